// One chain in each lane, moved by generalized HMC (Horowitz 1991): a part of the momentum is refreshed, a trajectory
// is integrated, and a Metropolis filter on H keeps its end or reverses the momentum at its start. A trajectory with an
// implicit solve or a factorization that fails is rejected, and counted as a mishap.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/core/status.hpp>
#include <convexwalk/walks/crhmc/integrators.hpp>
#include <convexwalk/walks/crhmc/position.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace convexwalk::detail::crhmc {

/// Time is measured in the metric, where a slack changes by a factor e in about one unit, whatever the body.
struct Trajectory {
  double step = 0.1;
  double duration = 2;
  double persistence = 0.5;  ///< the correlation of the momentum before and after its refreshment
  double leniency = 0;       ///< forgives this much energy, which breaks the law but frees a chain far from it

  int steps() const { return static_cast<int>(std::clamp(std::round(duration / step), 1.0, 200.0)); }
};

/// Asked before every step.
using StopRequest = std::function<bool()>;

template <Real Scalar>
class Chains {
 public:
  using Pack = Lanes<Scalar>;

  /// Lane k takes the stream first_stream + k. Only the first `counted` lanes enter `work`.
  Chains(Position<Scalar> start, Integrator<Scalar> integrator, std::uint64_t seed, std::uint64_t first_stream = 0,
         int counted = lane_count<Scalar>)
      : position(std::move(start)),
        integrator_(integrator),
        counted_(only_lane(counted) - 1),
        p_(position.size()),
        u_(position.size()),
        scratch_(position.size()) {
    for (int k = 0; k < lane_count<Scalar>; ++k) streams_.emplace_back(seed, first_stream + k);
  }

  /// Returns the mean probability of acceptance. If `stop` ended the trajectory, nothing, and no chain has moved.
  std::optional<double> advance(const Trajectory& trajectory, const StopRequest& stop) {
    refresh(static_cast<Scalar>(std::exchange(momentum_is_valid_, true) ? trajectory.persistence : 0));
    const Pack before = energy();
    for (Pack& entry : p_) entry = -entry;
    p_.commit(all_lanes<Scalar>);
    for (Pack& entry : p_) entry = -entry;

    // A step of varying length cannot resonate with the flow. One in twelve is much shorter, which frees a chain from a
    // far tail where the usual step is always refused.
    Pack h{};
    for (int k = 0; k < lane_count<Scalar>; ++k) {
      const double share = streams_[k].index(12) == 0 ? 0.4 : 0.85 + 0.3 * streams_[k].uniform();
      set_lane(h, k, static_cast<Scalar>(trajectory.step * share));
    }
    const std::optional<LaneSet> arrived = integrate(h, trajectory.steps(), stop);
    if (!arrived) {
      commit(0);
      return std::nullopt;
    }
    return filter(*arrived, before - energy() + static_cast<Scalar>(trajectory.leniency));
  }

  /// Takes steps without a filter, from the momentum and the velocity that `energy` left. Returns the lanes that made
  /// all of them.
  std::optional<LaneSet> integrate(Pack h, int steps, const StopRequest& stop) {
    LaneSet lanes = all_lanes<Scalar>;
    Field<Scalar>& earlier_velocity = scratch_ = u_;
    for (int step = 0; step < steps && lanes != 0; ++step) {
      if (stop && stop()) return std::nullopt;
      const Pack kick = step == 0 ? h / 2 : h;
      for (Index j = 0; j < position.size(); ++j) {
        p_[j] -= kick * position.gradient()[j];
        u_[j] = 2 * u_[j] - std::exchange(earlier_velocity[j], u_[j]);
      }
      work.factorizations += std::popcount(lanes & counted_);
      lanes = position.evaluate(integrator_({position.metric(), h, position.x, p_, u_, lanes}));
    }
    for (Index j = 0; j < position.size(); ++j) p_[j] -= h / 2 * position.gradient()[j];
    return lanes;
  }

  /// H in each lane.
  Pack energy() {
    position.metric().velocity(p_, u_);
    return position.energy() + dot(p_.data(), u_.data(), position.size()) / 2;
  }

  void refresh(Scalar persistence) {
    draw_noise(scratch_);
    const Scalar fresh = std::sqrt(1 - persistence * persistence);
    for (Index j = 0; j < position.size(); ++j) {
      p_[j] = persistence == 0 ? scratch_[j] : persistence * p_[j] + fresh * scratch_[j];
    }
  }

  /// A fresh momentum for each chain.
  void draw_noise(Field<Scalar>& noise) {
    for (Pack& entry : noise) {
      for (int k = 0; k < lane_count<Scalar>; ++k) set_lane(entry, k, static_cast<Scalar>(streams_[k].normal()));
    }
    position.metric().shape_noise(noise);
  }

  LaneSet last_accepted() const { return last_accepted_; }
  Field<Scalar>& momentum() { return p_; }

  /// To be called when the metric or the position was changed from outside.
  void forget_momentum() { momentum_is_valid_ = false; }

  /// Gives every lane the first one's random numbers, so that lanes which share a point stay together.
  void keep_one_chain() {
    counted_ = only_lane(0);
    std::ranges::fill(streams_, Random(streams_[0]));
  }

  Position<Scalar> position;
  Work work{};

 private:
  double filter(LaneSet arrived, Pack gain) {
    LaneSet accepted = 0;
    double total = 0;
    for (int k = 0; k < lane_count<Scalar>; ++k) {
      if (!std::isfinite(lane(gain, k))) arrived &= ~only_lane(k);
      const double chance = has_lane(arrived, k) ? std::exp(std::min<double>(0, lane(gain, k))) : 0;
      if (streams_[k].uniform() < chance) accepted |= only_lane(k);
      total += chance;
    }
    commit(last_accepted_ = accepted);
    work.steps += std::popcount(counted_);
    work.rejections += std::popcount(counted_ & ~accepted);
    work.mishaps += std::popcount(counted_ & ~arrived);
    return total / lane_count<Scalar>;
  }

  void commit(LaneSet keep) {
    position.commit(keep);
    p_.commit(keep);
  }

  Integrator<Scalar> integrator_;
  LaneSet counted_;
  LaneSet last_accepted_ = 0;
  std::vector<Random> streams_;
  UndoableField<Scalar> p_;  // goes back to the reverse of the trajectory's first momentum
  Field<Scalar> u_;
  Field<Scalar> scratch_;
  bool momentum_is_valid_ = false;
};

}  // namespace convexwalk::detail::crhmc
