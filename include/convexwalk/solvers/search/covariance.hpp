// Rounding by the covariance of a phase's draws.
#pragma once

#include <convexwalk/deterministic/barrier/frame.hpp>

namespace convexwalk::detail {

/// The lower Cholesky factor of the covariance of the columns, or nothing if they do not spread. A little of the mean
/// variance is added in every direction, since a short run misses some.
template <Real Scalar>
std::optional<Matrix<Scalar>> covariance_factor(const Matrix<Scalar>& points) {
  if (points.cols() <= points.rows()) return std::nullopt;
  const Vector<Scalar> mean = points * Vector<Scalar>::Constant(points.cols(), 1 / static_cast<Scalar>(points.cols()));
  const Matrix<Scalar> centred = (points.colwise() - mean).transpose() / std::sqrt(static_cast<Scalar>(points.cols()));
  const auto factor = factor_gram(centred, centred.squaredNorm() / static_cast<Scalar>(50 * points.rows()));
  if (factor.info() != Eigen::Success) return std::nullopt;
  return Matrix<Scalar>(factor.matrixL());
}

}  // namespace convexwalk::detail
