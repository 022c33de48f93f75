#include <convexwalk/core/random.hpp>
#include <convexwalk/sampling/sampler.hpp>

#include <doctest/doctest.h>

#include <chrono>
#include <thread>

#include "support/thread_group.hpp"

namespace processes_test {
using namespace convexwalk;
using thread_group::on_each;

/// An autoregression, and functions of it that have a heavy tail, ties, no spread, and a mean of each chain's own.
class Features final : public detail::ChainGroup<double> {
 public:
  static constexpr Index variables = 5;

  Features(Index chain, std::uint64_t seed) : chain_(chain), random_(seed, chain) {}

  bool warm_up(detail::Watch& watch) override { return !watch.stop(); }

  Index draw(Index count, Index thinning, Eigen::Ref<Matrix<>> out, detail::Watch& watch) override {
    for (Index i = 0; i < count; ++i) {
      if (watch.stop()) return i;
      for (Index k = 0; k < thinning; ++k) x_ = 0.8 * x_ + 0.6 * random_.normal();
      out.col(i) << 1e6 + x_, std::exp(3 * x_), std::round(x_), 7, x_ + 0.05 * static_cast<double>(chain_ % 2);
      work_.steps += thinning;
    }
    return count;
  }

  Work work() const override { return work_; }

 private:
  Index chain_;
  Random random_;
  double x_ = 0;
  Work work_;
};

Sampler<> sampler(SampleOptions options, ProcessGroup* group = nullptr) {
  options.processes = group;
  const auto start = [](Index first, Index, std::uint64_t seed) { return std::make_unique<Features>(first, seed); };
  return {{.variables = Features::variables, .dimension = 1, .start = start}, options};
}

std::vector<Samples<>> shared_run(Index size, const SampleOptions& options) {
  return on_each<Samples<>>(size, [&](ProcessGroup& group) { return sampler(options, &group).run(); });
}

void check_close(const VariableSummary& merged, const VariableSummary& exact) {
  const auto agree = [](double one, double other, double tolerance) {
    return std::isnan(other) ? std::isnan(one) : std::abs(one - other) <= tolerance * std::abs(other);
  };
  CHECK(agree(merged.mean, exact.mean, 1e-10));
  CHECK(agree(merged.standard_deviation, exact.standard_deviation, 1e-8));
  CHECK(agree(merged.quantile_5, exact.quantile_5, 1e-15));
  CHECK(agree(merged.median, exact.median, 1e-15));
  CHECK(agree(merged.quantile_95, exact.quantile_95, 1e-15));
  CHECK(agree(merged.mean_size, exact.mean_size, 1e-7));
  CHECK(agree(merged.tail_size, exact.tail_size, 1e-9));
  CHECK(agree(merged.bulk_size, exact.bulk_size, 5e-3));
  CHECK(agree(merged.r_hat, exact.r_hat, 1e-3));
}

TEST_CASE("processes hold their own part of one run's chains, and merge the diagnostics of all") {
  for (const Index length : {1, 5, 301, 3000}) {
    const SampleOptions options{.draws = 11 * length, .chains = 11, .thinning = 1};
    const Samples<> whole = sampler(options).run();
    for (const Index size : {1, 2, 5, 11}) {
      CAPTURE(length);
      CAPTURE(size);
      const std::vector<Samples<>> parts = shared_run(size, options);
      std::vector<Matrix<>> chains;
      for (const Samples<>& part : parts) {
        CHECK(part.first_chain == std::ssize(chains));
        CHECK(std::ssize(part.draws) <= (11 + size - 1) / size);
        CHECK(part.work.steps == whole.work.steps);
        chains.insert(chains.end(), part.draws.begin(), part.draws.end());
      }
      CHECK((chains == whole.draws));
      for (Index j = 0; j < Features::variables; ++j) {
        CAPTURE(j);
        check_close(parts.back().diagnostics.variables[j], whole.diagnostics.variables[j]);
      }
    }
  }
}

TEST_CASE("processes stop together at an effective size that the exact diagnostics confirm") {
  std::vector<Matrix<>> chains;
  for (const Samples<>& part : shared_run(6, {.effective_size = 500})) {
    CHECK(part.status == Status::converged);
    CHECK(part.all_chains == 6);
    chains.insert(chains.end(), part.draws.begin(), part.draws.end());
  }
  CHECK(diagnose(chains).bulk_size > 495);
  CHECK(diagnose(chains).mixed());
}

TEST_CASE("the traffic of a process does not follow their number, nor the length of the chains") {
  const auto most_traffic = [](Index size, Index length) {
    return static_cast<double>(std::ranges::max(on_each<std::int64_t>(size, [&](ProcessGroup& group) {
      sampler({.draws = size * length, .chains = size, .thinning = 1}, &group).run();
      return group.traffic();
    })));
  };
  const double base = most_traffic(8, 1000);
  CHECK(most_traffic(32, 250) < 1.2 * base);
  CHECK(most_traffic(32, 1000) < 1.5 * base);
  CHECK(most_traffic(8, 8000) < 1.5 * base);
}

TEST_CASE("one process's limit, error or other options end the run on all") {
  const auto outcome = [](const std::function<Samples<>(ProcessGroup&, bool)>& task) {
    const std::vector<std::string> all = on_each<std::string>(5, [&](ProcessGroup& group) -> std::string {
      try {
        return std::string(to_string(task(group, group.rank() == 3).status));
      } catch (const Error& error) {
        return error.what();
      }
    });
    CHECK(std::ranges::count(all, all[0]) == 5);
    return all[0];
  };
  CHECK(outcome([](ProcessGroup& group, bool odd) {
          return sampler({.time_limit = odd ? 0.05 : infinity<>, .draws = 1'000'000, .thinning = 10'000}, &group).run();
        }) == "time_limit");
  CHECK(outcome([](ProcessGroup& group, bool odd) {
          return sampler({.draws = 100}, &group).run([&](Index, const auto&) { detail::require(!odd, "a full disk"); });
        }) == "rank 3: a full disk");
  CHECK(outcome([](ProcessGroup& group, bool odd) { return sampler({.seed = odd ? 2U : 1U}, &group).run(); }) ==
        "rank 3: its body, walk or options differ from those of rank 0");
  CHECK(outcome([](ProcessGroup& group, bool) { return sampler({.chains = 4}, &group).run(); }) ==
        "chains must be at least the number of processes, 5, got 4");
}

TEST_CASE("a run by effective size saves its draws so far") {
  Sampler<> saving = sampler({.effective_size = 100});
  std::vector<Matrix<>> saved(4);
  saving.save_with([&](Index chain, const auto& draws) { saved[chain] = draws; });
  saving.run();
  REQUIRE(saved[3].cols() > 0);
  CHECK(saved[3].col(0) == sampler({.draws = 4, .thinning = 1}).run().draws[3].col(0));
}

TEST_CASE("diagnostics ask the callback, and give up once the grace after an interrupt is over") {
  const Matrix<> draws = Random(1).normal_matrix(20, 50);
  const detail::ChainViews<double> chains{{draws.data(), 20, 50}};
  const std::vector<Index> variables = detail::first_indices(20);
  for (const double grace : {-1.0, infinity<>}) {
    const auto examine = [&](ProcessGroup& group) {
      detail::Examiner examiner([&](const Progress&) { return group.rank() + 1 < group.size(); }, grace);
      const auto summaries = examiner.summarize(chains, variables, &group, group.size(), 1, {});
      return examiner.gave_up() == (grace < 0) && std::isnan(summaries.at(19).bulk_size) == (grace < 0) ? 1 : 0;
    };
    CHECK(on_each<int>(1, examine) == std::vector{1});
    CHECK(on_each<int>(3, examine) == std::vector{1, 1, 1});
  }
}

/// Once it is interrupted, it takes longer than the grace of the diagnostics to return.
struct SlowToStop final : detail::ChainGroup<double> {
  Random random{1};

  bool warm_up(detail::Watch& /*watch*/) override { return true; }
  Index draw(Index count, Index /*thinning*/, Eigen::Ref<Matrix<>> out, detail::Watch& watch) override {
    if (watch.progress.iteration > 500 && watch.report(watch.progress)) {
      std::this_thread::sleep_for(std::chrono::duration<double>(1.1 * detail::Examiner::usual_grace));
      return 0;
    }
    out = random.normal_matrix(1, count);
    return count;
  }
  Work work() const override { return {}; }
};

TEST_CASE("a run whose diagnostics were cut short says so, keeps its draws, and can be resumed") {
  const auto start = [](Index, Index, std::uint64_t) { return std::make_unique<SlowToStop>(); };
  const auto progress = [](const Progress& state) { return state.iteration <= 500; };
  Sampler<> stopped({.variables = 1, .dimension = 1, .start = start},
                    {.progress = progress, .draws = 4000, .chains = 1, .thinning = 1});
  const Samples<> cut = stopped.run();
  CHECK(cut.status == Status::interrupted);
  CHECK(cut.reason.find("diagnostics") != std::string::npos);
  CHECK(cut.size() > 500);
  CHECK_FALSE(cut.mixed());
  CHECK(stopped.resume({.draws = 1}).mixed());
}

}  // namespace processes_test
