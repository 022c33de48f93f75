// Graphs small enough for brute force.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/relaxations/weighted_graph.hpp>

#include <vector>

namespace small_graphs {

using namespace convexwalk;

/// Whole weights from `least` to 9, with loops and parallel edges.
inline WeightedGraph<> random_graph(Index vertices, Index edges, Random& random, int least = 1) {
  WeightedGraph<> graph{vertices};
  while (graph.edge_count() < edges) {
    graph.edges.push_back(
        {random.index(vertices), random.index(vertices), static_cast<double>(least + random.index(10 - least))});
  }
  return graph;
}

template <Real Scalar = double>
WeightedGraph<Scalar> cycle(Index vertices) {
  WeightedGraph<Scalar> graph{vertices};
  for (Index v = 0; v < vertices; ++v) graph.edges.push_back({v, (v + 1) % vertices});
  return graph;
}

/// Calls `visit` with each of the 2^size vectors of truth values.
template <class Visit>
void for_each_subset(Index size, Visit visit) {
  std::vector<bool> members(size);
  for (Index mask = 0; mask < Index{1} << size; ++mask) {
    for (Index k = 0; k < size; ++k) members[k] = (mask >> k & 1) != 0;
    visit(members);
  }
}

}  // namespace small_graphs
