#include <convexwalk/submodular/min_norm_point.hpp>
#include <convexwalk/submodular/randomized.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>

#include <doctest/doctest.h>

#include "support/set_functions.hpp"

namespace randomized_test {

using namespace set_functions;
using doctest::Approx;
using doctest::Contains;

using Options = RandomizedSubmodularOptions;
using Minimizer = SetSolution<> (*)(const SetFunctionSum<>&, const Options&);

template <class Walk>
SetSolution<> cut(const SetFunctionSum<>& f, const Options& options) {
  return submodular_cutting_plane<Walk>(f, options);
}

template <class Walk>
SetSolution<> cool(const SetFunctionSum<>& f, const Options& options) {
  return submodular_anneal<Walk>(f, options);
}

const std::vector<Minimizer> defaults = {cut<Billiard>, cool<ReflectiveHmc>};

template <class F>
concept BilliardAnneals = requires(const F& f) { submodular_anneal<Billiard>(f); };
static_assert(!BilliardAnneals<GraphCut<>>, "the billiard keeps only the uniform law");

/// Whole weights, so that many sets share the minimum and the optimal face of the cube is wide.
SetFunctionSum<> tied_cut(Index size, Random& random) {
  std::vector<CutEdge<>> edges = random_edges(size, 2 * size, random);
  for (CutEdge<>& edge : edges) edge.weight = 1;
  return SetFunctionSum<>(size).add(GraphCut<>(edges, random.normal_vector(size).array().round()));
}

TEST_CASE("each walk finds the minimum that enumeration finds, and proves it") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const SetFunctionSum<> f = seed % 2 == 0 ? random_sum(9, random) : tied_cut(9, random);
    for (const Minimizer minimize :
         {cut<Billiard>, cut<Cdhr>, cut<Rdhr>, cool<ReflectiveHmc>, cool<Cdhr>, cool<BoltzmannHitAndRun>}) {
      check_minimum(f, minimize(f, {.tolerance = 1e-8, .seed = seed}), 1e-8);
    }
  }
}

TEST_CASE("a facet that is met late, at the edge of a wide optimal face, does not stall the walk") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const SetFunctionSum<> f = tied_cut(15, random);
    for (const Minimizer minimize : defaults) CHECK(minimize(f, {.tolerance = 1e-10}).status == Status::optimal);
  }
}

TEST_CASE("on 30 elements the walks agree with the minimum-norm point") {
  Random random(1);
  for (const SetFunctionSum<>& f : {random_sum(30, random), tied_cut(30, random)}) {
    for (const Minimizer minimize : defaults) {
      const SetSolution<> solution = minimize(f, {});
      CHECK(solution.status == Status::optimal);
      CHECK(solution.objective == Approx(min_norm_point(f).objective).epsilon(1e-6));
      CHECK(solution.work.bounces > 0);
    }
  }
}

TEST_CASE("the walks do not depend on the scale of the function, and take the smallest ground sets") {
  for (const Minimizer minimize : defaults) {
    for (const double scale : {1e-12, 1e12}) {
      Random random(2);
      std::vector<CutEdge<>> edges = random_edges(10, 20, random);
      for (CutEdge<>& edge : edges) edge.weight *= scale;
      const SetFunctionSum<> f = SetFunctionSum<>(10).add(GraphCut<>(edges, scale * random.normal_vector(10)));
      const double tolerance = 1e-8 * std::min(1.0, scale);
      check_minimum(f, minimize(f, {.tolerance = tolerance}), tolerance, 1e-9 * scale);
    }
    for (const Index size : {0, 1, 4}) check_minimum(SetFunctionSum<>(size), minimize(SetFunctionSum<>(size), {}), 0);
  }
}

TEST_CASE("a walk's run is fixed by its seed, obeys its limits and refuses bad options") {
  Random random(3);
  const SetFunctionSum<> f = tied_cut(10, random);
  for (const Minimizer minimize : defaults) {
    CHECK(minimize(f, {.seed = 4}).base == minimize(f, {.seed = 4}).base);
    CHECK(minimize(f, {.seed = 4}).base != minimize(f, {.seed = 5}).base);
    const SetSolution<> counted = minimize(f, {.iteration_limit = 2});
    CHECK(counted.status == Status::iteration_limit);
    check_proof(f, counted);
    CHECK(minimize(f, {.time_limit = 0.01, .walk_length = Index{1} << 40}).status == Status::time_limit);
    CHECK(minimize(f, {.progress = [](const Progress&) { return false; }}).status == Status::interrupted);
    const SetSolution<> spent = minimize(f, {.tolerance = 1e-300});
    CHECK((spent.status == Status::stalled || spent.gap() == 0));
    CHECK(spent.gap() < 1e-10);
    CHECK_THROWS_WITH(minimize(f, {.draws = 1}), Contains("draws"));
    CHECK_THROWS_WITH(minimize(f, {.walk_length = -1}), Contains("walk_length"));
    CHECK_THROWS_WITH(minimize(SetFunctionSum<>(5000), {}), Contains("at most 2000 elements"));
  }
}

}  // namespace randomized_test
