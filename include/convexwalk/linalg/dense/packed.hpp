// Symmetric matrices packed as their lower triangle, column after column, without scaling.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace convexwalk::detail {

constexpr Index packed_size(Index n) { return n * (n + 1) / 2; }

/// Where entry (i, j) of an n by n matrix is kept. Either triangle will do.
constexpr Index packed_index(Index n, Index i, Index j) {
  const Index column = std::min(i, j);
  return column * (2 * n - column - 1) / 2 + std::max(i, j);
}

/// The inverse of packed_index: (row, column) with row >= column.
inline std::pair<Index, Index> packed_position(Index n, Index index) {
  const Index from_end = packed_size(n) - 1 - index;
  const Index column = n - 1 - static_cast<Index>((std::sqrt(8 * static_cast<double>(from_end) + 1) - 1) / 2);
  return {index - column * (2 * n - column - 1) / 2, column};
}

/// Writes the lower triangle of `matrix`, which has its columns already and may have further rows.
template <Real Scalar>
void unpack_lower(const Scalar* packed, Matrix<Scalar>& matrix) {
  const Index n = matrix.cols();
  for (Index j = 0; j < n; packed += n - j, ++j) std::copy_n(packed, n - j, &matrix(j, j));
}

template <Real Scalar>
Matrix<Scalar> unpack(const Scalar* packed, Index n) {
  Matrix<Scalar> matrix(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) matrix(i, j) = matrix(j, i) = *packed++;
  }
  return matrix;
}

/// Packs the lower triangle, with the entries off the diagonal multiplied by `off_diagonal`. With a factor of 2 on
/// one side, the dot product of two packed matrices is the trace of their product.
template <Real Scalar>
void pack_lower(const Matrix<Scalar>& matrix, Scalar* packed, std::type_identity_t<Scalar> off_diagonal = 1) {
  const Index n = matrix.rows();
  for (Index j = 0; j < n; ++j) {
    *packed++ = matrix(j, j);
    for (Index i = j + 1; i < n; ++i) *packed++ = off_diagonal * matrix(i, j);
  }
}

template <Real Scalar>
Vector<Scalar> pack(const Matrix<Scalar>& matrix, std::type_identity_t<Scalar> off_diagonal = 1) {
  Vector<Scalar> packed(packed_size(matrix.rows()));
  pack_lower(matrix, packed.data(), off_diagonal);
  return packed;
}

}  // namespace convexwalk::detail
