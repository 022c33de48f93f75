#include <convexwalk/io/sdpa.hpp>
#include <convexwalk/sampling/sample.hpp>

#include <doctest/doctest.h>

namespace conditioning_test {

using namespace convexwalk;

TEST_CASE("chains start inside a body whose walls move with the rounding errors of each frame") {
  // The first six moments of the measures on [100, 110], which are nearly powers of the first.
  const SemidefiniteProgram<> moments =
      read_sdpa(CONVEXWALK_SOURCE_DIR "/tests/solvers/data/moment_100_110_order3.dat-s");
  constexpr std::uint64_t runs = 200;
  double mean = 0;
  for (std::uint64_t seed = 1; seed <= runs; ++seed) {
    const Samples<> run = sample(moments, Uniform{}, {.seed = seed, .effective_size = 100});
    CHECK(run.status == Status::converged);
    mean += run.pooled().row(0).mean() / runs;
  }
  CHECK(std::abs(mean - 105) < 0.05);  // by symmetry; five standard errors
}

}  // namespace conditioning_test
