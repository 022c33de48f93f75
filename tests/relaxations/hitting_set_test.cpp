#include <convexwalk/relaxations/hitting_set.hpp>

#include <doctest/doctest.h>

#include "support/small_graphs.hpp"

namespace hitting_set_test {
using namespace small_graphs;
using doctest::Approx;
using doctest::Contains;

constexpr Index largest_set = 3;

HittingSetProblem<> random_problem(std::uint64_t seed) {
  Random random(seed);
  HittingSetProblem<> problem{Vector<>(10), std::vector<std::vector<Index>>(24)};
  for (double& cost : problem.costs) cost = seed % 2 == 0 ? static_cast<double>(random.index(4)) : 1 + random.uniform();
  for (auto& set : problem.sets) set = {random.index(10), random.index(10), random.index(10)};
  return problem;
}

std::optional<std::vector<Index>> first_unhit(const HittingSetProblem<>& problem, const std::vector<bool>& chosen) {
  for (const auto& set : problem.sets) {
    if (std::ranges::none_of(set, [&](Index element) { return chosen[element]; })) return set;
  }
  return std::nullopt;
}

double least_cost(const HittingSetProblem<>& problem) {
  double least = infinity<>;
  for_each_subset(problem.costs.size(), [&](const std::vector<bool>& chosen) {
    double cost = 0;
    for (Index j = 0; j < problem.costs.size(); ++j) cost += chosen[j] ? problem.costs(j) : 0;
    if (cost < least && !first_unhit(problem, chosen)) least = cost;
  });
  return least;
}

void check_answer(const HittingSetProblem<>& problem, const HittingSetSolution<>& answer, double optimum) {
  std::vector<bool> chosen(problem.costs.size());
  double cost = 0;
  for (const Index element : answer.elements) {
    chosen[element] = true;
    cost += problem.costs(element);
  }
  CHECK_FALSE(first_unhit(problem, chosen));
  for (const Index element : answer.elements) {
    chosen[element] = false;
    CHECK(first_unhit(problem, chosen));
    chosen[element] = true;
  }
  CHECK(answer.objective == Approx(cost));
  CHECK(answer.objective <= answer.rounded + 1e-9);
  CHECK(answer.bound <= optimum + 1e-9);
  if (answer.status == Status::optimal) CHECK(answer.objective == Approx(optimum));
}

TEST_CASE("threshold rounding and the primal-dual method stay within the largest set's size of their bound") {
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    const auto problem = random_problem(seed);
    const double optimum = least_cost(problem);
    const auto oracle = [&](const std::vector<bool>& chosen) { return first_unhit(problem, chosen); };
    for (const auto& answer : {hitting_set(problem, {.method = HittingSetMethod::threshold}),
                               hitting_set(problem, {.method = HittingSetMethod::primal_dual}),
                               primal_dual_hitting_set(problem.costs, oracle)}) {
      check_answer(problem, answer, optimum);
      CHECK(answer.rounded <= largest_set * answer.bound + 1e-9);
    }
  }
}

TEST_CASE("one randomized rounding stays within ln m + 2 of the relaxation on average") {
  for (int seed = 0; seed < 30; ++seed) {
    CAPTURE(seed);
    const auto problem = random_problem(seed);
    const double optimum = least_cost(problem);
    const auto best = hitting_set(problem);
    check_answer(problem, best, optimum);
    CHECK(best.bound == Approx(problem.costs.dot(best.fractional)));
    double mean = 0;
    for (std::uint64_t trial = 0; trial < 20; ++trial) {
      const auto single = hitting_set(problem, {.seed = trial, .trials = 1, .improvement_steps = 0});
      check_answer(problem, single, optimum);
      mean += single.rounded / 20;
    }
    CHECK(mean <= (std::log(24) + 2) * best.bound + 1e-9);
    CHECK(best.objective <= mean + 1e-9);
  }
}

TEST_CASE("exchanges take one rounding to the optimum of a small problem") {
  int improved = 0;
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    const auto problem = random_problem(seed);
    const double optimum = least_cost(problem);
    const auto plain = hitting_set(problem, {.trials = 1, .improvement_steps = 0});
    const auto answer = hitting_set(problem, {.trials = 1});
    check_answer(problem, answer, optimum);
    CHECK(answer.rounded == plain.rounded);
    CHECK(answer.objective == Approx(optimum));
    improved += answer.objective < plain.objective ? 1 : 0;
  }
  CHECK(improved > 5);
}

TEST_CASE("vertex cover and set cover are hitting sets") {
  const auto cover = hitting_set(vertex_cover_problem(cycle(5), Vector<>::Ones(5)));
  CHECK(cover.status == Status::optimal);
  CHECK(cover.objective == 3);
  CHECK(cover.bound == Approx(2.5));
  const auto problem = set_cover_problem(4, {{0, 1, 2, 3}, {0, 1}, {2}, {2, 3}}, Vector<>{{7, 2, 1, 3}});
  CHECK(hitting_set(problem).elements == std::vector<Index>{1, 3});
}

TEST_CASE("hitting every cut between two vertices by the primal-dual method finds a shortest path") {
  for (int seed = 0; seed < 50; ++seed) {
    Random random(seed);
    WeightedGraph<> graph = random_graph(9, 25, random);
    for (Index v = 0; v < 8; ++v) graph.edges.push_back({v, v + 1, 9});
    const auto distances = [&](const std::vector<bool>& usable) {
      std::vector<double> distance(9, infinity<>);
      distance[0] = 0;
      for (Index k = 0; k < 9 * graph.edge_count(); ++k) {
        const auto& [from, to, length] = graph.edges[k % graph.edge_count()];
        if (usable[k % graph.edge_count()]) distance[to] = std::min(distance[to], distance[from] + length);
      }
      return distance;
    };
    const auto leaving_edges = [&](const std::vector<bool>& chosen) -> std::optional<std::vector<Index>> {
      const auto reached = distances(chosen);
      if (std::isfinite(reached[8])) return std::nullopt;
      std::vector<Index> cut;
      for (Index e = 0; e < graph.edge_count(); ++e) {
        if (std::isfinite(reached[graph.edges[e].from]) && std::isinf(reached[graph.edges[e].to])) cut.push_back(e);
      }
      return cut;
    };
    Vector<> lengths(graph.edge_count());
    for (Index e = 0; e < graph.edge_count(); ++e) lengths(e) = graph.edges[e].weight;
    const auto path = primal_dual_hitting_set(lengths, leaving_edges);
    CHECK(path.status == Status::optimal);
    CHECK(path.objective == distances(std::vector<bool>(graph.edge_count(), true))[8]);
    CHECK(path.bound == path.objective);
  }
}

TEST_CASE("a solver that stops or lies cannot spoil the answer or the bound") {
  const auto problem = random_problem(1);
  const double optimum = least_cost(problem);
  const auto stopped = hitting_set(problem, {.iteration_limit = 0});
  CHECK(stopped.status == Status::iteration_limit);
  check_answer(problem, stopped, optimum);
  for (const double value : {0.0, 1.0}) {
    const auto liar = [&](const LinearProgram<>& program) {
      return Solution<>{
          Status::optimal, Vector<>::Constant(10, value), 99, 99, {Vector<>::Constant(program.rows(), 5)}};
    };
    check_answer(problem, hitting_set(problem, {}, liar), optimum);
  }
}

TEST_CASE("hitting_set takes empty problems and names bad input") {
  CHECK(hitting_set(HittingSetProblem<>{}).status == Status::optimal);
  CHECK(hitting_set(HittingSetProblem<>{Vector<>::Ones(3)}).elements.empty());
  const Vector<> ones = Vector<>::Ones(2);
  CHECK_THROWS_WITH(hitting_set(HittingSetProblem<>{ones, {{0}, {}}}), Contains("set 1 is empty"));
  CHECK_THROWS_WITH(hitting_set(HittingSetProblem<>{ones, {{2}}}), Contains("element 2"));
  CHECK_THROWS_WITH(hitting_set(HittingSetProblem<>{-ones, {{0}}}), Contains("negative"));
  CHECK_THROWS_WITH(set_cover_problem(2, {{0}, {0}}, ones), Contains("item 1 is in no subset"));
  const auto always = [](const std::vector<Index>& set) {
    return [set](const std::vector<bool>&) { return std::optional(set); };
  };
  CHECK_THROWS_WITH(primal_dual_hitting_set(ones, always({})), Contains("empty set"));
  CHECK_THROWS_WITH(primal_dual_hitting_set(ones, always({0})), Contains("already hits"));
}

}  // namespace hitting_set_test
