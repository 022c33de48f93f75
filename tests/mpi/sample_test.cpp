#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/mpi/processes.hpp>
#include <convexwalk/mpi/sample.hpp>
#include <convexwalk/walks/cdhr.hpp>

#include <doctest/doctest.h>

#include "world.hpp"

namespace sample_test {

using namespace convexwalk;
using doctest::Contains;
using mpi_tests::world;

void check_same(const Samples<>& spread, const Samples<>& local) {
  CHECK(spread.status == Status::converged);
  CHECK(spread.size() > 0);
  CHECK((spread.size() == local.size() && spread.draws == local.draws));
  CHECK(spread.work.steps == local.work.steps);
}

TEST_CASE("ranks make the draws that threads make, with more chains than ranks or fewer") {
  MpiTransport transport = world();
  const HPolytope<> body = make_simplex(4);
  for (const SampleOptions& options : {SampleOptions{.seed = 3, .threads = 2, .draws = 140, .chains = 7},
                                       SampleOptions{.effective_size = 40, .chains = 2}}) {
    check_same(sample<Cdhr>(body, Uniform{}, transport, options), sample<Cdhr>(body, Uniform{}, options));
  }
}

TEST_CASE("as processes, ranks hold only their own chains") {
  MpiTransport transport = world();
  MpiProcesses processes(transport);
  const HPolytope<> body = make_simplex(4);
  const Samples<> whole = sample<Cdhr>(body, Uniform{}, {.draws = 1400, .chains = 7, .thinning = 1});
  const Samples<> part =
      sample<Cdhr>(body, Uniform{}, {.draws = 1400, .chains = 7, .thinning = 1, .processes = &processes});
  CHECK(std::ssize(part.draws) <= 7 / transport.agents() + 1);
  for (Index c = 0; c < std::ssize(part.draws); ++c) CHECK(part.draws[c] == whole.draws[part.first_chain + c]);
  CHECK(part.diagnostics.bulk_size == doctest::Approx(whole.diagnostics.bulk_size).epsilon(5e-3));
  CHECK(part.work.steps == whole.work.steps);
}

TEST_CASE("a sampler on ranks goes on as one in a single process does") {
  MpiTransport transport = world();
  Sampler<> spread = make_sampler<Cdhr>(make_cube(3), Uniform{}, transport, {.draws = 40});
  Sampler<> local = make_sampler<Cdhr>(make_cube(3), Uniform{}, {.draws = 40});
  check_same(spread.run(), local.run());
  check_same(spread.resume({.draws = 100}), local.resume({.draws = 100}));
}

TEST_CASE("one rank's limit or error ends the sampling on all") {
  MpiTransport transport = world();
  const bool last = transport.rank() + 1 == transport.agents();
  const auto run = [&](const SampleOptions& options) {
    return sample<Cdhr>(make_cube(3), Uniform{}, transport, options);
  };
  // The last rank may own no chain.
  for (const double limit : {0.0, 0.2}) {
    CHECK(run({.time_limit = last ? limit : infinity<>, .draws = 100'000, .chains = 2, .thinning = 100'000}).status ==
          Status::time_limit);
  }
  CHECK_THROWS_WITH(run({.draws = last ? -1 : 10}), Contains("draws must not be negative"));
  if (transport.agents() > 1) CHECK_THROWS_WITH(run({.seed = last ? 2U : 1U}), Contains("differ from those of rank 0"));
}

/// Chains that stand still, of which the last fails at its first draw.
struct FailingChain : detail::ChainGroup<double> {
  bool fails = false;

  bool warm_up(detail::Watch& /*watch*/) override { return true; }
  Index draw(Index count, Index /*thinning*/, Eigen::Ref<Matrix<>> out, detail::Watch& /*watch*/) override {
    if (fails) throw NumericalError("the chain is lost");
    out.setZero();
    return count;
  }
  Work work() const override { return {}; }
};

TEST_CASE("a chain that fails on one rank is an error on all") {
  MpiTransport transport = world();
  const auto start = [](Index first, Index /*count*/, std::uint64_t /*seed*/) {
    auto chain = std::make_unique<FailingChain>();
    chain->fails = first == 3;
    return chain;
  };
  const auto prepare = [&](const detail::Monitor& /*monitor*/) {
    return detail::ChainSource<double>{.variables = 1, .dimension = 1, .start = start};
  };
  CHECK_THROWS_WITH(detail::sampler_on_ranks<double>(prepare, transport, {}).run(), Contains("the chain is lost"));
}

}  // namespace sample_test
