if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set(flags "-I$<JOIN:$<TARGET_PROPERTY:test_solvers,INCLUDE_DIRECTORIES>,$<SEMICOLON>-I>")
  add_test(NAME messages COMMAND ${CMAKE_COMMAND} "-DCOMMAND=${CMAKE_CXX_COMPILER}$<SEMICOLON>${flags}"
                                 -P ${CMAKE_CURRENT_LIST_DIR}/check.cmake)
  set_tests_properties(messages PROPERTIES LABELS unsanitized)
endif()
