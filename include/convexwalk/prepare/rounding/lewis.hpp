// Rounding of a polytope {z : A z <= b} by Lewis weights (Lee and Sidford, 2014; Cohen, Cousins, Lee and Yang, 2019).
//
// With s = b - A z, Newton steps on  potential(z) - sum w_i log s_i  alternate with  w <- the leverage scores of
// diag(sqrt(w) / s) A.  The weights sum to the dimension, so far and repeated facets lose theirs, where the analytic
// centre would count each in full. The Hessian at the end gives the axes. Each factor is applied to rows that are
// rounded already, so no step squares the condition number of the raw data.
#pragma once

#include <convexwalk/linalg/dense/threaded_products.hpp>
#include <convexwalk/prepare/rounding/rounding.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

template <Real Scalar>
class LewisRounding {
 public:
  /// The rows of `a` have unit length, and b > 0.
  LewisRounding(const Matrix<Scalar>& a, const Vector<Scalar>& b, const QuadraticPotential<Scalar>& potential,
                int threads = 1)
      : products_(threads),
        a_(&a),
        linear_(potential.linear),
        facets_(a.rows()),
        curved_(potential.root.rows()),
        rows_(facets_ + curved_ + a.cols() + 1, a.cols()),
        weights_(Vector<Scalar>::Ones(facets_ + curved_)),
        centre_(Vector<Scalar>::Zero(a.cols())) {
    rows_.topRows(facets_) = b.cwiseInverse().asDiagonal() * a;
    if (curved_ > 0) rows_.middleRows(facets_, curved_) = potential.root;
    axes().setIdentity();
    rows_.template bottomRows<1>() = potential.linear.transpose();
  }

  Rounding<Scalar> run(const Monitor& monitor) {
    const auto size = static_cast<Scalar>(dimension());
    bool finite_mass = curved_ > 0;
    for (iterations = 0; iterations < most_iterations; ++iterations) {
      if (const std::optional<Status> stop = monitor.poll()) return {.stop = stop};
      whiten();
      const Vector<Scalar> newton = descent(Vector<Scalar>::Zero(rows_.rows()));
      const Vector<Scalar> change = products_.times(rows_, newton);
      // 1 / distance^2 of each facet. At the fixed point none is above 1.
      const Vector<Scalar> closeness = row_squares(rows_, facets_);
      // w (1 + change) / s are multipliers that balance the potential. If all are positive, the mass is finite.
      finite_mass = finite_mass || (change.head(facets_).array() > Scalar(-0.9)).all();
      if (finite_mass && newton.squaredNorm() < size / 50 && max_abs(closeness) < 2 && iterations > 1) break;
      if (const Vector<Scalar> direction = change.segment(facets_ + curved_, dimension());
          !finite_mass && is_ray(direction))
        return {.ray = direction};
      const Scalar floor = weight_floor * size / static_cast<Scalar>(std::max<Index>(1, facets_));
      // Far from the centre the weights would follow the facets that happen to be near.
      const bool distant = newton.squaredNorm() > size / 4;
      if (!distant) weights_.head(facets_) = weights_.head(facets_).cwiseProduct(closeness).cwiseMax(floor);
      // The weights push back on a move of the centre, so that the whole move would swing to and fro.
      move((distant ? 1 : Scalar(0.65)) * towards_centre());
    }
    if (!finite_mass) throw NumericalError("the set is unbounded, or too long and thin to round in this precision");
    return {.frame = {centre_, axes()}};
  }

  int iterations = 0;

 private:
  static constexpr int most_iterations = 300;
  /// As a share of the mean weight. It lets a facet that the centre nears regain its weight in a few steps.
  static constexpr Scalar weight_floor = Scalar(0.1);

  Index dimension() const { return rows_.cols(); }
  auto axes() { return rows_.middleRows(facets_ + curved_, dimension()); }

  /// Changes coordinates so that the Hessian is the identity.
  void whiten() {
    const Matrix<Scalar> weighted = weights_.cwiseSqrt().asDiagonal() * rows_.topRows(facets_ + curved_);
    const Matrix<Scalar> inverse = raised_cholesky(products_.gram(weighted)).inverse;
    products_.multiply_by(rows_, strided(inverse).transposed(), true);
  }

  /// On an unbounded set the steps grow along a ray while their other parts die away. Each facet must be parallel to
  /// the ray, or behind it, both as an angle and in its own terms, so that units do not decide.
  bool is_ray(const Vector<Scalar>& direction) const {
    const Scalar noise = std::pow(epsilon<Scalar>, Scalar(0.75)) * direction.norm();
    const Vector<Scalar> ray = (direction.array().abs() > noise).select(direction, 0);
    if (!(noise > 0) || linear_.dot(ray) > Scalar(1e-9) * linear_.cwiseAbs().dot(ray.cwiseAbs())) return false;
    const Vector<Scalar> rates = times(*a_, ray);
    if ((rates.array() > noise).any()) return false;
    const Vector<Scalar> terms = times<Scalar>(a_->cwiseAbs(), ray.cwiseAbs());
    return (rates.array() <= Scalar(1e-3) * terms.array()).all();
  }

  /// Minus the gradient after a move. A move is given by what it adds to the value of each row.
  Vector<Scalar> descent(const Vector<Scalar>& moved) const {
    Vector<Scalar> forces = -moved;
    for (Index i = 0; i < facets_; ++i) forces(i) = -weights_(i) / (1 - moved(i));
    forces.tail(dimension() + 1).setZero();
    forces(forces.size() - 1) = -1;
    return products_.transposed_times(rows_, forces);
  }

  /// A few conjugate gradient steps, which cost little beside a factorization.
  Vector<Scalar> towards_centre() const {
    Vector<Scalar> moved = Vector<Scalar>::Zero(rows_.rows());
    Vector<Scalar> direction = Vector<Scalar>::Zero(dimension());
    Vector<Scalar> last = Vector<Scalar>::Ones(dimension());
    for (int step = 0; step < 10; ++step) {
      const Vector<Scalar> now = descent(moved);
      if (now.squaredNorm() < Scalar(1e-6)) break;
      direction = now + std::max<Scalar>(0, now.dot(now - last) / last.squaredNorm()) * direction;
      last = now;
      const Vector<Scalar> change = products_.times(rows_, direction);
      moved += line_search(moved, change) * change;
    }
    return moved;
  }

  /// The best multiple of `change`, by bisection on the slope.
  Scalar line_search(const Vector<Scalar>& moved, const Vector<Scalar>& change) const {
    const Vector<Scalar> rates = change.head(facets_).array() / (1 - moved.head(facets_).array());
    const auto curved = change.segment(facets_, curved_);
    const Scalar linear = change(change.size() - 1) + curved.dot(moved.segment(facets_, curved_));
    const Scalar curvature = curved.squaredNorm();
    Scalar low = 0;
    Scalar high = 10;
    for (const Scalar rate : rates) high = rate > 0 ? std::min(high, Scalar(0.8) / rate) : high;
    for (int halving = 0; halving < 12; ++halving) {
      const Scalar t = (low + high) / 2;
      const Scalar slope = (weights_.head(facets_).array() * rates.array() / (1 - t * rates.array())).sum();
      (slope + linear + t * curvature < 0 ? low : high) = t;
    }
    return high;
  }

  /// Moves the origin, and scales the facets so that their slacks are 1 again.
  void move(const Vector<Scalar>& moved) {
    centre_ += moved.segment(facets_ + curved_, dimension());
    for (Index j = 0; j < dimension(); ++j)
      rows_(rows_.rows() - 1, j) += rows_.col(j).segment(facets_, curved_).dot(moved.segment(facets_, curved_));
    const Vector<Scalar> scale = (1 - moved.head(facets_).array()).inverse();
    rows_.topRows(facets_).array().colwise() *= scale.array();
  }

  ThreadedProducts<Scalar> products_;
  const Matrix<Scalar>* a_;
  Vector<Scalar> linear_;
  Index facets_;
  Index curved_;
  Matrix<Scalar>
      rows_;  ///< in the current coordinates: facets over slacks, the potential's root, the axes, its gradient
  Vector<Scalar> weights_;
  Vector<Scalar> centre_;
};

}  // namespace convexwalk::detail
