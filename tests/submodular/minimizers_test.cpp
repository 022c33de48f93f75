#include <convexwalk/submodular/conditional_gradient.hpp>
#include <convexwalk/submodular/decomposition.hpp>
#include <convexwalk/submodular/min_norm_point.hpp>

#include <doctest/doctest.h>

#include "support/set_functions.hpp"

namespace minimizers_test {

using namespace set_functions;
using doctest::Contains;

using Minimizer = SetSolution<> (*)(const SetFunctionSum<>&, const SubmodularOptions&);
const std::vector<Minimizer> minimizers = {min_norm_point, submodular_decomposition,
                                           submodular_conditional_gradient<BlendedPairwise>};

TEST_CASE("each minimizer finds the minimum that enumeration finds, and proves it") {
  for (int seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const SetFunctionSum<> f = random_sum(8 + seed % 3, random);
    for (const Minimizer minimize : minimizers) check_minimum(f, minimize(f, {.tolerance = 1e-8}), 1e-8);
  }
}

TEST_CASE("many sets of equal value do not keep the gap open") {
  for (int seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    std::vector<CutEdge<>> edges = random_edges(10, 14, random);
    for (CutEdge<>& edge : edges) edge.weight = 1;
    SetFunctionSum<> f(10);
    f.add(GraphCut<>(edges, (0.6 * random.normal_vector(10)).array().round()));
    if (seed % 2 == 0) f.add(ConcaveOfCardinality(10, [](double k) { return std::min(k, 10 - k); }));
    for (const Minimizer minimize : minimizers) check_minimum(f, minimize(f, {}), 0);
  }
}

TEST_CASE("ground sets of no element or one, and the function 0") {
  SetFunctionSum<> single(1);
  single.add(Modular(Vector<>::Constant(1, -2)));
  for (const SetFunctionSum<>& f : {SetFunctionSum<>(0), SetFunctionSum<>(5), single}) {
    for (const Minimizer minimize : minimizers) check_minimum(f, minimize(f, {}), 0);
  }
}

TEST_CASE("Iwata's function, given by its integer values alone") {
  constexpr int size = 120;
  const OracleSetFunction f(size, [](const Subset& set) {
    long count = 0, sum = 0;
    for (int e = 0; e < size; ++e) {
      count += set[e] ? 1 : 0;
      sum += set[e] ? 5 * (e + 1) - 2 * size : 0;
    }
    return count * (size - count) - sum;
  });
  // Among the sets of one size, that of the last elements is the best.
  Subset last(size);
  long least = 0;
  for (int e = size - 1; e >= 0; --e) {
    last[e] = true;
    least = std::min(least, f(last));
  }
  const SetSolution<> solution = min_norm_point(f);
  CHECK(solution.status == Status::optimal);
  CHECK(solution.objective == least);
}

TEST_CASE("a run that stops early has a true set and a true bound") {
  Random random(5);
  const SetFunctionSum<> f = random_sum(10, random);
  for (const Minimizer minimize : minimizers) {
    const SetSolution<> counted = minimize(f, {.iteration_limit = 0});
    CHECK(counted.status == Status::iteration_limit);
    check_proof(f, counted);
    CHECK(minimize(f, {.time_limit = 0}).status == Status::time_limit);
    CHECK(minimize(f, {.progress = [](const Progress&) { return false; }}).status == Status::interrupted);
    CHECK_THROWS_WITH(minimize(f, {.tolerance = 0}), Contains("tolerance"));
  }
}

TEST_CASE("a tolerance below the rounding errors ends the run") {
  for (int seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const SetFunctionSum<> f = random_sum(9, random);
    for (const Minimizer minimize : minimizers) {
      const SetSolution<> solution = minimize(f, {.tolerance = 1e-300});
      CHECK((solution.status == Status::stalled || solution.gap() == 0));
      CHECK(solution.gap() < 1e-7);
    }
  }
}

TEST_CASE("a function that returns NaN, or is seen not to be submodular, is an error") {
  SetFunctionSum<> broken(3), convex(3);
  broken.add(OracleSetFunction(3, [](const Subset& set) { return set[1] ? std::nan("") : 0.0; }));
  // The first vertex is (1, 1, -3), which claims the bound -3.
  convex.add(OracleSetFunction(
      3, [](const Subset& set) { return set[2] ? (set[0] || set[1] ? -1 : -9) : int{set[0]} + int{set[1]}; }));
  for (const Minimizer minimize : minimizers) {
    CHECK_THROWS_WITH(minimize(broken, {}), Contains("the set function returned"));
  }
  CHECK_THROWS_WITH(min_norm_point(convex), Contains("not submodular"));
}

TEST_CASE_TEMPLATE("minimization in other precisions", Scalar, float, long double) {
  const double tolerance = std::is_same_v<Scalar, float> ? 1e-4 : 1e-12;
  for (int seed = 0; seed < 5; ++seed) {
    Random random(seed);
    const GraphCut<Scalar> cut = random_cut<Scalar>(10, random);
    check_minimum(cut, min_norm_point(cut, {.tolerance = tolerance}), tolerance, tolerance);
    check_minimum(cut, submodular_decomposition(cut, {.tolerance = tolerance}), tolerance, tolerance);
  }
}

}  // namespace minimizers_test
