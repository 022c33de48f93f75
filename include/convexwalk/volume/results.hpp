// What a caller asks of `volume` and `integrate`, and what they return.
#pragma once

#include <convexwalk/core/process_group.hpp>
#include <convexwalk/core/progress.hpp>

#include <cmath>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace convexwalk {

/// The options of `volume` and `integrate`.
struct VolumeOptions {
  double error = 0.05;  ///< the standard error of the logarithm to reach, which is about the relative error
  std::uint64_t seed = 1;
  int threads = 1;  ///< 0 is one a core; the result does not depend on it
  double time_limit = infinity<>;
  std::int64_t iteration_limit = std::numeric_limits<std::int64_t>::max();  ///< steps of each chain after the pilot
  ProgressCallback progress{};                                              ///< its `objective` is the logarithm so far
  Vector<> start{};       ///< a point strictly inside, for a body that cannot find one
  double mean_error = 0;  ///< the standard error of a function's mean; 0 is `error` times its standard deviation
  /// Shares the draws out: each process runs chains of its own at every stage. All make the same call, and get the same
  /// result, which depends on their number.
  ProcessGroup* processes = nullptr;

  /// Throws InvalidArgument, naming the field.
  void validate() const {
    detail::require(error > 0 && std::isfinite(error), "error must be positive and finite, got ", error);
    detail::require(threads >= 0, "threads must not be negative, got ", threads);
    detail::require(mean_error >= 0, "mean_error must not be negative, got ", mean_error);
  }
};

/// The logarithm and its standard error at one moment of a run.
struct InterimEstimate {
  double seconds = 0;         ///< since the call began
  double logarithm = 0;       ///< of the volume or the mass
  double standard_error = 0;  ///< of that logarithm
};

/// What a volume and an integral have in common.
struct Estimate {
  /// `converged` once the errors asked for are reached. Any other comes with a `reason` and the estimate so far. That
  /// is NaN, with an infinite error, if the pilot had not finished.
  Status status = Status::stalled;
  double standard_error = infinity<>;      ///< of the logarithm
  Index dimension = 0;                     ///< of the relative interior, in which the set is measured
  std::string walk{};                      ///< the name of the one that ran
  Index stages = 0;                        ///< the laws that were sampled
  std::vector<InterimEstimate> history{};  ///< after the pilot, and after each round
  Work work{};                             ///< after the pilot; `iterations` counts the steps of one chain
  std::string reason{};                    ///< unless converged: what stopped the run, and what to try
};

/// What `volume` returns.
struct Volume : Estimate {
  double log_volume = detail::not_a_number<double>;  ///< the natural logarithm; 0 for a set that is one point
};

/// What `integrate` returns.
struct Integral : Estimate {
  double log_mass = detail::not_a_number<double>;    ///< the natural logarithm; for a Gaussian, of the probability
  double mean = detail::not_a_number<double>;        ///< of the function, if there was one, under the normalized law
  double mean_error = detail::not_a_number<double>;  ///< its standard error
};

}  // namespace convexwalk
