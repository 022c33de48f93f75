// The largest flow through a small network, and the cut that proves it, read from the dual of the linear program.
#include <convexwalk/relaxations/graph_programs.hpp>

#include <cmath>
#include <iostream>

namespace cw = convexwalk;

int main() {
  const cw::WeightedGraph<> pipes{
      6, {{0, 1, 9}, {0, 2, 7}, {1, 2, 3}, {1, 3, 4}, {2, 4, 8}, {3, 2, 2}, {4, 3, 5}, {3, 5, 10}, {4, 5, 6}}};
  const auto answer = cw::max_flow(pipes, 0, 5);

  std::cout << answer.status << ": a flow of " << answer.objective << " and a cut of " << answer.bound << '\n';
  for (cw::Index e = 0; e < pipes.edge_count(); ++e) {
    const auto& [from, to, capacity] = pipes.edges[e];
    const bool cut = answer.source_side[from] && !answer.source_side[to];
    std::cout << from << " -> " << to << ": " << answer.flow(e) << " of " << capacity << (cut ? ", cut\n" : "\n");
  }
  return std::abs(answer.objective - 12) < 1e-9 && answer.bound == 12 ? 0 : 1;
}
