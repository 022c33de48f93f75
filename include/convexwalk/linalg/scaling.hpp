// Powers of two r and c that bring the entries r_i a_ij c_j near 1, so that scaling itself rounds nothing. Each pass
// divides every row, then every column, by the geometric mean of its extreme entries.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace convexwalk::detail {

/// Calls visit(row, column, value) for each stored entry, column after column.
template <Real Scalar, class Visit>
void for_each_entry(const SparseMatrix<Scalar>& matrix, Visit&& visit) {
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (typename SparseMatrix<Scalar>::InnerIterator entry(matrix, j); entry; ++entry) {
      visit(entry.row(), j, entry.value());
    }
  }
}

/// The given rows and columns, without stored zeros. The rows must ascend.
template <Real Scalar>
SparseMatrix<Scalar> submatrix(const SparseMatrix<Scalar>& matrix, const std::vector<Index>& rows,
                               const std::vector<Index>& columns) {
  std::vector<Index> place(matrix.rows(), -1);
  for (Index i = 0; i < std::ssize(rows); ++i) place[rows[i]] = i;
  SparseMatrix<Scalar> part(std::ssize(rows), std::ssize(columns));
  part.reserve(std::min(matrix.nonZeros(), part.rows() * part.cols()));
  for (Index j = 0; j < part.cols(); ++j) {
    part.startVec(j);
    if (matrix.col(columns[j]).nonZeros() == matrix.rows()) {  // a full column needs no search
      const Scalar* values = matrix.valuePtr() + matrix.outerIndexPtr()[columns[j]];
      for (Index i = 0; i < part.rows(); ++i) {
        if (values[rows[i]] != 0) part.insertBack(i, j) = values[rows[i]];
      }
      continue;
    }
    for (typename SparseMatrix<Scalar>::InnerIterator entry(matrix, columns[j]); entry && !rows.empty(); ++entry) {
      if (place[entry.row()] >= 0 && entry.value() != 0) part.insertBack(place[entry.row()], j) = entry.value();
    }
  }
  part.finalize();
  return part;
}

/// The numbers below `count` for which `holds` is true.
template <class Predicate>
std::vector<Index> indices_where(Index count, Predicate&& holds) {
  std::vector<Index> indices;
  for (Index i = 0; i < count; ++i) {
    if (holds(i)) indices.push_back(i);
  }
  return indices;
}

template <Real Scalar>
struct MatrixScaling {
  Vector<Scalar> rows;
  Vector<Scalar> columns;
};

/// Scales a compressed matrix in place and returns the factors.
template <Real Scalar>
MatrixScaling<Scalar> equilibrate(SparseMatrix<Scalar>& matrix) {
  MatrixScaling<Scalar> scaling{Vector<Scalar>::Ones(matrix.rows()), Vector<Scalar>::Ones(matrix.cols())};
  for (int pass = 0; pass < 6; ++pass) {
    const bool by_rows = pass % 2 == 0;
    Vector<Scalar>& factors = by_rows ? scaling.rows : scaling.columns;
    Vector<Scalar> least = Vector<Scalar>::Constant(factors.size(), infinity<Scalar>);
    Vector<Scalar> largest = Vector<Scalar>::Zero(factors.size());
    for_each_entry(matrix, [&](Index i, Index j, Scalar value) {
      const Scalar size = std::abs(value) * (by_rows ? scaling.columns(j) : scaling.rows(i));
      const Index line = by_rows ? i : j;
      least(line) = std::min(least(line), size);
      largest(line) = std::max(largest(line), size);
    });
    for (Index k = 0; k < factors.size(); ++k) {
      // One stray tiny entry must not blow up the rest of its line.
      const Scalar mean = std::sqrt(std::max(least(k), largest(k) / 1'000'000)) * std::sqrt(largest(k));
      if (std::isnormal(mean)) factors(k) = std::ldexp(Scalar(1), -std::ilogb(mean * Scalar(1.4142)));
    }
  }
  Scalar* values = matrix.valuePtr();
  for_each_entry(matrix, [&](Index i, Index j, Scalar) { *values++ *= scaling.rows(i) * scaling.columns(j); });
  return scaling;
}

}  // namespace convexwalk::detail
