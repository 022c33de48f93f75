# How the project's own programs are built. Nothing here reaches a consumer.

set(CONVEXWALK_ARCH "" CACHE STRING "The -march of the project's own programs, such as native or x86-64-v3")

# convexwalk_add_program(NAME FOLDER SOURCES...) builds FOLDER/NAME with every file component that was found.
function(convexwalk_add_program name folder)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder}
                                           CXX_EXTENSIONS OFF)
  if(CONVEXWALK_MERGE_UNITS)
    set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
  target_link_libraries(${name} PRIVATE convexwalk::convexwalk)
  foreach(component zlib json sbml mat)
    target_link_libraries(${name} PRIVATE $<TARGET_NAME_IF_EXISTS:convexwalk::${component}>)
  endforeach()
  if(NOT MSVC)
    target_compile_options(${name} PRIVATE -Wall -Wextra -Wshadow -fno-math-errno
                                           $<$<BOOL:${CONVEXWALK_ARCH}>:-march=${CONVEXWALK_ARCH}>)
    # GCC 12 raises this inside its own AVX-512 headers.
    target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    # Clang 19 raises this inside std::stable_sort of GCC 12's library.
    target_compile_options(${name} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
  endif()
  # Loading a library that a program never calls would add to the time of every run.
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_link_options(${name} PRIVATE LINKER:--as-needed)
  endif()
endfunction()

# Sets RESULT to the programs of the current folder: each NAME.cpp, and each folder NAME with a main.cpp. Sets
# RESULT_NAME to the sources of each.
function(convexwalk_list_programs result)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp */main.cpp)
  list(TRANSFORM files REPLACE "(/main)?\\.cpp$" "")
  foreach(name IN LISTS files)
    file(GLOB sources CONFIGURE_DEPENDS ${name}.cpp ${name}/*.cpp)
    set(${result}_${name} ${sources} PARENT_SCOPE)
  endforeach()
  set(${result} ${files} PARENT_SCOPE)
endfunction()
