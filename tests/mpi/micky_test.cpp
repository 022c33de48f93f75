#include <convexwalk/submodular/micky.hpp>

#include <doctest/doctest.h>

#include "support/set_functions.hpp"
#include "world.hpp"

namespace micky_test {

using namespace set_functions;
using doctest::Contains;
using mpi_tests::world;

using Function = OracleSetFunction<std::function<double(const Subset&)>>;

TEST_CASE("one seed gives one result in one process and on ranks") {
  MpiTransport transport = world();
  const Index agents = transport.agents();
  // The blocks of the larger size are past the 4 kB that Open MPI buffers, so a send that waited for its receiver would
  // hang a ring.
  for (const auto& [size, block_size] : {std::pair<Index, Index>{60, 7}, {1200, 600}}) {
    const std::vector<GraphCut<>> cuts = random_cuts(agents, size, 1);
    const MickyOptions options{.tolerance = 1e-9,
                               .seed = 5,
                               .iteration_limit = size > 100 ? 5 : 100,
                               .block_size = block_size,
                               .bound_steps = 2,
                               .random_start = true};
    for (const Network& network : {make_ring_network(agents), make_random_network(agents, 0.5)}) {
      const MickySolution<> local = micky(cuts, network, options);
      const MickySolution<> spread = micky(cuts[transport.rank()], network, transport, options);
      CHECK(local.work.iterations > 0);
      CHECK(spread.status == local.status);
      CHECK((spread.set == local.set && spread.base == local.base));
      CHECK(spread.estimates.at(0) == local.estimates.at(transport.rank()));
      CHECK(spread.consensus_error() == local.consensus_error());
      CHECK(spread.bytes() == local.bytes());
    }
  }
}

TEST_CASE("the ranks find the minimum that enumeration finds") {
  MpiTransport transport = world();
  const std::vector<GraphCut<>> cuts = random_cuts(transport.agents(), 10, 2);
  const Network ring = make_ring_network(transport.agents());
  check_minimum(sum_of(cuts), micky(cuts[transport.rank()], ring, transport, {.tolerance = 1e-6}), 1e-6);
}

TEST_CASE("a function that fails on one rank, at any point of a run, is an error on all") {
  MpiTransport transport = world();
  const Index last = transport.agents() - 1;
  const GraphCut<> cut = random_cuts(transport.agents(), 40, 3)[transport.rank()];
  for (const int failing_call : {0, 20, 60, 150, 400}) {
    int calls = 0;
    const Function f(40, [&](const Subset& set) {
      if (transport.rank() == last && calls++ == failing_call) throw std::runtime_error("the sensor is off");
      return cut(set);
    });
    const std::string expected = (last > 0 ? detail::message("rank ", last, ": ") : "") + "the sensor is off";
    CHECK_THROWS_WITH(micky(f, make_ring_network(last + 1), transport, {.tolerance = 1e-12, .bound_steps = 0}),
                      expected.c_str());
  }
}

TEST_CASE("one rank's limit stops all, and ranks that disagree are told so") {
  MpiTransport transport = world();
  const Index rank = transport.rank(), last = transport.agents() - 1;
  const GraphCut<> cut = random_cuts(last + 1, 200, 4)[rank];
  const Network ring = make_ring_network(last + 1);
  CHECK(micky(cut, ring, transport, {.time_limit = rank == last ? 0 : infinity<>}).status == Status::time_limit);
  CHECK_THROWS_WITH(micky(cut, ring, transport, {.step = rank == last ? -1.0 : 0.0}), Contains("step must be"));
  CHECK_THROWS_WITH(micky(cut, make_ring_network(last + 2), transport), Contains("the network has"));
  if (last == 0) return;
  CHECK_THROWS_WITH(micky(cut, ring, transport, {.seed = rank == 1 ? 2U : 1U}), Contains("rank 1: its ground set"));
  CHECK_THROWS_AS(micky(random_cuts(1, 5 + rank, 1)[0], ring, transport), CollectiveError);
}

// It fails by design, so it has a job of its own, which passes if it ends and shows the message.
TEST_CASE("an error outside the library ends the job while other ranks wait" * doctest::skip()) {
  const MpiSession session;
  MpiTransport transport;
  if (transport.rank() == 1) throw std::runtime_error("rank 1 gives up");
  transport.together([] {});
}

}  // namespace micky_test
