// Newton's method on cost . x / mu + barrier(x) (Boyd and Vandenberghe, 2004, chapter 11).
//
// In a round frame the Hessian is the identity, so the step is z = -(b'e + cost / mu), with e the cone's identity.
// The multipliers y = mu (e + b z) satisfy cost + b'y = 0, and prove a gap of y . e if they lie in the cone.
#pragma once

#include <convexwalk/conic/frame.hpp>
#include <convexwalk/core/progress.hpp>

namespace convexwalk::detail {

/// Just short of the t up to `most` that minimizes slope t - sum log(1 - t rates).
template <Real Scalar>
Scalar barrier_step(Scalar slope, const Vector<Scalar>& rates, Scalar most = infinity<Scalar>) {
  Interval<Scalar> range{0, rates.maxCoeff() > 0 ? std::min(most, Scalar(0.95) / rates.maxCoeff()) : most};
  for (int halving = 0; halving < 200 && range.upper - range.lower > range.upper / 1024; ++halving) {
    const Scalar t = (range.lower + range.upper) / 2;
    (slope + (rates.array() / (1 - t * rates.array())).sum() < 0 ? range.lower : range.upper) = t;
  }
  return range.lower;
}

template <Real Scalar>
class NewtonStep {
 public:
  /// An infinite mu leaves the barrier alone.
  NewtonStep(const ConicFrame auto& frame, Scalar mu)
      : mu_(mu), step_(-(frame.pull(frame.identity()) + frame.cost() / mu)) {
    change_ = frame.image(step_);
    rates_ = eigenvalues(frame.cone(), change_);
  }

  Scalar decrement() const { return step_.norm(); }
  bool has_multipliers() const { return rates_.minCoeff() > -1; }
  Vector<Scalar> multipliers(const Frame<Scalar>& frame) const { return mu_ * (frame.identity() + change_); }

  /// Moves to the least value on the line, or near it, and rounds again. False if there is none or precision ran out.
  bool take(ConicFrame auto& frame) const {
    if (decrement() == 0) return true;
    if (!(rates_.maxCoeff() > 0)) return false;
    // Near the centre the search sees only rounding errors, and the full step converges quadratically.
    const Scalar length = decrement() < Scalar(0.1) ? 1 : barrier_step(frame.cost().dot(step_) / mu_, rates_);
    return frame.move(length * step_) && frame.round();
  }

 private:
  Scalar mu_;
  Vector<Scalar> step_;
  Vector<Scalar> change_;
  Vector<Scalar> rates_;
};

/// Moves towards the analytic centre until the decrement is at most `decrement`. Returns the reason if it stops short.
template <ConicFrame F, Real Scalar>
std::optional<Status> centre_frame(F& frame, Scalar decrement, const Monitor& monitor, Work& work) {
  for (int iteration = 0; iteration < 500; ++iteration) {
    const NewtonStep<Scalar> step(frame, infinity<Scalar>);
    if (step.decrement() <= decrement) return std::nullopt;
    if (const auto stop = monitor.poll()) return stop;
    ++work.factorizations;
    if (!step.take(frame)) break;
  }
  return Status::stalled;
}

/// The central path. Mu falls tenfold whenever the point is near enough to the path to have multipliers.
template <Real Scalar>
class BarrierPath {
 public:
  explicit BarrierPath(Frame<Scalar>& frame) : frame_(&frame) { reheat(); }

  /// The multipliers at the point before the last step, in the set's cone, or nothing if it was far from the path.
  const std::optional<Vector<Scalar>>& multipliers() const { return multipliers_; }

  /// The duality gap that the last multipliers left.
  Scalar gap() const { return gap_; }

  /// Whether the last step widened the fence.
  bool widened() const { return widened_; }

  /// False if no more progress is possible.
  bool advance() {
    widened_ = frame_->presses_on_fence() && multipliers_;
    if (widened_) {
      frame_->widen_fence(100);
      if (++widenings_ > 8 || !frame_->round()) return false;
      reheat();
    }
    multipliers_.reset();
    const NewtonStep<Scalar> step(*frame_, mu_);
    if (!step.has_multipliers()) return step.take(*frame_);
    const Vector<Scalar> y = step.multipliers(*frame_);
    multipliers_ = frame_->set_multipliers(y);
    gap_ = y.dot(frame_->identity());
    mu_ /= 10;
    return mu_ > 0 && NewtonStep<Scalar>(*frame_, mu_).take(*frame_);
  }

 private:
  /// The cost pulls about as hard as the barrier can push.
  void reheat() {
    const Scalar pull = frame_->cost().norm() / std::sqrt(static_cast<Scalar>(frame_->cone().degree()));
    mu_ = pull > 0 ? pull : 1;
    gap_ = infinity<Scalar>;
  }

  Frame<Scalar>* frame_;
  Scalar mu_ = 1;
  Scalar gap_ = infinity<Scalar>;
  std::optional<Vector<Scalar>> multipliers_;
  bool widened_ = false;
  int widenings_ = 0;
};

}  // namespace convexwalk::detail
