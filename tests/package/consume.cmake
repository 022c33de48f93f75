# cmake -DSOURCE=... -DFOLDER=... -P consume.cmake, with the system's default compiler.

function(step)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY OUTPUT_VARIABLE output ECHO_OUTPUT_VARIABLE)
  set(output "${output}" PARENT_SCOPE)
endfunction()

file(REMOVE_RECURSE ${FOLDER})
step(${CMAKE_COMMAND} -G ${GENERATOR} -S ${SOURCE} -B ${FOLDER}/library -DBUILD_TESTING=OFF -DCONVEXWALK_BUILD_EXAMPLES=OFF)
step(${CMAKE_COMMAND} --install ${FOLDER}/library --prefix ${FOLDER}/prefix)
set(configure ${CMAKE_COMMAND} -G ${GENERATOR} -S ${CMAKE_CURRENT_LIST_DIR}/consumer -DSOURCE=${SOURCE})
step(${configure} -B ${FOLDER}/from_source -DFROM_SOURCE=ON)
step(${configure} -B ${FOLDER}/installed -DCMAKE_PREFIX_PATH=${FOLDER}/prefix)
step(${CMAKE_COMMAND} --build ${FOLDER}/installed -j 1)
step(${FOLDER}/installed/consumer)
if(NOT output MATCHES "^optimal")
  message(FATAL_ERROR "the README's program printed: ${output}")
endif()
