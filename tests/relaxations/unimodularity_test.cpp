#include <convexwalk/relaxations/unimodularity.hpp>

#include <doctest/doctest.h>

#include "support/small_graphs.hpp"

namespace unimodularity_test {
using namespace small_graphs;
using doctest::Contains;

double determinant(const Matrix<>& a, std::vector<Index> rows, const std::vector<Index>& columns) {
  if (rows.empty()) return 1;
  const Index last = rows.back();
  rows.pop_back();
  double sum = 0;
  for (Index k = 0; k < std::ssize(columns); ++k) {
    std::vector<Index> others = columns;
    others.erase(others.begin() + k);
    sum = -sum + (a(last, columns[k]) == 0 ? 0 : a(last, columns[k]) * determinant(a, rows, others));
  }
  return sum;
}

bool all_minors_are_small(const Matrix<>& a) {
  bool holds = true;
  for_each_subset(a.rows() + a.cols(), [&](const std::vector<bool>& taken) {
    std::vector<Index> rows, columns;
    for (Index k = 0; k < std::ssize(taken); ++k) {
      if (taken[k]) k < a.rows() ? rows.push_back(k) : columns.push_back(k - a.rows());
    }
    holds = holds && (rows.size() != columns.size() || std::abs(determinant(a, rows, columns)) <= 1);
  });
  return holds;
}

bool has_consecutive_ones(const Matrix<>& a, const std::vector<Index>& order) {
  for (Index j = 0; j < a.cols(); ++j) {
    int runs = 0;
    for (Index k = 0; k < a.rows(); ++k) runs += a(order[k], j) == 1 && (k == 0 || a(order[k - 1], j) == 0) ? 1 : 0;
    if (runs > 1) return false;
  }
  return true;
}

Matrix<> random_signs(Index rows, Index columns, bool negatives, Random& random) {
  Matrix<> a(rows, columns);
  for (Index k = 0; k < a.size(); ++k) a(k) = random.uniform() > 0.45 ? 0 : negatives && random.index(2) == 0 ? -1 : 1;
  return a;
}

TEST_CASE("the exact test agrees with all determinants, and its witness is one of them") {
  int unimodular = 0;
  for (int seed = 0; seed < 400; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Matrix<> a = random_signs(4 + seed % 3, 5, seed % 2 == 0, random);
    const auto answer = total_unimodularity(a);
    REQUIRE(answer.holds == all_minors_are_small(a));
    unimodular += answer.holds ? 1 : 0;
    if (answer.holds) continue;
    CHECK(std::abs(answer.determinant) > 1);
    CHECK(answer.determinant == determinant(a, answer.rows, answer.columns));
  }
  CHECK((100 < unimodular && unimodular < 300));
  CHECK(total_unimodularity(Matrix<>{{1, 0.5}}).columns == std::vector<Index>{1});
}

TEST_CASE("an order with consecutive ones is found exactly when one exists") {
  int found = 0;
  for (int seed = 0; seed < 600; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Matrix<> a = random_signs(6, 3 + seed % 4, false, random);
    std::vector<Index> order{0, 1, 2, 3, 4, 5};
    bool exists = has_consecutive_ones(a, order);
    while (!exists && std::ranges::next_permutation(order).found) exists = has_consecutive_ones(a, order);
    const auto answer = consecutive_ones_order(SparseMatrix<>(a.sparseView()));
    REQUIRE(answer.has_value() == exists);
    if (answer) CHECK(has_consecutive_ones(a, *answer));
    found += exists ? 1 : 0;
  }
  CHECK((100 < found && found < 500));
}

TEST_CASE("incidence matrices and shuffled intervals are recognized past the size limit") {
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    CHECK(total_unimodularity(incidence_matrix(random_graph(50, 200, random), true)).decided_by ==
          UnimodularityTest::incidence);
    Matrix<> a = Matrix<>::Zero(41, 10 + seed);
    for (Index j = 0; j < a.cols(); ++j) {
      const Index first = random.index(41);
      for (Index k = std::min<Index>(40, first + random.index(3 + seed / 4)); k >= first; --k) a(k * 17 % 41, j) = 1;
    }
    CHECK(consecutive_ones_order(SparseMatrix<>(a.sparseView())));
    CHECK(total_unimodularity(Matrix<>(a.transpose())).holds);
  }
  CHECK(is_unimodular_incidence(incidence_matrix(cycle(100), false)));
  CHECK(std::abs(total_unimodularity(incidence_matrix(cycle(7), false)).determinant) == 2);
  Random random(1);
  CHECK_THROWS_WITH(total_unimodularity(random_signs(30, 30, true, random)), Contains("limit"));
}

TEST_CASE("a network matrix routes each request through the tree, and is totally unimodular") {
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed);
    WeightedGraph<> tree{6};
    for (Index v = 1; v < 6; ++v) {
      auto& edge = tree.edges.emplace_back(WeightedEdge<>{random.index(v), v});
      if (random.index(2) == 0) std::swap(edge.from, edge.to);
    }
    const auto requests = random_graph(6, 6, random);
    const Matrix<> a = network_matrix(tree, requests);
    CHECK(Matrix<>(incidence_matrix(tree, true) * a) == Matrix<>(incidence_matrix(requests, true)));
    CHECK(all_minors_are_small(a));
    CHECK(total_unimodularity(a).holds);
  }
  CHECK_THROWS_WITH(network_matrix(cycle(3), cycle(3)), Contains("cycle"));
  CHECK_THROWS_WITH(network_matrix(WeightedGraph<>{3}, cycle(3)), Contains("no path"));
}

}  // namespace unimodularity_test
