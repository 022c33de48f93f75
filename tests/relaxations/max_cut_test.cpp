#include <convexwalk/relaxations/max_cut.hpp>

#include <doctest/doctest.h>

#include <numbers>

#include "support/small_graphs.hpp"

namespace max_cut_test {
using namespace small_graphs;
using doctest::Approx;
using doctest::Contains;

double cut_of(const WeightedGraph<>& graph, const std::vector<bool>& sides) {
  double cut = 0;
  for (const auto& [from, to, weight] : graph.edges) cut += sides[from] != sides[to] ? weight : 0;
  return cut;
}

/// The relaxation's optimum on an odd cycle, whose vectors turn by pi (1 - 1/n) along each edge.
double cycle_relaxation(double n) { return n * (1 + std::cos(std::numbers::pi / n)) / 2; }

TEST_CASE("the bound holds for every cut, and the vectors come within the tolerance of it") {
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const auto graph = random_graph(10, 5 + seed, random, seed % 2 == 0 ? 1 : -9);
    double optimum = 0;
    for_each_subset(10, [&](const auto& sides) { optimum = std::max(optimum, cut_of(graph, sides)); });
    const auto answer = max_cut(graph);
    REQUIRE(is_definite(answer.status));
    CHECK(answer.objective == cut_of(graph, answer.sides));
    CHECK(answer.objective >= answer.rounded - 1e-9);
    CHECK(answer.bound >= optimum);
    CHECK(answer.failure_probability == 0);
    if (answer.status == Status::optimal) CHECK(answer.objective == optimum);
    double value = 0;
    for (const auto& [i, j, weight] : graph.edges)
      value += weight * (1 - answer.vectors.col(i).dot(answer.vectors.col(j))) / 2;
    for (Index v = 0; v < 10; ++v) CHECK(answer.vectors.col(v).norm() == Approx(1));
    CHECK(answer.relaxation == Approx(value));
    CHECK(answer.bound - value <= 1e-4 * std::max(value, 30.0));
  }
}

TEST_CASE("one hyperplane reaches 0.878 of the bound on average, counted from the sum of the negative weights") {
  for (int seed = 0; seed < 12; ++seed) {
    Random random(seed);
    const auto graph = random_graph(10, 30, random, seed % 2 == 0 ? 1 : -9);
    double negative = 0;
    for (const auto& edge : graph.edges) negative += edge.from != edge.to ? std::min(edge.weight, 0.0) : 0;
    double mean = 0;
    for (std::uint64_t trial = 0; trial < 50; ++trial) {
      const auto answer = max_cut(graph, {.seed = trial, .hyperplanes = 1, .improvement_sweeps = 0});
      mean += (cut_of(graph, answer.sides) - negative) / (answer.bound - negative) / 50;
    }
    CHECK(mean >= 0.878);
  }
}

TEST_CASE("both proofs bracket the closed form of odd cycles") {
  for (const double fill_limit : {1e6, 0.0}) {
    for (const int n : {3, 5, 21}) {
      const auto answer = max_cut(cycle(n), {.tolerance = 1e-6, .fill_limit = fill_limit});
      CHECK(answer.objective == n - 1);
      CHECK(answer.bound >= cycle_relaxation(n));
      CHECK(answer.bound <= cycle_relaxation(n) * (1 + 1e-6));
      CHECK((answer.failure_probability > 0) == (fill_limit == 0));
    }
  }
}

TEST_CASE("neither proof accepts a bound below the relaxation") {
  Random random(3);
  const auto graph = random_graph(200, 800, random, -3);
  const double reached = max_cut(graph, {.tolerance = 1e-7}).relaxation;
  for (const double fill_limit : {1e6, 0.0}) {
    // A few sweeps, or too low a rank, leave vectors whose multipliers are far from feasible.
    for (const std::int64_t sweeps : {0, 3, 30}) {
      const auto stopped = max_cut(graph, {.iteration_limit = sweeps, .fill_limit = fill_limit});
      CHECK(stopped.bound >= reached);
      if (sweeps < 30) CHECK(stopped.status == Status::iteration_limit);
    }
    const auto flat = max_cut(graph, {.rank_limit = 2, .fill_limit = fill_limit});
    CHECK(flat.status == Status::stalled);
    CHECK(flat.bound >= reached);
  }
}

TEST_CASE("max_cut takes its vectors from a solver, and checks that solver's bound") {
  const auto exact = [](const SemidefiniteProgram<>& program) {
    Solution<> solution{.status = Status::optimal, .x = Vector<>::Constant(5, cycle_relaxation(5) / 5)};
    Matrix<> gram(5, 5);
    for (Index k = 0; k < 25; ++k) gram(k) = std::cos(0.8 * std::numbers::pi * static_cast<int>(k / 5 - k % 5));
    // Complementary slackness shows that the program is the relaxation's dual.
    CHECK((program.lmi.slack(solution.x)[0] * gram).norm() < 1e-12);
    solution.dual.blocks = {gram};
    return solution;
  };
  const auto answer = max_cut(cycle(5), {.improvement_sweeps = 0}, exact);
  CHECK(answer.objective == 4);
  CHECK(answer.relaxation == Approx(cycle_relaxation(5)));
  CHECK(answer.bound == Approx(cycle_relaxation(5)));
  const auto liar = [](const SemidefiniteProgram<>&) { return Solution<>{Status::optimal, Vector<>::Zero(5), 0, 0}; };
  CHECK(max_cut(cycle(5), {}, liar).bound >= cycle_relaxation(5));
}

TEST_CASE("max_cut is indifferent to the size of the weights") {
  Random random(5);
  const auto graph = random_graph(40, 150, random);
  const double bound = max_cut(graph).bound;
  for (const double unit : {1e-12, 1e12}) {
    WeightedGraph<> scaled = graph;
    for (auto& edge : scaled.edges) edge.weight *= unit;
    const auto answer = max_cut(scaled);
    CHECK(answer.status == Status::converged);
    CHECK(answer.bound / unit == Approx(bound).epsilon(1e-4));
  }
}

TEST_CASE("max_cut takes graphs without edges, stops when told, and names bad input") {
  for (const Index n : {0, 1, 4}) CHECK(max_cut(WeightedGraph<>{n}).status == Status::optimal);
  CHECK(max_cut(WeightedGraph<>{2, {{0, 1, -1}}}).objective == 0);
  Random random(1);
  const auto graph = random_graph(30, 100, random);
  const auto stopped = max_cut(graph, {.progress = [](const Progress&) { return false; }});
  CHECK(stopped.status == Status::interrupted);
  CHECK(stopped.objective == cut_of(graph, stopped.sides));
  CHECK_THROWS_WITH(max_cut(WeightedGraph<>{2, {{0, 2}}}), Contains("vertex 2"));
  CHECK_THROWS_WITH(max_cut(graph, {.hyperplanes = 0}), Contains("hyperplanes"));
}

}  // namespace max_cut_test
