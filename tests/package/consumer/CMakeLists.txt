# A user's project: the README's program, built on an installed library or on the source tree.
cmake_minimum_required(VERSION 3.20)
project(consumer CXX)

if(FROM_SOURCE)
  set(BUILD_TESTING ON)
  add_subdirectory(${SOURCE} convexwalk)
  get_property(folders DIRECTORY ${SOURCE} PROPERTY SUBDIRECTORIES)
  if(folders)
    message(FATAL_ERROR "a consumer would build ${folders}")
  endif()
else()
  find_package(convexwalk REQUIRED)
endif()

get_target_property(flags convexwalk::convexwalk INTERFACE_COMPILE_OPTIONS)
if(flags)
  message(FATAL_ERROR "a consumer would inherit ${flags}")
endif()

file(READ ${SOURCE}/README.md readme)
string(REGEX MATCH "```cpp\n([^`]*)```" block "${readme}")
file(WRITE ${PROJECT_BINARY_DIR}/main.cpp "${CMAKE_MATCH_1}")
# A second unit finds a definition that lacks `inline`.
file(WRITE ${PROJECT_BINARY_DIR}/second.cpp "#include <convexwalk/convexwalk.hpp>\n")
add_executable(consumer ${PROJECT_BINARY_DIR}/main.cpp ${PROJECT_BINARY_DIR}/second.cpp)
target_link_libraries(consumer PRIVATE convexwalk::convexwalk)
