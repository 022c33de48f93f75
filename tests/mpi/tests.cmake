# The MPI tests run under the launcher, on this machine alone, with more ranks than it may have cores.

if(NOT TARGET convexwalk::mpi OR NOT MPIEXEC_EXECUTABLE)
  message(STATUS "MPI or its launcher was not found, so the MPI tests are left out")
  return()
endif()

convexwalk_add_tests(mpi)
target_link_libraries(test_mpi PRIVATE convexwalk::mpi)
# The cases are small, and optimizing the sampler would take longer than it saves.
target_compile_options(test_mpi PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O0>)

# Open MPI's settings go by the environment, which other launchers ignore. Messages pass through shared memory, the
# launcher keeps to the loopback interface, and a waiting rank gives up its core.
set(mpi_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    # The MPI library keeps memory to the end, which the leak sanitizer would report.
    ASAN_OPTIONS=detect_leaks=0)

# convexwalk_add_mpi_test(NAME RANKS COMMAND...). A hang meets the timeout and fails.
function(convexwalk_add_mpi_test name ranks)
  add_test(NAME mpi/${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${ARGN})
  set_tests_properties(mpi/${name} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 300 RESOURCE_LOCK mpi)
endfunction()

foreach(ranks 1 2 5)
  convexwalk_add_mpi_test(ranks_${ranks} ${ranks} $<TARGET_FILE:test_mpi>)
endforeach()

convexwalk_add_mpi_test(lone_error 3 $<TARGET_FILE:test_mpi> --no-skip "--test-case=an error outside*")
set_tests_properties(mpi/lone_error PROPERTIES PASS_REGULAR_EXPRESSION "rank 1 gives up")

if(TARGET segment_image)
  convexwalk_add_mpi_test(segment_image 4 $<TARGET_FILE:segment_image> --method micky --mpi)
  convexwalk_add_mpi_test(segment_image_error 3 $<TARGET_FILE:segment_image> absent.png --method micky --mpi)
  set_tests_properties(mpi/segment_image_error PROPERTIES PASS_REGULAR_EXPRESSION "error: rank 0: absent.png")
endif()

if(TARGET cli)
  set(elliptope ${PROJECT_SOURCE_DIR}/examples/data/elliptope.dat-s)
  convexwalk_add_mpi_test(command_sample 3 $<TARGET_FILE:cli> sample ${elliptope} --mpi)
  set_tests_properties(mpi/command_sample PROPERTIES PASS_REGULAR_EXPRESSION "status +converged\n.* on 6 chains")
  convexwalk_add_mpi_test(command_volume 2 $<TARGET_FILE:cli> volume ${elliptope} --mpi)
  convexwalk_add_mpi_test(command_error 2 $<TARGET_FILE:cli> sample absent.mps --mpi)
  set_tests_properties(mpi/command_error PROPERTIES PASS_REGULAR_EXPRESSION "error: rank 0: absent.mps")

  # This one makes hosts of network namespaces, and is skipped without the right to.
  find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
  if(Python3_FOUND AND CMAKE_SYSTEM_NAME STREQUAL Linux)
    add_test(NAME mpi/hosts COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_LIST_DIR}/hosts_test.py $<TARGET_FILE:cli>
                                    ${MPIEXEC_EXECUTABLE})
    set_tests_properties(mpi/hosts PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 RESOURCE_LOCK mpi
                                              ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
  endif()
endif()
