// Fits the metric to where the chains have been, and the step to how often they were rejected.
//
// Weights. A term's slack changes at a relative rate whose variance is its leverage over its weight. Lewis weights
// make that 1, and so discount walls that are far away or that repeat others. A wall that is seldom near still needs
// its weight when it is, so the rate that is brought to 1 is the root mean square over the positions seen.
//
// Stiffness. A variable that is free, or whose bounds are far beyond its range, would make g singular. It gets a small
// share of the reciprocal of its variance under G. A curved f adds its curvature along each variable, estimated by the
// ratio of the changes in its gradient to those in the variable, which is exact for a separable quadratic.
#pragma once

#include <convexwalk/walks/crhmc/chains.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail::crhmc {

template <Real Scalar>
class Tuner {
 public:
  explicit Tuner(const Position<Scalar>& position)
      : full_weights_(position.metric().full_weights()),
        tuning_{position.origin(), full_weights_, {}},
        variances_(position.origin().cwiseAbs2().cwiseMax(1)),
        curvature_(Vector<Scalar>::Zero(position.size())) {
    update_stiffness();
    clear();
  }

  const Tuning<Scalar>& tuning() const { return tuning_; }
  const Vector<Scalar>& variances() const { return variances_; }

  /// Whether the last `retune` changed no variance by much.
  bool steady() const { return steady_; }

  void observe(Chains<Scalar>& chains) {
    const Position<Scalar>& position = chains.position;
    Field<Scalar> rates(full_weights_.size());
    Field<Scalar> variances(position.size());
    position.metric().measure(position.x, rates, variances);
    for (int k = 0; k < lane_count<Scalar>; ++k) {
      for (Index t = 0; t < full_weights_.size(); ++t) {
        const Scalar rate = std::clamp(lane(rates[t], k), Scalar(1e-6), Scalar(1e6));
        seen_.rates(t) += rate * rate;
      }
      for (Index j = 0; j < position.size(); ++j) {
        seen_.offsets(j) += lane(position.x[j], k);
        seen_.variances(j) += lane(variances[j], k);
      }
    }
    seen_.count += lane_count<Scalar>;
    if (position.potential().curved) probe(chains);
  }

  /// The mean of the positions observed since the last `retune`.
  Vector<Scalar> mean() const { return tuning_.origin + seen_.offsets / seen_.count; }

  /// Applies what was observed, and starts afresh. If the new metric cannot be factored, the old one stays and the
  /// result is false.
  bool retune(Chains<Scalar>& chains) {
    const Tuning<Scalar> before = tuning_;
    tuning_.origin = mean();
    for (Index t = 0; t < full_weights_.size(); ++t) {
      const Scalar wanted = tuning_.weights(t) * std::sqrt(seen_.rates(t) / seen_.count);
      tuning_.weights(t) = std::clamp(wanted, full_weights_(t) / 10, full_weights_(t));
    }
    steady_ = true;
    for (Index j = 0; j < variances_.size(); ++j) {
      const Scalar change = std::clamp(seen_.variances(j) / seen_.count / variances_(j), Scalar(1e-6), Scalar(100));
      variances_(j) *= change;
      steady_ = steady_ && change < 3 && 3 * change > 1;
      if (seen_.moves(j) > 0) update_curvature(curvature_(j), std::sqrt(seen_.slopes(j) / seen_.moves(j)));
    }
    update_stiffness();
    clear();
    chains.forget_momentum();
    if (chains.position.tune(tuning_)) return true;
    tuning_ = before;
    chains.position.tune(tuning_);
    return false;
  }

 private:
  struct Sums {
    Vector<Scalar> rates;  // squared
    Vector<Scalar> offsets;
    Vector<Scalar> variances;
    Vector<Scalar> moves;   // squared changes of the variables
    Vector<Scalar> slopes;  // squared changes of the gradient
    Scalar count = 0;
  };

  void clear() {
    const Vector<Scalar> zero = Vector<Scalar>::Zero(variances_.size());
    seen_ = {Vector<Scalar>::Zero(full_weights_.size()), zero, zero, zero, zero};
  }

  void update_stiffness() {
    const Scalar share = sizeof(Scalar) < sizeof(double) ? Scalar(1e-2) : Scalar(1e-3);
    tuning_.stiffness = curvature_ + share * variances_.cwiseInverse();
  }

  /// A stiffer metric makes shorter probes, which may see less curvature. The geometric mean damps that.
  static void update_curvature(Scalar& curvature, Scalar measured) {
    curvature = curvature > 0 ? std::sqrt(curvature) * std::sqrt(std::max(measured, curvature / 100)) : measured;
  }

  void probe(Chains<Scalar>& chains) {
    const Position<Scalar>& position = chains.position;
    Field<Scalar> noise(position.size());
    Field<Scalar> velocity(position.size());
    chains.draw_noise(noise);
    position.metric().velocity(noise, velocity);
    const Lanes<Scalar> pace = position.metric().pace(position.x, velocity);
    Vector<Scalar> point;
    Vector<Scalar> move;
    Vector<Scalar> here(position.size());
    Vector<Scalar> there(position.size());
    for (int k = 0; k < lane_count<Scalar>; ++k) {
      position.read(k, point);
      read_lane(velocity, k, move);
      move /= std::max(Scalar(1), 2 * lane(pace, k));
      if (!move.allFinite() || !std::isfinite(position.potential().curved(point, here))) continue;
      for (int tries = 0; tries < 30; ++tries, move /= 4) {
        if (!std::isfinite(position.potential().curved(point + move, there))) continue;
        const Vector<Scalar> slopes = ((there - here) / position.temperature).cwiseAbs2();
        if (!slopes.allFinite()) continue;
        seen_.slopes += slopes;
        seen_.moves += move.cwiseAbs2();
        break;
      }
    }
  }

  Vector<Scalar> full_weights_;
  Tuning<Scalar> tuning_;
  Vector<Scalar> variances_;
  Vector<Scalar> curvature_;
  Sums seen_;
  bool steady_ = false;
};

/// Stochastic approximation on the logarithm of the step.
inline void adapt_step(Trajectory& trajectory, double acceptance, double target, double gain) {
  trajectory.step = std::clamp(trajectory.step * std::exp(gain * (acceptance - target)), 1e-5, 0.6);
}

}  // namespace convexwalk::detail::crhmc
