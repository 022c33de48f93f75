// Rounds a sparse polytope {A z = b, l <= z <= u} without draws and without a dense matrix, by expectation propagation
// (Minka 2001; for metabolic networks Braunstein, Muntoni and Pagnani 2017).
//
// The bounds of each variable are replaced by a normal factor, its site, which gives a SparseNormal. Dividing a
// variable's marginal by its site leaves the cavity: what the other variables say about it. The site is then refitted,
// so that the marginal gets the mean and the variance of the cavity cut to the true bounds. All sites move at once, and
// a round costs one sparse factorization.
#pragma once

#include <convexwalk/bodies/sparse_polytope.hpp>
#include <convexwalk/core/watch.hpp>
#include <convexwalk/sampling/chains/sparse_normal.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace convexwalk::detail {

/// Of the density exp(slope t - curvature t^2 / 2) on an interval.
struct CutNormal {
  double mean = 0;
  double variance = 0;
};

/// For finite ends and a curvature that is not negative. Simpson's rule over the part that holds the mass has none of
/// the cancellation of the closed forms far in a tail.
inline CutNormal cut_normal(double slope, double curvature, double lower, double upper) {
  constexpr int pieces = 48;
  constexpr double depth = 14;  // of the logarithm below its peak, where the integration ends
  const double peak = slope <= curvature * lower ? lower : slope >= curvature * upper ? upper : slope / curvature;
  const double tilt = slope - curvature * peak;
  const double reach = 2 * depth / (std::abs(tilt) + std::sqrt(tilt * tilt + 2 * depth * curvature));
  const double from = std::max(lower - peak, -reach);
  const double width = (std::min(upper - peak, reach) - from) / pieces;
  double mass = 0;
  double first = 0;
  double second = 0;
  for (int i = 0; i <= pieces; ++i) {
    const double t = from + i * width;
    const double weight = (i % pieces == 0 ? 1 : 2 + 2 * (i % 2)) * std::exp(t * (tilt - curvature * t / 2));
    mass += weight;
    first += weight * t;
    second += weight * t * t;
  }
  const double mean = first / mass;
  return {peak + mean, second / mass - mean * mean};
}

/// A normal law that is close to the uniform one.
template <Real Scalar>
struct NormalFit {
  SparseNormal<Scalar> normal;
  Vector<Scalar> mean;  ///< satisfies the equations, strictly inside the bounds
};

template <Real Scalar>
class Propagation {
 public:
  /// The body is bounded, and the origin is strictly inside.
  explicit Propagation(const SparsePolytope<Scalar>& body)
      : body_(&body),
        equations_{body.matrix(), body.rhs()},
        precisions_(first_precisions(body)),
        slopes_(Vector<Scalar>::Zero(body.dimension())),
        fit_{{equations_, precisions_.cwiseInverse()}, slopes_} {}

  /// Nothing if it was stopped, if the sites do not settle, or if rounding errors forbid a factorization.
  std::optional<NormalFit<Scalar>> run(Watch& watch) && {
    double error = infinity<>;
    for (int round = 1; round <= most_rounds && error > settled_error; ++round) {
      if (watch.stop() || !factorize(round % rounds_between_conditioning == 0)) return std::nullopt;
      move_mean();
      error = refit_sites();
    }
    if (!(error < tolerated_error) || !factorize(true)) return std::nullopt;
    move_mean();
    if (!(body_->lower().array() < fit_.mean.array() && fit_.mean.array() < body_->upper().array()).all())
      return std::nullopt;
    return std::move(fit_);
  }

 private:
  /// A variance at most doubles in a round, and the ranges of a model's variables span up to 20 orders.
  static constexpr int most_rounds = 200;
  static constexpr int rounds_between_conditioning = 8;
  /// In standard deviations: an error that the speed of a walk does not feel, and one that it can bear.
  static constexpr double settled_error = 0.03;
  static constexpr double tolerated_error = 0.5;
  /// Sites that move at once correct the same error several times.
  static constexpr double damping = 0.5;
  /// Of the marginal's precision. The site of a variable far from its bounds would vanish, and A D A' lose its digits.
  static constexpr double least_precision = 1e-3;
  /// In standard deviations. It closes a cavity that has no finite mass yet.
  static constexpr double horizon = 20;

  /// The Hessian of the barrier. A variable without bounds starts as wide as the widest other.
  static Vector<Scalar> first_precisions(const SparsePolytope<Scalar>& body) {
    const Vector<Scalar> hessian = body.lower().cwiseAbs2().cwiseInverse() + body.upper().cwiseAbs2().cwiseInverse();
    Scalar least = 1;
    for (const Scalar entry : hessian) least = entry > 0 ? std::min(least, entry) : least;
    return hessian.cwiseMax(least);
  }

  bool factorize(bool condition) {
    const Vector<Scalar> variances = precisions_.cwiseInverse();
    if (!condition && fit_.normal.factorize(variances)) return true;
    fit_.normal = SparseNormal<Scalar>(equations_, variances);
    return fit_.normal.factorize(variances);
  }

  void move_mean() {
    crhmc::Field<Scalar> point(fit_.mean.size());
    crhmc::Field<Scalar> spare;
    crhmc::write_lane<Scalar>(point, 0, fit_.mean + slopes_.cwiseQuotient(precisions_));
    fit_.normal.project_point(point, spare);
    const Vector<Scalar> before = fit_.mean;
    crhmc::read_lane(point, 0, fit_.mean);
    slopes_ -= precisions_.cwiseProduct(fit_.mean - before);
  }

  /// Works in the standard deviations of each variable, about its mean. Returns the largest error of a marginal.
  double refit_sites() {
    double largest = 0;
    for (Index j = 0; j < precisions_.size(); ++j) {
      const double variance = fit_.normal.variances()(j);
      const double unit = std::sqrt(variance);
      const double lower = (body_->lower()(j) - fit_.mean(j)) / unit;
      const double upper = (body_->upper()(j) - fit_.mean(j)) / unit;
      const double nearest = std::clamp(0.0, lower, upper);
      const double slope = -slopes_(j) * unit;
      const double curvature = std::max(0.0, 1 - precisions_(j) * variance);
      const CutNormal cut =
          cut_normal(slope, curvature, std::max(lower, nearest - horizon), std::min(upper, nearest + horizon));
      const double precision = std::max(1 - curvature * cut.variance, least_precision) / cut.variance;
      precisions_(j) += damping * (precision / variance - precisions_(j));
      slopes_(j) += damping * cut.mean * (curvature + precision) / unit;
      const double error = std::abs(cut.mean) + std::abs(std::log(cut.variance)) / 2;
      if (!std::isfinite(error)) return error;
      largest = std::max(largest, error);
    }
    return largest;
  }

  const SparsePolytope<Scalar>* body_;
  crhmc::Equations<Scalar> equations_;
  Vector<Scalar> precisions_;
  Vector<Scalar> slopes_;  // of the logarithms of the sites, at the mean
  NormalFit<Scalar> fit_;
};

}  // namespace convexwalk::detail
