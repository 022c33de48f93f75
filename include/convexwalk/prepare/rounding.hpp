// What the ways of rounding share. Rounding finds coordinates y, with z = centre + axes y, in which a law has about the
// mean 0 and the covariance I. It changes the speed of a walk and never its law.
#pragma once

#include <convexwalk/core/progress.hpp>

#include <Eigen/Cholesky>

#include <optional>

namespace convexwalk::detail {

/// The coordinates y of z = centre + axes y.
template <Real Scalar>
struct AffineFrame {
  Vector<Scalar> centre{};
  Matrix<Scalar> axes{};

  static AffineFrame identity(Index d) { return {Vector<Scalar>::Zero(d), Matrix<Scalar>::Identity(d, d)}; }

  Index dimension() const { return centre.size(); }

  /// This frame followed by one that is given in its coordinates.
  AffineFrame then(const AffineFrame& inner) const { return {centre + axes * inner.centre, axes * inner.axes}; }
};

/// The potential linear . z + |root z|^2 / 2 of a law with the density exp(-potential). `root` may have no rows.
template <Real Scalar>
struct QuadraticPotential {
  Vector<Scalar> linear{};
  Matrix<Scalar> root{};
};

/// At most one of `stop` and `ray` is set, and `frame` only without them.
template <Real Scalar>
struct Rounding {
  AffineFrame<Scalar> frame{};
  Vector<Scalar> ray{};  ///< a direction in which the body has no end and the density does not fall
  std::optional<Status> stop{};

  bool ready() const { return !stop && ray.size() == 0; }
};

/// The Cholesky factor of the lower triangle of `hessian`, with its diagonal raised just enough for one to exist.
template <Real Scalar>
Eigen::LLT<Matrix<Scalar>> raised_cholesky(Matrix<Scalar> hessian) {
  Eigen::LLT<Matrix<Scalar>> factor(hessian);
  for (Scalar shift = 10 * epsilon<Scalar>; factor.info() != Eigen::Success && shift < 1; shift *= 100) {
    hessian.diagonal() *= 1 + shift;
    factor.compute(hessian);
  }
  if (factor.info() != Eigen::Success || !factor.matrixLLT().diagonal().allFinite())
    throw NumericalError("the body is too ill-conditioned to round in this precision");
  return factor;
}

}  // namespace convexwalk::detail
