// A semidefinite program for stages.hpp. The fence bounds the traces of the blocks.
//
// Annealing follows one chain, whose dense work fills the registers by itself. The Boltzmann law lies close to a curved
// wall, where the metric is stiff and a chain that lags is jammed. So its density is multiplied by exp(-V), which is
// log-concave too, and keeps the chain about as far from each wall as the law is wide.
#pragma once

#include <convexwalk/prepare/semidefinite.hpp>
#include <convexwalk/solvers/crhmc/lmi_bound.hpp>
#include <convexwalk/solvers/crhmc/stages.hpp>
#include <convexwalk/solvers/search/prepared_run.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace convexwalk::detail::crhmc {

/// The origin, which is strictly inside, or a better point if it grazes a wall, as that of x >= -1e-14. There the
/// metric and the fence would have no digits left. Such walls are moved past the origin, and preparation looks again.
template <Real Scalar>
Vector<Scalar> clear_start(const Lmi<Scalar>& lmi, const Monitor& monitor) {
  const auto diagonal_entry = [](const LmiBlock<Scalar>& block, Index i) {
    return block.diagonal ? i : packed_index(block.size, i, i);
  };
  std::vector<Scalar> distances;  // at which each diagonal entry of the slack reaches 0
  Scalar farthest = 0;
  for (const LmiBlock<Scalar>& block : lmi.blocks()) {
    Vector<Scalar> slopes = Vector<Scalar>::Zero(block.length());
    for_each_entry(block.coefficients, [&](Index e, Index, Scalar value) { slopes(e) += std::abs(value); });
    for (Index i = 0; i < block.size; ++i) {
      distances.push_back(block.constant(diagonal_entry(block, i)) / slopes(diagonal_entry(block, i)));
      if (std::isfinite(distances.back())) farthest = std::max(farthest, distances.back());
    }
  }
  Vector<Scalar> origin = Vector<Scalar>::Zero(lmi.dimension());
  const Scalar grazing = std::sqrt(epsilon<Scalar>) * farthest;
  if (std::ranges::min(distances) >= grazing) return origin;
  SemidefiniteProgram<Scalar> narrower{.lmi = Lmi<Scalar>(lmi.dimension()), .cost = origin};
  auto distance = distances.begin();
  for (LmiBlock<Scalar> block : lmi.blocks()) {
    for (Index i = 0; i < block.size; ++i) block.constant(diagonal_entry(block, i)) *= *distance++ < grazing ? -1 : 1;
    narrower.lmi.add_block(std::move(block));
  }
  Preparation<Scalar> outcome;
  Vector<Scalar> found = point_inside(narrower, monitor, outcome, [](const Dual<Scalar>&) { return true; });
  return outcome.stop ? origin : found;
}

template <Real ScalarType>
class SemidefiniteRegion {
 public:
  using Scalar = ScalarType;

  /// The origin is strictly inside. `cost` and `monitor` must outlive this object.
  SemidefiniteRegion(const Lmi<Scalar>& lmi, const Vector<Scalar>& cost, const Monitor& monitor)
      : start_(clear_start(lmi, monitor)), lmi_(shifted(lmi, start_)), cost_(cost), monitor_(monitor), growth_(lmi_) {}

  const Vector<Scalar>& start() const { return start_; }

  Enclosure<Scalar> fence_in(Scalar room, WalkMethod method) {
    room_ = room;
    Lmi<Scalar> lmi = lmi_;
    add_wall(lmi, growth_.gradient, room);
    if (method == WalkMethod::annealing) {
      const LmiShortcuts shortcuts{.exact = false, .looseness = careful_ ? 1 : looseness, .repulsion = 1};
      return {geometry_of<Scalar, Scalar>(lmi, shortcuts), cost_, 0, careful_ ? 3 * trajectories : trajectories};
    }
    // The first cut touches the Dikin ellipsoid.
    FencedBarrier<Scalar> barrier(lmi_, room, false);
    if (!barrier.move_to(Vector<Scalar>::Zero(cost_.size())))
      throw NumericalError("the start point is too close to the boundary for this precision");
    const Scalar level = barrier.length(cost_);
    add_wall(lmi, cost_, level);
    return {geometry_of(lmi), cost_, level};
  }

  /// Under the uniform law the fence keeps about 1 / (d + 1) of its slack. The mean of one chain's draws varies widely.
  bool presses_on_fence(const Vector<Scalar>& mean) const {
    return room_ - growth_.gradient.dot(mean - start_) < room_ / static_cast<Scalar>(100 * (mean.size() + 1));
  }

  std::optional<Vector<Scalar>> multipliers(const Vector<Scalar>& mean, Scalar temperature, Scalar useful_gap,
                                            Work& work) const {
    if (temperature * static_cast<Scalar>(lmi_.size()) > useful_gap) return std::nullopt;
    // A fence of its own lets a wall that the optimal set leaves for ever have a multiplier of zero.
    FencedBarrier<Scalar> barrier(shifted<Scalar>(lmi_, mean - start_), 10, false);
    return barrier.multipliers(cost_, temperature, useful_gap, work, monitor_);
  }

  bool grow_careful() { return !std::exchange(careful_, true); }

 private:
  /// In a stage of annealing. Four also follow the law on the SDPLIB files, with less to spare.
  static constexpr int trajectories = 6;
  /// An implicit step is solved to 0.03 in the metric, far less than a trajectory's own noise.
  static constexpr double looseness = sizeof(Scalar) < sizeof(double) ? 10 : 300;

  Vector<Scalar> start_;
  Lmi<Scalar> lmi_;  // about the start
  const Vector<Scalar>& cost_;
  const Monitor& monitor_;
  TraceGrowth<Scalar> growth_;
  Scalar room_ = 0;
  bool careful_ = false;
};

template <Real Scalar>
Solution<Scalar> solve(const SemidefiniteProgram<Scalar>& program, const SearchSettings<Scalar>& settings,
                       const WalkOptions& options) {
  const Monitor monitor(options);
  const PreparedLmi<Scalar> prepared = prepare(program, monitor);
  return search_prepared(program, prepared, options, monitor,
                         [&](const Vector<Scalar>& cost, Incumbent<Scalar>& incumbent) {
                           SemidefiniteRegion<Scalar> region(prepared.lmi, cost, monitor);
                           return Stages(region, incumbent, settings, monitor).run();
                         });
}

}  // namespace convexwalk::detail::crhmc
