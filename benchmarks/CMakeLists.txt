find_package(benchmark REQUIRED)
find_library(maxflow_library maxflow)

add_custom_target(benchmarks)
convexwalk_list_programs(benchmarks)
foreach(name IN LISTS benchmarks)
  convexwalk_add_program(bench_${name} bench ${benchmarks_${name}})
  set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name})
  target_include_directories(bench_${name} PRIVATE . ../examples)
  target_link_libraries(bench_${name} PRIVATE benchmark::benchmark $<$<BOOL:${maxflow_library}>:${maxflow_library}>)
  target_compile_definitions(bench_${name} PRIVATE CONVEXWALK_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                   CONVEXWALK_PROGRAM_DIR="${PROJECT_BINARY_DIR}/bin")
  add_dependencies(benchmarks bench_${name})
endforeach()
