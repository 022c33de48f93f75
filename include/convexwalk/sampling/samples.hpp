// What a sampling run returns.
#pragma once

#include <convexwalk/core/status.hpp>
#include <convexwalk/sampling/diagnostics.hpp>

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace convexwalk {

/// Where the time of a run went, in seconds on the clock.
struct SampleTimes {
  double preparation = 0;  ///< finding the relative interior, and rounding
  double warm_up = 0;      ///< steps that are not kept
  double walk = 0;         ///< the steps of the draws
  double diagnostics = 0;  ///< effective sizes and R-hat
};

/// The draws of a run, with their diagnostics. Look at `status` and `mixed()` first.
template <Real Scalar = double>
struct Samples {
  /// `converged` once the draws asked for are there, or the effective size is and the chains have mixed. Any other
  /// comes with the draws so far, and a `reason`.
  Status status = Status::stalled;
  std::string walk{};                   ///< the name of the one that ran
  Index dimension = 0;                  ///< of the relative interior
  std::vector<Matrix<Scalar>> draws{};  ///< one matrix a chain, one column a draw, in the user's variables
  Index thinning = 1;                   ///< steps from one of these draws to the next
  Diagnostics diagnostics{};            ///< of these draws
  Work work{};                          ///< after warm-up; `iterations` counts the steps of one chain
  SampleTimes seconds{};                ///< the parts of `work.seconds`
  std::string reason{};                 ///< unless converged: what stopped the run, and what to try

  /// With `join_chains` the draws are here, laid out as by `pooled`, and the matrices of `draws` have no columns. A
  /// later run does not change a matrix that the caller still shares.
  std::shared_ptr<Matrix<Scalar>> joined{};

  Index first_chain = 0;  ///< with `processes`, `draws` has this process's chains, which are numbered from here
  Index all_chains = 0;   ///< those of all processes, which `diagnostics` and `work` are about

  /// The number of draws over all chains.
  Index size() const {
    if (joined) return joined->cols();
    return draws.empty() ? 0 : std::ssize(draws) * draws.front().cols();
  }

  /// All chains side by side.
  Matrix<Scalar> pooled() const {
    if (joined) return *joined;
    Matrix<Scalar> all(draws.empty() ? 0 : draws.front().rows(), size());
    for (Index c = 0; c < std::ssize(draws); ++c) all.middleCols(c * draws[c].cols(), draws[c].cols()) = draws[c];
    return all;
  }

  /// The share of the walk's proposals that it took.
  double acceptance() const { return 1 - static_cast<double>(work.rejections) / static_cast<double>(work.steps); }

  /// False when the chains disagree, or are too short to tell.
  bool mixed() const { return (dimension == 0 && size() > 0) || diagnostics.mixed(); }
};

/// Receives the next draws of one chain, on the caller's thread. The chains take turns with blocks of equal length.
/// With `processes`, a chain has its number in the whole run.
template <Real Scalar = double>
using DrawSink = std::function<void(Index chain, const Eigen::Ref<const Matrix<Scalar>>& draws)>;

}  // namespace convexwalk
