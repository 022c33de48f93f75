# Loading matio and HDF5 takes twice as long as a whole run on a small file. Given the library's name, the reader loads
# it at the first .mat file, and the linker drops it from the start of every other run.
if(TARGET convexwalk::mat AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  get_target_property(libraries PkgConfig::convexwalk_matio INTERFACE_LINK_LIBRARIES)
  foreach(library IN LISTS libraries)
    get_filename_component(library ${library} REALPATH)
    if(library MATCHES "libmatio\\.so\\.[0-9]+")
      target_compile_definitions(convexwalk_compiled_settings INTERFACE CONVEXWALK_MATIO_FILE="${CMAKE_MATCH_0}")
      target_link_libraries(convexwalk_compiled_settings INTERFACE ${CMAKE_DL_LIBS})
    endif()
  endforeach()
endif()

# MPI's libraries would be loaded by every run too, and be needed on every machine. So they come with a module that
# --mpi loads. It has the same place beside the command in the build tree and when installed.
if(TARGET convexwalk::mpi AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  file(RELATIVE_PATH module_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/convexwalk)
  add_library(cli_mpi MODULE cli/mpi/module.cpp)
  target_link_libraries(cli_mpi PRIVATE convexwalk::mpi)
  convexwalk_set_flags(cli_mpi)
  set_target_properties(cli_mpi PROPERTIES PREFIX "" OUTPUT_NAME mpi INSTALL_RPATH_USE_LINK_PATH ON CXX_EXTENSIONS OFF
                                           LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin/${module_folder})
  add_dependencies(cli cli_mpi)
  target_compile_definitions(cli PRIVATE CONVEXWALK_MPI_MODULE="${module_folder}/mpi.so")
  target_link_libraries(cli PRIVATE ${CMAKE_DL_LIBS})
endif()
