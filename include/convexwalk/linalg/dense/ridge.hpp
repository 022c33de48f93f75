// Ridge regression with far more rows than columns, by Givens rotations. They take one row at a time, and stay accurate
// where the rows' weights differ by many orders of magnitude, which normal equations do not.
#pragma once

#include <convexwalk/core/types.hpp>

#include <cmath>

namespace convexwalk::detail {

/// The x that minimizes |x|^2 + the sum of ((a x - targets)_i / spreads_i)^2. The spreads are positive.
template <Real Scalar>
Vector<Scalar> ridge_solution(const SparseMatrix<Scalar>& a, const Vector<Scalar>& targets,
                              const Vector<Scalar>& spreads) {
  const Index n = a.cols();
  const SparseMatrix<Scalar> rows = a.transpose();
  Matrix<Scalar> triangle = Matrix<Scalar>::Identity(n + 1, n);  // a column for each of its rows, with the target last
  Vector<Scalar> row(n + 1);
  for (Index i = 0; i < a.rows(); ++i) {
    row.setZero();
    for (typename SparseMatrix<Scalar>::InnerIterator entry(rows, i); entry; ++entry) row(entry.row()) = entry.value();
    row(n) = targets(i);
    row /= spreads(i);
    for (Index j = 0; j < n; ++j) {
      if (row(j) == 0) continue;
      const Scalar length = std::hypot(triangle(j, j), row(j));
      const Scalar cosine = triangle(j, j) / length;
      const Scalar sine = row(j) / length;
      for (Index k = j; k <= n; ++k) {
        const Scalar above = triangle(k, j);
        triangle(k, j) = cosine * above + sine * row(k);
        row(k) = cosine * row(k) - sine * above;
      }
    }
  }
  Vector<Scalar> x = Vector<Scalar>::Zero(n);
  for (Index j = n - 1; j >= 0; --j) x(j) = (triangle(n, j) - triangle.col(j).head(n).dot(x)) / triangle(j, j);
  return x;
}

}  // namespace convexwalk::detail
