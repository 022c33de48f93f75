// Mehrotra's (1992) predictor-corrector steps on the homogeneous self-dual embedding (Xu, Hung and Ye 1996) of
//
//   minimize c . x  over  s = G x + h in a cone K,        maximize -h . z  over  G'z = c,  z in the dual cone.
//
// The embedding multiplies c and h by tau >= 0 and asks for c . x + h . z + kappa = 0 with kappa >= 0. Every iterate is
// divided by its tau here, so it converges to an optimal pair, or grows with kappa along a ray that proves there is
// none.
//
// Write a step as e + theta (the iterate), let p = G x + h - s and d = G'z - c, and let H be the cone's scaling, with
// H s = z. To remove the share eta of both residuals, Newton's method needs
//
//   e_s = G e_x + (eta + theta) p,     G'e_z = -(eta + theta) d,     e_z + H e_s = t - 2 theta z,
//
// where t steers towards the central path. Neither c nor h appears, so far bounds cost no digits.
#pragma once

#include <convexwalk/core/status.hpp>
#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <utility>

namespace convexwalk::detail::conic {

/// An iterate or a step.
template <Real Scalar>
struct Point {
  Vector<Scalar> x{};
  Vector<Scalar> s{};
  Vector<Scalar> z{};

  void add(Scalar factor, const Point& other) {
    x += factor * other.x;
    s += factor * other.s;
    z += factor * other.z;
  }
};

template <Real Scalar>
struct StepLengths {
  Scalar primal = infinity<Scalar>;
  Scalar dual = infinity<Scalar>;
};

/// The data and the cone of a program. All but the first four operations refer to the point that was last factored.
template <class S, class V = Vector<typename S::Scalar>, class P = Point<typename S::Scalar>>
concept System = requires(S& system, const V& v, const P& point, typename S::Scalar number) {
  { system.apply(v) } -> std::same_as<V>;                 // G v
  { system.adjoint(v) } -> std::same_as<V>;               // G'v
  { system.start() } -> std::same_as<P>;                  // s and z inside the cones
  { system.degree() } -> std::same_as<Index>;             // s . z on the central path, over mu
  { system.factorize(point) } -> std::same_as<bool>;      // false if the point has left the cone
  { system.solve(v, v, v) } -> std::same_as<P>;           // e from (p, d, t), for eta = 1 and theta = 0
  { system.centring(number, point) } -> std::same_as<V>;  // t for this mu, less the second order of this step
  { system.limits(point) } -> std::same_as<StepLengths<typename S::Scalar>>;  // to the boundary
  { S::boundary_share(number) } -> std::same_as<typename S::Scalar>;  // how much of a step of this length to take
  { system.cost } -> std::convertible_to<V>;
  { system.offset } -> std::convertible_to<V>;
};

template <System Cone>
class Embedding {
 public:
  using Scalar = typename Cone::Scalar;

  explicit Embedding(Cone& system) : system_(system), point_(system.start()) {
    kappa_ = least_kappa_ = system.degree() > 0 ? complementarity() / static_cast<Scalar>(system.degree()) : 1;
  }

  const Point<Scalar>& point() const { return point_; }
  const Work& work() const { return work_; }
  Scalar complementarity() const { return point_.s.dot(point_.z); }

  /// Whether x or z may be a ray.
  bool diverging() const { return kappa_ > 100 * least_kappa_; }

  /// What refinement could not remove from the last step. Where dependent equations contradict each other, its x or
  /// its z is a ray, up to sign.
  const Point<Scalar>& leftover() const { return leftover_; }

  /// False, with the point unchanged, when no more progress is possible.
  bool step() {
    if (slow_steps_ >= 8 || shrinkage_ < epsilon<Scalar> * epsilon<Scalar> || !system_.factorize(point_)) return false;
    ++work_.factorizations;
    primal_residual_ = system_.apply(point_.x) + system_.offset - point_.s;
    dual_residual_ = system_.adjoint(point_.z) - system_.cost;
    const Scalar total = complementarity() + kappa_;
    const auto degree = static_cast<Scalar>(system_.degree() + 1);
    radial_ = refined(system_.solve(primal_residual_, dual_residual_, -2 * point_.z), 1);

    const Step predictor = direction(1, -point_.z, -kappa_, false);
    const Scalar reach = std::min({predictor.lengths.primal, predictor.lengths.dual, Scalar(1)});
    const Scalar sigma = (1 - reach) * std::min((1 - reach) * (1 - reach), Scalar(0.25));
    const Scalar mu = sigma * total / degree;
    const Step corrector = direction(1 - sigma, system_.centring(mu, predictor.move),
                                     mu - kappa_ - predictor.kappa * predictor.theta, true);
    return take(corrector, 1 - sigma);
  }

 private:
  struct Step {
    Point<Scalar> move{};
    Scalar theta = 0;  // the change of tau
    Scalar kappa = 0;
    StepLengths<Scalar> lengths{};
  };

  Step direction(Scalar eta, const Vector<Scalar>& target, Scalar kappa_target, bool refine) {
    Step step{.move = system_.solve(eta * primal_residual_, eta * dual_residual_, target)};
    if (refine) step.move = refined(std::move(step.move), eta);
    // The equation of the duality gap, rewritten by the skew symmetry of the embedding.
    const Scalar total = complementarity() + kappa_;
    step.theta = (point_.s.dot(target) + kappa_target + eta * total + step.move.z.dot(primal_residual_) -
                  step.move.x.dot(dual_residual_)) /
                 (total - radial_.s.dot(radial_.z));
    step.kappa = kappa_target - kappa_ * step.theta;
    step.move.add(step.theta, radial_);
    step.move.add(step.theta, point_);
    step.lengths = system_.limits(step.move);
    if (step.kappa < 0) step.lengths.dual = std::min(step.lengths.dual, -kappa_ / step.kappa);
    if (step.theta < 0) {
      step.lengths = {std::min(step.lengths.primal, -1 / step.theta), std::min(step.lengths.dual, -1 / step.theta)};
    }
    return step;
  }

  /// Iterative refinement, until the errors are small beside the residuals that the step is to remove.
  Point<Scalar> refined(Point<Scalar> e, Scalar eta) {
    const Scalar noise = 10'000 * epsilon<Scalar>;
    const Scalar tiny = std::numeric_limits<Scalar>::min();
    const Scalar primal_size = max_abs(primal_residual_) + noise * max_abs(point_.x) + tiny;
    const Scalar dual_size = max_abs(dual_residual_) + noise * max_abs(system_.cost) + tiny;
    Scalar best = infinity<Scalar>;
    for (int round = 0;; ++round) {
      const Vector<Scalar> primal = system_.apply(e.x) + eta * primal_residual_ - e.s;
      const Vector<Scalar> dual = system_.adjoint(e.z) + eta * dual_residual_;
      const Scalar error = std::max(max_abs(primal) / primal_size, max_abs(dual) / dual_size);
      if (round > 0 && !(error < best)) e.add(-1, leftover_);
      if (!(error > Scalar(1e-3) && error < best * Scalar(0.7)) || round == 4) return e;
      best = error;
      leftover_ = system_.solve(primal, dual, Vector<Scalar>::Zero(e.z.size()));
      e.add(1, leftover_);
    }
  }

  bool take(const Step& step, Scalar eta) {
    const Scalar shorter = std::min(step.lengths.primal, step.lengths.dual);
    const Scalar share = Cone::boundary_share(std::min(shorter, Scalar(1)));
    const bool together = diverging();
    const Scalar primal = std::min(share * (together ? shorter : step.lengths.primal), Scalar(1));
    const Scalar dual = std::min(share * (together ? shorter : step.lengths.dual), Scalar(1));
    Point<Scalar> next{.x = (point_.x + primal * step.move.x) / (1 + primal * step.theta),
                       .s = (point_.s + primal * step.move.s) / (1 + primal * step.theta),
                       .z = (point_.z + dual * step.move.z) / (1 + dual * step.theta)};
    if (!std::isfinite(next.s.dot(next.z) + next.x.sum() + step.kappa)) return false;
    point_ = std::move(next);
    kappa_ = (kappa_ + dual * step.kappa) / (1 + dual * step.theta);
    least_kappa_ = std::min(least_kappa_, kappa_);
    const Scalar progress = eta * std::min(primal, dual);
    shrinkage_ *= std::max(1 - progress, Scalar(0.01));
    slow_steps_ = progress < Scalar(0.01) ? slow_steps_ + 1 : 0;
    ++work_.iterations;
    return true;
  }

  Cone& system_;
  Point<Scalar> point_;
  Scalar kappa_ = 1;
  Scalar least_kappa_ = 1;
  Vector<Scalar> primal_residual_;
  Vector<Scalar> dual_residual_;
  Point<Scalar> radial_;  // the part of e that is proportional to theta
  Point<Scalar> leftover_;
  Scalar shrinkage_ = 1;  // of the residuals, in exact arithmetic
  int slow_steps_ = 0;
  Work work_;
};

}  // namespace convexwalk::detail::conic
