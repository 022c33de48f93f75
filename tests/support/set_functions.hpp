// Random submodular functions, and checks by enumeration of every subset.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/submodular/solution.hpp>
#include <convexwalk/submodular/sum.hpp>

#include <doctest/doctest.h>

#include <cmath>
#include <vector>

namespace set_functions {

using namespace convexwalk;

inline Subset subset(unsigned bits, Index size) {
  Subset set(size);
  for (Index e = 0; e < size; ++e) set[e] = (bits >> e & 1U) != 0;
  return set;
}

/// F at every subset, indexed by its bits.
template <SetFunction F>
std::vector<double> all_values(const F& f) {
  std::vector<double> values;
  values.reserve(1U << f.size());
  for (unsigned bits = 0; bits < 1U << f.size(); ++bits)
    values.push_back(static_cast<double>(f(subset(bits, f.size()))));
  return values;
}

inline void check_in_base_polytope(const std::vector<double>& values, const Vector<>& s, double slack = 1e-9) {
  double worst = 0;
  for (unsigned bits = 0; bits < values.size(); ++bits) {
    double sum = 0;
    for (Index e = 0; e < s.size(); ++e) sum += (bits >> e & 1U) != 0 ? s[e] : 0;
    worst = std::max(worst, sum - (values[bits] - values[0]));
  }
  CHECK(worst <= slack);
  CHECK(std::abs(s.sum() - (values.back() - values[0])) <= slack);
}

/// The value is that of the set, and the bound that of a true base point. This holds however the run ended.
template <SetFunction F>
void check_proof(const F& f, const SetSolution<SetValue<F>>& solution, double slack = 1e-9) {
  const std::vector<double> values = all_values(f);
  const Vector<> base = solution.base.template cast<double>();
  check_in_base_polytope(values, base, slack);
  CHECK(std::abs(static_cast<double>(f(solution.set) - solution.objective)) <= slack);
  CHECK(std::abs(values[0] + base.cwiseMin(0).sum() - static_cast<double>(solution.bound)) <= slack);
}

template <SetFunction F>
void check_minimum(const F& f, const SetSolution<SetValue<F>>& solution, double tolerance, double slack = 1e-9) {
  check_proof(f, solution, slack);
  const double least = std::ranges::min(all_values(f));
  CHECK(solution.status == Status::optimal);
  CHECK(static_cast<double>(solution.objective) <= least + tolerance * std::max(1.0, std::abs(least)));
}

/// Half of the edges are directed. Loops and parallel edges occur.
template <Real Scalar = double>
std::vector<CutEdge<Scalar>> random_edges(Index size, Index count, Random& random) {
  std::vector<CutEdge<Scalar>> edges;
  edges.reserve(count);
  for (Index k = 0; k < count; ++k) {
    edges.push_back({random.index(size), random.index(size), static_cast<Scalar>(random.uniform()), k % 2 == 0});
  }
  return edges;
}

template <Real Scalar = double>
GraphCut<Scalar> random_cut(Index size, Random& random) {
  const std::vector<CutEdge<Scalar>> edges = random_edges<Scalar>(size, 2 * size, random);
  return {edges, random.normal_vector<Scalar>(size)};
}

/// One function for each agent.
inline std::vector<GraphCut<>> random_cuts(Index agents, Index size, std::uint64_t seed) {
  Random random(seed);
  std::vector<GraphCut<>> cuts;
  for (Index agent = 0; agent < agents; ++agent) {
    const std::vector<CutEdge<>> edges = random_edges(size, size, random);
    cuts.emplace_back(edges, random.normal_vector(size));
  }
  return cuts;
}

inline SetFunctionSum<> sum_of(const std::vector<GraphCut<>>& cuts) {
  SetFunctionSum<> sum(cuts.front().size());
  for (const GraphCut<>& cut : cuts) sum.add(cut);
  return sum;
}

inline Coverage<> random_coverage(Index size, Random& random) {
  std::vector<std::vector<Index>> covers(size);
  for (auto& items : covers) items = {random.index(size), random.index(size), random.index(size)};
  return {covers, random.normal_vector(size).cwiseAbs()};
}

inline Matrix<> random_kernel(Index size, Random& random) {
  const Matrix<> root = random.normal_matrix(size, size + 2);
  return root.lazyProduct(root.transpose()) / static_cast<double>(size);
}

/// One term of each kind, on at least 8 elements, with a value other than 0 at the empty set.
inline SetFunctionSum<> random_sum(Index size, Random& random) {
  SetFunctionSum<> sum(size);
  sum.add(Modular(2 * random.normal_vector(size) - Vector<>::Ones(size)));
  sum.add(random_cut(size, random));
  sum.add(ConcaveOfCardinality(size, [](double k) { return 0.5 + std::sqrt(k); }));
  sum.add(random_coverage(5, random), {6, 0, 2, 4, 3});
  sum.add(LogDeterminant(random_kernel(4, random)), {size - 1, 1, 3, 5});
  sum.add(OracleSetFunction(3, [](const Subset& set) { return set[0] || set[1] || set[2] ? 1 : 0; }), {0, 1, 7});
  return sum;
}

}  // namespace set_functions
