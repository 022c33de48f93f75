// The singular value decomposition of a matrix in factors, in O((rows + columns) rank^2).
//
// For X = L R' and any orthogonal Q, X = (L Q)(R Q)'. One such rotation makes the columns of R orthogonal; with those
// scaled to length 1, a second does so for L. The eigenvectors of the Gram matrices only choose the rotations, so X is
// kept to rounding however ill-conditioned they are.
#pragma once

#include <convexwalk/conditional_gradient/atoms.hpp>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace convexwalk {
namespace detail::cg {

/// Moves the lengths of the columns of `factor` into `values`.
template <Real Scalar>
void normalize_columns(Matrix<Scalar>& factor, Vector<Scalar>& values) {
  for (Index k = 0; k < factor.cols(); ++k) {
    const Scalar length = factor.col(k).norm();
    values[k] *= length;
    if (length > 0) factor.col(k) /= length;
  }
}

/// Rotates both factors so that the first has orthogonal columns, the longest first.
template <Real Scalar>
void orthogonalize(Matrix<Scalar>& first, Matrix<Scalar>& second) {
  const Matrix<Scalar> gram = -(first.transpose() * first);
  const Matrix<Scalar> rotation = Eigen::SelfAdjointEigenSolver<Matrix<Scalar>>(gram).eigenvectors();
  first = first * rotation;
  second = second * rotation;
}

}  // namespace detail::cg

/// The same matrix with orthonormal factors and positive, falling values. Values up to `cut` times the largest go.
template <Real Scalar>
LowRankMatrix<Scalar> reduce_rank(LowRankMatrix<Scalar> matrix, std::type_identity_t<Scalar> cut = 0) {
  auto& [left, values, right] = matrix;
  detail::require(left.cols() == values.size() && right.cols() == values.size(), "the factors have ", left.cols(),
                  " and ", right.cols(), " columns for ", values.size(), " values");
  if (values.size() == 0) return matrix;
  left = left * values.asDiagonal();
  detail::cg::orthogonalize(right, left);
  values.setOnes();
  detail::cg::normalize_columns(right, values);
  left = left * values.asDiagonal();
  detail::cg::orthogonalize(left, right);
  values.setOnes();
  detail::cg::normalize_columns(left, values);
  detail::cg::normalize_columns(right, values);

  const Scalar least = std::max(cut, std::pow(detail::epsilon<Scalar>, Scalar(0.75))) * values.maxCoeff();
  const Index rank = std::min({Index((values.array() > least).count()), left.rows(), right.rows()});
  Index next = 0;
  for (const Index k : detail::atoms::largest(values, rank)) {
    left.col(next) = left.col(k);
    right.col(next) = right.col(k);
    values[next++] = values[k];
  }
  return {left.leftCols(rank), values.head(rank), right.leftCols(rank)};
}

}  // namespace convexwalk
