// The run-time boundary between a walk and the sampling driver. A walk supplies chains; threads, thinning, stopping and
// diagnostics are the driver's, so they are compiled once for all walks.
#pragma once

#include <convexwalk/core/watch.hpp>
#include <convexwalk/sampling/options.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace convexwalk::detail {

/// Chains that one thread moves together. What they draw may depend on the seed, on their numbers and on the
/// arguments of the calls, never on the clock or on another group.
template <Real Scalar>
class ChainGroup {
 public:
  ChainGroup() = default;
  ChainGroup(const ChainGroup&) = delete;
  ChainGroup& operator=(const ChainGroup&) = delete;
  virtual ~ChainGroup() = default;

  /// Burns in, tunes and freezes the walk. Returns false if `watch` stopped it; it may then be called again.
  virtual bool warm_up(Watch& watch) = 0;

  /// Makes `count` draws on each chain, `thinning` steps apart, in the user's variables. Draw i of the group's chain c
  /// goes to column c * count + i of `out`. Returns `count`, or, if `watch` stopped it, the draws that every chain
  /// made. A step should be worth recording: a whole trajectory, or a sweep over the coordinates.
  virtual Index draw(Index count, Index thinning, Eigen::Ref<Matrix<Scalar>> out, Watch& watch) = 0;

  /// The counters since warm-up ended, summed over the chains.
  virtual Work work() const = 0;
};

/// A prepared problem, from which chains can be started.
template <Real Scalar>
struct ChainSource {
  std::string walk{};            ///< its name on the command line
  Index variables = 0;           ///< the rows of a draw
  Index dimension = 0;           ///< of the relative interior
  Index group_size = 1;          ///< the chains of a group; the last group may have fewer
  Index default_chains = 4;      ///< used when SampleOptions::chains is 0
  std::optional<Status> stop{};  ///< set if a limit ended the preparation, which leaves `start` empty

  /// The chains first, ..., first + count - 1, where chain c takes Random(seed, c). Called on any thread. The function
  /// and the groups own all that they refer to, so they may outlive the body.
  std::function<std::unique_ptr<ChainGroup<Scalar>>(Index first, Index count, std::uint64_t seed)> start{};

  /// Nanoseconds for a step of one chain, by a count of operations, where that is little beside diagnosing a draw.
  double step_cost = infinity<>;
  /// Other processes run the same driver on the same draws, so it must not stop but through the chains.
  bool mirrored = false;
};

/// A walk joins `sample` through an overload, in this namespace, of
///
///   ChainSource<Scalar> chain_source(WalkTag<Walk>, const Body&, const Target&, const SampleOptions&, const Monitor&);
///
/// It throws InvalidArgument for an empty set, or for a target with no finite mass.
template <class Walk>
struct WalkTag {};

}  // namespace convexwalk::detail
