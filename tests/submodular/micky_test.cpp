#include <convexwalk/submodular/micky.hpp>

#include <doctest/doctest.h>

#include "support/set_functions.hpp"

namespace micky_test {

using namespace set_functions;
using doctest::Approx;
using doctest::Contains;

Matrix<> weights_of(const Network& network) {
  Matrix<> weights = Matrix<>::Zero(network.agents(), network.agents());
  for (Index to = 0; to < network.agents(); ++to) {
    weights(to, to) = network.own_weight(to);
    for (std::size_t k = 0; k < network.in_neighbours(to).size(); ++k) {
      weights(to, network.in_neighbours(to)[k]) = network.in_weights(to)[k];
    }
  }
  return weights;
}

TEST_CASE("every network has doubly stochastic weights, positive on its links and its diagonal") {
  // Sinkhorn's scaling alone would take millions of sweeps on a long ring with a chord.
  std::vector<NetworkLink> links = {{0, 100}, {0, 100}, {5, 5}};
  for (Index agent = 0; agent < 256; ++agent) links.push_back({agent, (agent + 1) % 256});
  const std::vector<std::pair<Network, Index>> cases = {{make_ring_network(1), 0},
                                                        {make_ring_network(7), 7},
                                                        {make_complete_network(12), 132},
                                                        {make_random_network(40, 0.1, 3), -1},
                                                        {Network(256, links), 257}};
  for (const auto& [network, link_count] : cases) {
    const Matrix<> weights = weights_of(network);
    CHECK((weights.colwise().sum().array() - 1).abs().maxCoeff() < 1e-13);
    CHECK(weights.minCoeff() >= 0);
    CHECK(weights.diagonal().minCoeff() > 0.02);
    if (link_count >= 0) CHECK((weights.array() > 0).count() == link_count + network.agents());
    CHECK(weights_of(Network(weights)) == weights);
  }
  CHECK(make_ring_network(5).own_weight(2) == Approx(0.5));
  CHECK(make_complete_network(20).own_weight(2) == Approx(0.05));
}

TEST_CASE("a network that breaks an assumption is refused with the reason") {
  CHECK_THROWS_WITH(Network(3, {{0, 1}, {1, 0}, {1, 2}}), Contains("nothing that agent 2 sends can reach agent 0"));
  CHECK_THROWS_WITH(Network(3, {{0, 1}, {1, 0}, {2, 1}}), Contains("nothing that agent 0 sends can reach agent 2"));
  CHECK_THROWS_WITH(Network(2, {{0, 2}}), Contains("outside 0 to 1"));
  CHECK_THROWS_WITH(make_ring_network(0), Contains("at least one agent"));
  CHECK_THROWS_WITH(make_random_network(20, 0.001), Contains("raise the probability"));
  const auto from = [](const Matrix<>& weights) { return Network(weights); };
  CHECK_THROWS_WITH(from(Matrix<>::Identity(2, 2)), Contains("not strongly connected"));
  CHECK_THROWS_WITH(from(Matrix<>{{0, 1}, {1, 0}}), Contains("no weight to its own"));
  CHECK_THROWS_WITH(from(Matrix<>{{0.5, 0.5}, {0.25, 0.75}}), Contains("column 0 is off 1 by -0.25"));
  CHECK_THROWS_WITH(from(Matrix<>{{0.5, 0.25}, {0.5, 0.75}}), Contains("row 0 is off 1"));
  CHECK_THROWS_WITH(from(Matrix<>{{1.5, -0.5}, {-0.5, 1.5}}), Contains("negative weight"));
  CHECK_THROWS_WITH(from(Matrix<>::Ones(2, 3)), Contains("not square"));
}

TEST_CASE("MICKY finds the minimum of the sum on each kind of network") {
  std::uint64_t seed = 0;
  for (const Network& network :
       {make_ring_network(1), make_ring_network(5), make_complete_network(4), make_random_network(8, 0.3)}) {
    const std::vector<GraphCut<>> cuts = random_cuts(network.agents(), 11, ++seed);
    check_minimum(sum_of(cuts), micky(cuts, network, {.tolerance = 1e-6}), 1e-6);
    const MickyOptions uneven{
        .tolerance = 1e-6, .block_size = 4, .block_probabilities = {1, 2, 5}, .random_start = true};
    check_minimum(sum_of(cuts), micky(cuts, network, uneven), 1e-6);
  }
}

TEST_CASE("the estimates follow the recursion of the method, written with whole copies") {
  const Network network = make_random_network(5, 0.4);
  const Matrix<> weights = weights_of(network);
  const std::vector<GraphCut<>> cuts = random_cuts(5, 12, 6);
  const MickySolution<> run = micky(cuts, network,
                                    {.tolerance = 1e-12,
                                     .seed = 9,
                                     .iteration_limit = 30,
                                     .block_size = 4,
                                     .step = 0.02,
                                     .step_decay = 0.7,
                                     .check_interval = 100,
                                     .bound_steps = 0,
                                     .random_start = true});
  REQUIRE(run.work.iterations == 30);
  Matrix<> x(12, 5);
  std::vector<Random> streams;
  for (Index agent = 0; agent < 5; ++agent) {
    Random& random = streams.emplace_back(9, agent);
    for (double& entry : x.col(agent)) entry = random.uniform();
  }
  for (int round = 0; round < 30; ++round) {
    const Matrix<> y = x.lazyProduct(weights.transpose());
    for (Index agent = 0; agent < 5; ++agent) {
      const Vector<> next =
          y.col(agent) - 0.02 * std::pow(1 + round / 3.0, -0.7) * greedy_vertex(cuts[agent], y.col(agent));
      const Index first = 4 * streams[agent].index(3);
      x.col(agent).segment(first, 4) = next.segment(first, 4).cwiseMax(0).cwiseMin(1);
    }
  }
  for (Index agent = 0; agent < 5; ++agent) CHECK((run.estimates[agent] - x.col(agent)).norm() < 1e-12);
  CHECK(run.consensus_error() == Approx((x.colwise() - x.rowwise().mean()).norm() / std::sqrt(60)));
  // Each link carries 3 blocks of the start and 30 more, each a number and 4 doubles.
  CHECK(run.bytes() == ((weights.array() > 0).count() - 5) * 33 * 40);
  CHECK(run.status == Status::iteration_limit);
  check_proof(sum_of(cuts), run);
}

TEST_CASE("the agents come to agree, and each one's own estimate gives the minimum") {
  const std::vector<GraphCut<>> cuts = random_cuts(6, 10, 7);
  const SetFunctionSum<> sum = sum_of(cuts);
  const MickySolution<> run =
      micky(cuts, make_ring_network(6), {.iteration_limit = 20'000, .check_interval = 20'000, .random_start = true});
  CHECK(run.history.front().consensus_error > 0.2);
  CHECK(run.consensus_error() < 0.01);
  for (const Vector<>& x : run.estimates) {
    Subset own(10);
    for (Index e = 0; e < 10; ++e) own[e] = x[e] > 0.5;
    CHECK(sum(own) == Approx(std::ranges::min(all_values(sum))));
  }
}

TEST_CASE("MICKY takes functions that offer only their values") {
  Random random(8);
  const SetFunctionSum<> mixed = random_sum(9, random);
  const GraphCut<> cut = random_cut(9, random);
  using Oracle = OracleSetFunction<std::function<double(const Subset&)>>;
  const std::vector<Oracle> functions = {Oracle(9, mixed), Oracle(9, cut)};
  check_minimum(SetFunctionSum<>(mixed).add(cut), micky(functions, make_ring_network(2), {.tolerance = 1e-6}), 1e-6);
}

TEST_CASE("MICKY obeys its limits and refuses bad options") {
  std::vector<GraphCut<>> cuts = random_cuts(3, 200, 9);
  const Network ring = make_ring_network(3);
  CHECK(micky(cuts, ring, {.time_limit = 0}).status == Status::time_limit);
  CHECK(micky(cuts, ring, {.progress = [](const Progress&) { return false; }}).status == Status::interrupted);
  CHECK_THROWS_WITH(micky(cuts, make_ring_network(4)), Contains("got 3 functions for 4 agents"));
  CHECK_THROWS_WITH(micky(cuts, ring, {.block_size = -1}), Contains("block_size"));
  CHECK_THROWS_WITH(micky(cuts, ring, {.block_size = 100, .block_probabilities = {1}}), Contains("expected 2"));
  CHECK_THROWS_WITH(micky(cuts, ring, {.block_size = 100, .block_probabilities = {1, 0}}), Contains("block 1 has"));
  CHECK_THROWS_WITH(micky(cuts, ring, {.step = -1}), Contains("step"));
  CHECK_THROWS_WITH(micky(cuts, ring, {.step_decay = 2}), Contains("step_decay"));
  cuts[2] = random_cuts(1, 4, 1)[0];
  CHECK_THROWS_AS(micky(cuts, ring), InvalidArgument);
}

}  // namespace micky_test
