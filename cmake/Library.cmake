# The target convexwalk::convexwalk and its optional components.

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.70 REQUIRED NO_MODULE)
find_package(Spectra 1.0 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

add_library(convexwalk INTERFACE)
add_library(convexwalk::convexwalk ALIAS convexwalk)
target_include_directories(convexwalk INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(convexwalk INTERFACE cxx_std_20)
target_link_libraries(convexwalk INTERFACE Eigen3::Eigen Boost::headers Spectra::Spectra Threads::Threads)

include(${CMAKE_CURRENT_LIST_DIR}/Components.cmake)
convexwalk_find_components(zlib json sbml mat mpi)
