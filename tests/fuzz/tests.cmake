# `run` builds the harness with libFuzzer. This target only shows it to clang-tidy and to editors.
if(TARGET PkgConfig::stb)
  add_library(fuzz_harness OBJECT EXCLUDE_FROM_ALL fuzz/harness.cpp)
  target_include_directories(fuzz_harness PRIVATE . ../examples)
  target_link_libraries(fuzz_harness PRIVATE convexwalk::convexwalk PkgConfig::stb)
endif()
