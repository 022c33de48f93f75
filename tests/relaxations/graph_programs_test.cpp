#include <convexwalk/relaxations/graph_programs.hpp>
#include <convexwalk/relaxations/zero_sum_game.hpp>

#include <doctest/doctest.h>

#include "support/small_graphs.hpp"

namespace graph_programs_test {
using namespace small_graphs;
using doctest::Approx;
using doctest::Contains;

TEST_CASE("matching and vertex cover meet at 5/2 on the pentagon") {
  const auto answer = fractional_matching(cycle(5));
  CHECK(answer.status == Status::optimal);
  CHECK(answer.objective == Approx(2.5));
  CHECK(answer.matching.isApproxToConstant(0.5));
  CHECK(answer.cover.isApproxToConstant(0.5));
  CHECK_THROWS_WITH(bipartite_matching(cycle(5)), Contains("odd cycle"));
}

TEST_CASE("a bipartite matching is whole and as heavy as any") {
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    WeightedGraph<> graph = random_graph(4, 10, random, seed % 2 == 0 ? 9 : -3);
    graph.vertices = 8;
    for (auto& edge : graph.edges) edge.to += 4;
    const auto weight_of = [&](const auto& taken) {
      std::array<int, 8> degree{};
      double weight = 0;
      for (Index e = 0; e < 10; ++e) {
        if (taken[e] == 0) continue;
        if (degree[graph.edges[e].from]++ + degree[graph.edges[e].to]++ > 0) return -infinity<>;
        weight += graph.edges[e].weight;
      }
      return weight;
    };
    double optimum = 0;
    for_each_subset(10, [&](const auto& taken) { optimum = std::max(optimum, weight_of(taken)); });
    const auto answer = bipartite_matching(graph);
    CHECK(answer.status == Status::optimal);
    CHECK((answer.matching.array() * (1 - answer.matching.array()) == 0).all());
    CHECK(weight_of(answer.matching) == optimum);
    CHECK(answer.bound == Approx(optimum));
  }
}

TEST_CASE("an optimum inside a face still becomes a matching") {
  const auto centre = [](const LinearProgram<>&) { return Solution<>{Status::optimal, Vector<>::Constant(6, 0.5)}; };
  const auto answer = bipartite_matching(cycle(6), centre);
  CHECK(answer.status == Status::optimal);
  CHECK(answer.objective == 3);
}

TEST_CASE("the flow is conserved and equals the least of all cuts, in any unit") {
  for (int seed = 0; seed < 90; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    WeightedGraph<> graph = random_graph(8, 8 + seed / 3, random, 0);
    const double unit = std::pow(1e9, seed % 3 - 1);
    for (auto& edge : graph.edges) edge.weight *= unit;
    const auto capacity_of = [&](const std::vector<bool>& side) {
      double sum = side[0] && !side[7] ? 0 : infinity<>;
      for (const auto& [from, to, capacity] : graph.edges) sum += side[from] && !side[to] ? capacity / unit : 0;
      return sum;
    };
    double least = infinity<>;
    for_each_subset(8, [&](const auto& side) { least = std::min(least, capacity_of(side)); });
    const auto answer = max_flow(graph, 0, 7);
    CHECK(answer.status == Status::optimal);
    CHECK(capacity_of(answer.source_side) == Approx(least));
    const Vector<> inflow = incidence_matrix(graph, true) * answer.flow / unit;
    CHECK(inflow(7) == Approx(least));
    CHECK(inflow.segment(1, 6).norm() < 1e-9);
    for (Index e = 0; e < graph.edge_count(); ++e) {
      CHECK(std::abs(2 * answer.flow(e) - graph.edges[e].weight) <= graph.edges[e].weight + 1e-9 * unit);
    }
  }
  CHECK(max_flow(WeightedGraph<>{2}, 0, 1).status == Status::optimal);
  CHECK_THROWS_WITH(max_flow(cycle(3), 1, 1), Contains("both vertex 1"));
  CHECK_THROWS_WITH(max_flow(WeightedGraph<>{2, {{0, 1, -1}}}, 0, 1), Contains("negative"));
}

TEST_CASE("a solver's claim that no flow is best is not believed, however small the capacities") {
  const auto idle = [](const LinearProgram<>&) { return Solution<>{Status::optimal, Vector<>::Zero(1)}; };
  CHECK(max_flow(WeightedGraph<>{2, {{0, 1, 1e-9}}}, 0, 1, idle).status != Status::optimal);
}

TEST_CASE("Morra is fair, and both optimal mixes lie between 2/5 and 3/7") {
  const auto game = zero_sum_game(Matrix<>{{0, 2, -3, 0}, {-2, 0, 0, 3}, {3, 0, 0, -4}, {0, -3, 4, 0}});
  CHECK(game.status == Status::optimal);
  CHECK(game.objective == Approx(0));
  for (const Vector<>& mix : {game.row_strategy, game.column_strategy}) {
    CHECK(mix(1) + mix(2) == Approx(1));
    CHECK(mix(2) >= 2.0 / 5 - 1e-12);
    CHECK(mix(2) <= 3.0 / 7 + 1e-12);
  }
}

TEST_CASE("the two strategies hold each other to the value of the game") {
  CHECK(zero_sum_game(Matrix<>{{3, -1}, {-2, 1}}).objective == Approx(1.0 / 7));
  CHECK(zero_sum_game(Matrix<>{{4, 4}}).objective == 4);
  for (int seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const Matrix<> payoff = random.normal_matrix(1 + seed % 7, 1 + seed % 5);
    const auto game = zero_sum_game(payoff);
    CHECK(game.status == Status::optimal);
    CHECK(game.row_strategy.lpNorm<1>() + game.column_strategy.lpNorm<1>() == Approx(2));
    CHECK((payoff.transpose() * game.row_strategy).minCoeff() == Approx((payoff * game.column_strategy).maxCoeff()));
  }
  CHECK_THROWS_WITH(zero_sum_game(Matrix<>(0, 2)), Contains("empty"));
}

}  // namespace graph_programs_test
