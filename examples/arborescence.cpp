// A linear program with exponentially many constraints: the cheapest tree of arcs that reaches every vertex from a
// root. Every set of other vertices must be entered by arcs with a total share of at least 1 (Edmonds 1967), and a
// minimum cut finds a set that is not, so the constraints are never listed.
#include <convexwalk/deterministic/ellipsoid_method.hpp>
#include <convexwalk/relaxations/graph_programs.hpp>
#include <convexwalk/solvers/centroid_cutting_plane.hpp>

#include <iostream>
#include <optional>
#include <vector>

namespace cw = convexwalk;

namespace {

constexpr cw::Index vertices = 12;
constexpr cw::Index in_degree = 3;

/// One share an arc. The root is vertex 0.
struct ArborescenceBody {
  using Scalar = double;

  cw::WeightedGraph<> graph;

  cw::Index dimension() const { return graph.edge_count(); }

  std::optional<cw::HalfSpace<>> separate(const cw::Vector<>& x) const {
    cw::WeightedGraph<> network = graph;
    for (cw::Index e = 0; e < dimension(); ++e) network.edges[e].weight = x(e);
    for (cw::Index sink = 1; sink < vertices; ++sink) {
      const auto least = cw::max_flow(network, 0, sink);
      if (least.bound >= 1) continue;
      cw::HalfSpace<> cut{cw::Vector<>::Zero(dimension()), -1};
      for (cw::Index e = 0; e < dimension(); ++e) {
        if (least.source_side[graph.edges[e].from] && !least.source_side[graph.edges[e].to]) cut.normal(e) = -1;
      }
      return cut;
    }
    return std::nullopt;
  }
};

/// Arcs from the root are dear, so that the cheapest arcs into the vertices form cycles and not a tree.
cw::WeightedGraph<> make_graph() {
  cw::Random random(1);
  cw::WeightedGraph<> graph{vertices};
  for (cw::Index v = 1; v < vertices; ++v) {
    for (const cw::Index from : {v - 1, (v + 1) % vertices, (v + 5) % vertices}) {
      graph.edges.push_back({from, v, static_cast<double>((from == 0 ? 30 : 1) + random.index(20))});
    }
  }
  return graph;
}

/// Tries every choice of one arc into each vertex from `v` on, and gives up a choice that closes a cycle.
double cheapest_tree(const cw::WeightedGraph<>& graph, std::vector<cw::Index>& parents, cw::Index v) {
  if (v == vertices) return 0;
  double least = cw::infinity<>;
  for (cw::Index e = in_degree * (v - 1); e < in_degree * v; ++e) {
    cw::Index ancestor = parents[v] = graph.edges[e].from;
    while (0 < ancestor && ancestor < v) ancestor = parents[ancestor];
    if (ancestor != v) least = std::min(least, graph.edges[e].weight + cheapest_tree(graph, parents, v + 1));
  }
  return least;
}

}  // namespace

int main() {
  const ArborescenceBody body{make_graph()};
  const cw::Index n = body.dimension();
  cw::Vector<> cost(n);
  for (cw::Index e = 0; e < n; ++e) cost(e) = body.graph.edges[e].weight;
  std::vector<cw::Index> parents(vertices);
  const double optimum = cheapest_tree(body.graph, parents, 1);
  std::cout << n << " arcs and " << (1 << (vertices - 1)) - 1 << " constraints; the cheapest tree costs " << optimum
            << '\n';

  const auto report = [&](const char* method, const cw::SeparationSolution<>& answer) {
    std::cout << method << ": " << answer.status << ", cost " << answer.objective << " after "
              << answer.work.oracle_calls << " questions, proven by " << answer.relaxation.rows() << " constraints\n";
    return answer.status == cw::Status::optimal && cw::relative_gap(answer.objective, optimum) <= 1e-6;
  };
  const cw::Vector<> lower = cw::Vector<>::Zero(n);
  const cw::Vector<> upper = cw::Vector<>::Ones(n);
  const bool first = report("centroid cutting plane", cw::centroid_cutting_plane(body, cost, lower, upper));
  const bool second = report("ellipsoid method", cw::ellipsoid_method(body, cost, lower, upper));
  return first && second ? 0 : 1;
}
