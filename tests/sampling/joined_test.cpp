#include <convexwalk/core/random.hpp>
#include <convexwalk/sampling/sampler.hpp>

#include <doctest/doctest.h>

namespace joined_test {
using namespace convexwalk;

/// One chain of two autoregressions, slow enough that a run by effective size has to thin.
class SlowChain final : public detail::ChainGroup<double> {
 public:
  SlowChain(std::uint64_t seed, Index chain) : random_(seed, chain) {}

  bool warm_up(detail::Watch&) override { return true; }
  Work work() const override { return {}; }

  Index draw(Index count, Index thinning, Eigen::Ref<Matrix<>> out, detail::Watch&) override {
    for (Index i = 0; i < count; ++i) {
      for (Index k = 0; k < 2 * thinning; ++k) x_(k % 2) = 0.95 * x_(k % 2) + random_.normal();
      out.col(i) = x_;
    }
    return count;
  }

 private:
  Random random_;
  Vector<> x_ = Vector<>::Zero(2);
};

Sampler<> sampler(SampleOptions options, bool join) {
  options.join_chains = join;
  const auto start = [](Index first, Index, std::uint64_t seed) { return std::make_unique<SlowChain>(seed, first); };
  return {{.variables = 2, .dimension = 2, .start = start}, options};
}

TEST_CASE("joined chains hold the same draws, and a later run leaves a shared matrix alone") {
  const std::vector<SampleOptions> goals{{.threads = 2, .draws = 2000, .thinning = 1},
                                         {.effective_size = 200},
                                         {.draws = 500},
                                         {.iteration_limit = 0},
                                         {.effective_size = 900}};
  for (const SampleOptions& first : goals) {
    Sampler<> apart = sampler(first, false);
    Sampler<> joined = sampler(first, true);
    REQUIRE(joined.run().size() == apart.run().size());
    for (const SampleOptions& next : goals) {
      const std::shared_ptr<const Matrix<>> shared = joined.samples().joined;
      const Matrix<> before = apart.samples().pooled();
      REQUIRE(joined.resume(next).size() == apart.resume(next).size());
      CHECK(*shared == before);
      CHECK(*joined.samples().joined == apart.samples().pooled());
      CHECK(joined.samples().draws.front().cols() == 0);
      CHECK(joined.samples().mixed() == apart.samples().mixed());
    }
  }
}

}  // namespace joined_test
