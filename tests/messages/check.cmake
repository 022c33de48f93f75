# cmake -DCOMMAND=COMPILER;FLAGS... -P check.cmake

set(source ${CMAKE_CURRENT_LIST_DIR}/missing_oracle.cpp)
set(ENV{LC_ALL} C)
execute_process(COMMAND ${COMMAND} -std=c++20 -fsyntax-only ${source} ERROR_VARIABLE output)
string(REGEX REPLACE "[][;]" "" output "${output}")
string(REPLACE "error: no matching function" ";" errors "${output}")
list(POP_FRONT errors)

file(READ ${source} text)
string(REGEX MATCHALL "// lacks [A-Za-z]+" concepts "${text}")
list(TRANSFORM concepts REPLACE "// lacks " "")
foreach(concept error IN ZIP_LISTS concepts errors)
  string(REGEX MATCHALL "note:" notes "${error}")
  list(LENGTH notes count)
  if(NOT concept OR NOT error MATCHES "${concept}" OR count GREATER 20)
    message(FATAL_ERROR "expected a short error that names ${concept}, got ${count} notes:\n${error}")
  endif()
endforeach()
