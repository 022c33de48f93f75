// The diagnostics of a run in progress. They keep calling its progress callback, and end soon after it returns false.
#pragma once

#include <convexwalk/core/watch.hpp>
#include <convexwalk/sampling/statistics/merged_summaries.hpp>

#include <atomic>
#include <span>
#include <utility>
#include <vector>

namespace convexwalk::detail {

class Examiner {
 public:
  /// Seconds that the diagnostics may go on after an interrupt. Most runs then still report on their draws.
  static constexpr double usual_grace = 0.5;

  Examiner(ProgressCallback progress, double grace)
      : progress_(std::move(progress)),
        grace_(grace),
        monitor_(infinity<>, std::numeric_limits<std::int64_t>::max(), callback()),
        watch_(monitor_) {}

  Examiner(const Examiner&) = delete;
  Examiner& operator=(const Examiner&) = delete;

  /// For the rest of the run, so that an interrupt holds for both. Valid while this object lives.
  ProgressCallback callback() {
    return [this](const Progress& progress) {
      if (!interrupted_ && !progress_(progress)) {
        deadline_ = monitor_.seconds() + grace_;
        interrupted_ = true;
      }
      return !interrupted_;
    };
  }

  /// Whether an interrupt has left summaries unfinished, on every process alike.
  bool gave_up() const { return gave_up_; }

  /// One summary for each of the `variables`, over the chains of all `processes`. The callback is shown `progress`.
  template <Real Scalar>
  std::vector<VariableSummary> summarize(const ChainViews<Scalar>& chains, std::span<const Index> variables,
                                         ProcessGroup* processes, Index all_chains, int threads,
                                         const Progress& progress) {
    const Index length = chains.front().cols();
    std::vector<VariableSummary> summaries;
    watch_.progress = progress;
    if (length > 0 && processes != nullptr && processes->size() > 1) {
      summaries = summarize_merged(*processes, chains, all_chains, variables, threads, [this] { return is_overdue(); });
      gave_up_ = summaries.size() < variables.size();
    } else if (length > 0) {
      summaries = detail::summarize(chains, length, variables, threads, [this] {
        if (is_overdue()) gave_up_ = true;
        return gave_up_.load();
      });
    }
    summaries.resize(variables.size());
    return summaries;
  }

 private:
  bool is_overdue() {
    watch_.stop();
    return monitor_.seconds() > deadline_;
  }

  ProgressCallback progress_;
  double grace_;
  Monitor monitor_;
  Watch watch_;
  bool interrupted_ = false;
  std::atomic<double> deadline_ = infinity<>;
  std::atomic<bool> gave_up_ = false;
};

}  // namespace convexwalk::detail
