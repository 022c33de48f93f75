#include <convexwalk/submodular/decomposition.hpp>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/boykov_kolmogorov_max_flow.hpp>
#include <doctest/doctest.h>

#include "support/set_functions.hpp"

namespace cuts_test {

using namespace set_functions;
using doctest::Approx;

/// The minimum of a cut function by Boost.Graph's maximum flow.
double least_cut(const std::vector<CutEdge<>>& edges, const Vector<>& unary) {
  using Traits = boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>;
  struct Arc {
    double capacity = 0, residual = 0;
    Traits::edge_descriptor reverse;
  };
  boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Arc> graph(unary.size() + 2);
  const auto connect = [&](Index from, Index to, double forward, double backward) {
    const auto there = add_edge(from, to, graph).first;
    const auto back = add_edge(to, from, graph).first;
    graph[there] = {forward, 0, back};
    graph[back] = {backward, 0, there};
  };
  const Index source = unary.size(), sink = source + 1;
  for (const auto& [from, to, weight, directed] : edges) {
    if (from != to) connect(from, to, weight, directed ? 0 : weight);
  }
  for (Index v = 0; v < unary.size(); ++v)
    unary[v] < 0 ? connect(source, v, -unary[v], 0) : connect(v, sink, unary[v], 0);
  return unary.cwiseMin(0).sum() + boykov_kolmogorov_max_flow(graph, get(&Arc::capacity, graph),
                                                              get(&Arc::residual, graph), get(&Arc::reverse, graph),
                                                              get(boost::vertex_index, graph), source, sink);
}

std::vector<CutEdge<>> grid_edges(Index width, Index height, Random& random) {
  std::vector<CutEdge<>> edges;
  for (Index v = 0; v < width * height; ++v) {
    if (v % width + 1 < width) edges.push_back({v, v + 1, random.uniform()});
    if (v / width + 1 < height) edges.push_back({v + width, v, random.uniform()});
  }
  return edges;
}

void check_against_flow(const std::vector<CutEdge<>>& edges, const Vector<>& unary) {
  const double least = least_cut(edges, unary);
  const GraphCut<> cut(edges, unary);
  std::vector<SetSolution<>> solutions = {submodular_decomposition(cut, {.tolerance = 1e-9})};
  if (cut.size() <= 300) solutions.push_back(min_norm_point(cut, {.tolerance = 1e-9}));
  for (const SetSolution<>& solution : solutions) {
    CHECK(solution.status == Status::optimal);
    CHECK(cut(solution.set) == Approx(least).epsilon(2e-9));
    CHECK(solution.bound <= least + 1e-11 * (1 + std::abs(least)));
  }
}

TEST_CASE("the projection on a chain is that of Wolfe's algorithm") {
  Random random(1);
  for (int size = 2; size <= detail::longest_chain; ++size) {
    std::vector<detail::ChainLink<double>> links(size);
    std::vector<CutEdge<>> edges;
    for (int k = 0; k + 1 < size; ++k) {
      links[k] = {random.uniform(), k % 3 == 0 ? 0 : random.uniform()};
      edges.push_back({k, k + 1, links[k].forward, true});
      edges.push_back({k + 1, k, links[k].backward, true});
    }
    const Vector<> point = random.exponential() * random.normal_vector(size);
    detail::ChainValues<double> z{}, flows{};
    std::ranges::copy(point, z.begin());
    detail::project_on_chain<double>(links, z, flows);
    Vector<> expected;
    detail::project_on_base(GraphCut<>(edges, Vector<>::Zero(size)), point, expected);
    for (int k = 0; k < size; ++k) CHECK(flows[k] - (k > 0 ? flows[k - 1] : 0) == Approx(expected[k]).epsilon(1e-7));
  }
}

TEST_CASE("minimum cuts agree with Boost.Graph's maximum flow") {
  for (int seed = 0; seed < 6; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const double scale = seed % 2 == 0 ? 1 : 0.2;
    for (const auto& [width, height] : {std::pair{15, 12}, {70, 45}, {1, 200}}) {
      const std::vector<CutEdge<>> edges = grid_edges(width, height, random);
      check_against_flow(edges, scale * random.normal_vector(Index{width} * height));
    }
    for (const auto& [size, count] : {std::pair{100, 250}, {2000, 5000}}) {
      const std::vector<CutEdge<>> edges = random_edges(size, count, random);
      check_against_flow(edges, scale * random.normal_vector(size));
    }
  }
}

TEST_CASE("a dense graph, whose chains need more than the 64 colours") {
  Random random(7);
  const std::vector<CutEdge<>> edges = random_edges(60, 6000, random);
  check_against_flow(edges, 60 * random.normal_vector(60));
}

TEST_CASE("flow from one corner of a grid to the other, through vertices with no term of their own") {
  Random random(8);
  Vector<> unary = Vector<>::Zero(40 * 40);
  unary[0] = -100;
  unary[unary.size() - 1] = 100;
  std::vector<CutEdge<>> edges = grid_edges(40, 40, random);
  check_against_flow(edges, unary);
  for (CutEdge<>& edge : edges) edge.weight = 1;
  check_against_flow(edges, unary);
}

TEST_CASE("huge capacities serve as constraints") {
  Random random(9);
  std::vector<CutEdge<>> edges = random_edges(400, 500, random);
  for (CutEdge<>& edge : edges) edge.weight = edge.directed ? 1e15 : edge.weight;
  check_against_flow(edges, random.normal_vector(400));
}

TEST_CASE("the decomposition gives the same result on any number of threads") {
  Random random(10);
  const std::vector<CutEdge<>> edges = grid_edges(250, 250, random);
  const GraphCut<> cut(edges, random.normal_vector(250 * 250));
  const SetSolution<> one = submodular_decomposition(cut);
  const SetSolution<> three = submodular_decomposition(cut, {.threads = 3});
  CHECK(one.status == Status::optimal);
  CHECK((one.set == three.set && one.base == three.base));
}

TEST_CASE("a grid with concave terms on its rows agrees with the minimum-norm point") {
  Random random(11);
  SetFunctionSum<> f(16 * 16);
  const std::vector<CutEdge<>> edges = grid_edges(16, 16, random);
  f.add(GraphCut<>(edges, 1.5 * random.normal_vector(f.size())));
  for (Index row = 0; row < 16; ++row) {
    std::vector<Index> elements(16);
    std::iota(elements.begin(), elements.end(), 16 * row);
    f.add(ConcaveOfCardinality(16, [](double k) { return k * (16 - k) / 50; }), elements);
  }
  const SetSolution<> solution = submodular_decomposition(f, {.tolerance = 1e-9});
  CHECK(solution.status == Status::optimal);
  CHECK(solution.objective == Approx(min_norm_point(f, {.tolerance = 1e-9}).objective).epsilon(1e-9));
}

}  // namespace cuts_test
