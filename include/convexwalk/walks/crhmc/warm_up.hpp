// From any inner point to chains that follow the law: first to the Lewis centre, the minimum of f + V under weights
// that are fitted on the way, and then through windows of trajectories, after each of which the metric is fitted again.
#pragma once

#include <convexwalk/walks/crhmc/tuner.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace convexwalk::detail::crhmc {

enum class Centring : std::uint8_t { done, stopped, diverged, singular };

/// The temperature at which f pulls on the first chain about as hard as its momentum pushes.
template <Real Scalar>
Scalar balanced_temperature(const Position<Scalar>& position) {
  Vector<Scalar> slope = Vector<Scalar>::Zero(position.size());
  if (position.potential().curved) {
    Vector<Scalar> point;
    position.read(0, point);
    position.potential().curved(point, slope);
  }
  if (position.potential().linear.size() > 0) slope += position.potential().linear;
  Field<Scalar> p(position.size());
  Field<Scalar> u(position.size());
  write_lane(p, 0, slope);
  position.metric().velocity(p, u);
  const Scalar square = std::max(Scalar(0), lane(dot(p.data(), u.data(), position.size()), 0));
  return std::sqrt(square / static_cast<Scalar>(position.metric().dimension() + 1));
}

template <Real Scalar>
struct Descent {
  Scalar decrement = 0;  ///< the squared length of the gradient in the metric
  Scalar pace = 0;       ///< the largest relative change of a slack under a full step
};

/// A damped step along -G times the gradient, for chains that share one point. Under Lewis weights the Hessian of V is
/// between g and 3 g, so this is close to Newton's method.
template <Real Scalar>
Descent<Scalar> descend(Position<Scalar>& position) {
  Field<Scalar> p = position.gradient();
  Field<Scalar> u(position.size());
  position.metric().solve({.base = position.x, .repair = broadcast<Scalar>(-1)}, p, u, all_lanes<Scalar>);
  const Descent<Scalar> descent{lane(dot(p.data(), u.data(), position.size()), 0),
                                lane(position.metric().pace(position.x, u), 0)};
  const Scalar before = lane(position.energy(), 0);
  Scalar length = Scalar(0.5) / std::max(Scalar(1), descent.pace);
  for (int tries = 0; tries < 20; ++tries, length /= 3) {
    for (Index j = 0; j < position.size(); ++j) position.x[j] -= length * u[j];
    const bool better =
        position.evaluate(all_lanes<Scalar>) == all_lanes<Scalar> && lane(position.energy(), 0) < before + Scalar(0.1);
    position.commit(better ? all_lanes<Scalar> : 0);
    if (better) break;
  }
  return descent;
}

/// Moves chains that share one point to the centre for the position's temperature. A strong f is switched on gradually,
/// so that the path stays clear of the walls. `horizon` is a size that no variable of a proper law reaches.
template <Real Scalar>
Centring centre(Chains<Scalar>& chains, Tuner<Scalar>& tuner, Scalar horizon, const StopRequest& stop) {
  Position<Scalar>& position = chains.position;
  if (!position.tune(tuner.tuning())) return Centring::singular;
  const Scalar temperature = position.temperature;
  const auto dimension = static_cast<Scalar>(position.metric().dimension());
  bool cooling = false;
  for (int round = 0, calm_rounds = 0; round < 500; ++round) {
    if (stop && stop()) return Centring::stopped;
    if (!cooling) position.temperature = std::max(temperature, balanced_temperature(position));
    tuner.observe(chains);
    if (!tuner.retune(chains) && !position.settle()) return Centring::singular;
    if (max_abs(position.origin()) > horizon || std::sqrt(max_abs(tuner.variances())) > horizon) {
      return Centring::diverged;
    }
    const Descent<Scalar> descent = descend(position);
    ++chains.work.iterations;
    // A kink in f keeps the gradient from vanishing, so a while without change also counts as the centre.
    const bool calm = tuner.steady() && descent.pace < Scalar(0.3);
    calm_rounds = calm ? calm_rounds + 1 : 0;
    const bool close_by = descent.decrement < 1 + dimension / 4 || calm_rounds > 20;
    if (position.temperature == temperature && calm && close_by) return Centring::done;
    if (!close_by || descent.pace > 1) continue;
    cooling = true;
    position.temperature = std::max(temperature, position.temperature / 2);
  }
  position.temperature = temperature;
  return position.settle() ? Centring::done : Centring::singular;
}

/// Can be stopped and taken up again.
template <Real Scalar>
class WarmUp {
 public:
  explicit WarmUp(Tuner<Scalar> tuner) : tuner_(std::move(tuner)) {}

  /// Returns false if it was stopped. After true, `trajectory` is final.
  bool run(Chains<Scalar>& chains, Trajectory& trajectory, const StopRequest& stop) {
    if (!run_to(length, chains, trajectory, stop)) return false;
    trajectory.step = std::exp(log_steps_ / averaged);
    return true;
  }

  /// The first part of `run`, after which the metric is final and the step is close.
  bool fit_metric(Chains<Scalar>& chains, Trajectory& trajectory, const StopRequest& stop) {
    return run_to(length - averaged, chains, trajectory, stop);
  }

  const Tuner<Scalar>& tuner() const { return tuner_; }

 private:
  bool run_to(int end, Chains<Scalar>& chains, Trajectory& trajectory, const StopRequest& stop) {
    for (; done_ < end; ++done_) {
      // Leaving the centre, the energy errors of all variables have one sign, and would have the step cut for nothing.
      trajectory.leniency = done_ < 6 ? 1 + static_cast<double>(chains.position.metric().dimension()) / 20 : 0;
      const std::optional<double> acceptance = chains.advance(trajectory, stop);
      if (!acceptance) return false;
      // Refusals cluster near the walls and hold a chain there, so a high acceptance pays for its shorter step.
      adapt_step(trajectory, *acceptance, 0.93, done_ < last_window_end ? 0.7 : 0.35);
      if (done_ >= length - averaged) log_steps_ += std::log(trajectory.step);
      if (done_ >= last_window_end) continue;
      tuner_.observe(chains);
      if (done_ == 2 || done_ == 6 || done_ == 13 || done_ + 1 == last_window_end) tuner_.retune(chains);
    }
    return true;
  }

  static constexpr int last_window_end = 26;
  static constexpr int length = 44;
  static constexpr int averaged = 12;

  Tuner<Scalar> tuner_;
  int done_ = 0;
  double log_steps_ = 0;
};

}  // namespace convexwalk::detail::crhmc
