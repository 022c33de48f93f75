# The headers, the CMake package and, if it is built, the command.

include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_DATADIR}/cmake/convexwalk)

install(DIRECTORY include/convexwalk DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES LICENSE README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(TARGETS convexwalk EXPORT convexwalkTargets)
install(EXPORT convexwalkTargets NAMESPACE convexwalk:: DESTINATION ${package_folder})

configure_package_config_file(cmake/convexwalkConfig.cmake.in convexwalkConfig.cmake
                              INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(convexwalkConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES ${PROJECT_BINARY_DIR}/convexwalkConfig.cmake ${PROJECT_BINARY_DIR}/convexwalkConfigVersion.cmake
              cmake/Components.cmake cmake/Compiled.cmake DESTINATION ${package_folder})
install(DIRECTORY compiled DESTINATION ${package_folder})

if(TARGET cli)
  install(TARGETS cli)
endif()
if(TARGET cli_mpi)
  install(TARGETS cli_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/convexwalk)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  include(CPack)
endif()
