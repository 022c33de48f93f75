// A matrix that is kept in whichever form multiplies faster. The choice is made at run time, so a body has one type.
#pragma once

#include <convexwalk/linalg/dense/products.hpp>

#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class DenseOrSparse {
 public:
  DenseOrSparse() = default;

  explicit DenseOrSparse(const Eigen::Ref<const Matrix<Scalar>>& values) : rows_(values.rows()), cols_(values.cols()) {
    dense_form_ = prefers_dense((values.array() != 0).count());
    if (dense_form_) {
      dense_.resize(padded<Scalar>(rows_), cols_);
      dense_.topRows(rows_) = values;
      dense_.bottomRows(dense_.rows() - rows_).setZero();
    } else {
      keep_sparse(values.sparseView());
    }
  }

  explicit DenseOrSparse(const SparseMatrix<Scalar>& values) : rows_(values.rows()), cols_(values.cols()) {
    dense_form_ = prefers_dense(values.nonZeros());
    if (dense_form_) {
      dense_.setZero(padded<Scalar>(rows_), cols_);
      dense_.topRows(rows_) = values;
    } else {
      keep_sparse(values);
    }
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  bool is_dense() const { return dense_form_; }

  /// The dense form, with rows of zeros added to fill whole registers. Empty if the matrix is sparse.
  const Matrix<Scalar>& padded_dense() const { return dense_; }

  Matrix<Scalar> to_dense() const { return dense_form_ ? Matrix<Scalar>(dense_.topRows(rows_)) : sparse_.toDense(); }

  SparseMatrix<Scalar> to_sparse() const {
    return dense_form_ ? SparseMatrix<Scalar>(dense_.topRows(rows_).sparseView()) : sparse_;
  }

  DenseOrSparse transposed() const {
    return dense_form_ ? DenseOrSparse(Matrix<Scalar>(dense_.topRows(rows_).transpose()))
                       : DenseOrSparse(SparseMatrix<Scalar>(sparse_.transpose()));
  }

  /// result += factor A x. Here and below, a vector may be longer than the matrix needs, and nothing is allocated.
  void add_product(Scalar factor, const Vector<Scalar>& x, Eigen::Ref<Vector<Scalar>> result) const {
    if (dense_form_) {
      const Index rows = std::min(result.size(), dense_.rows());
      add_matrix_vector(factor, strided(dense_).block(0, 0, rows, cols_), x.data(), result.data());
    } else {
      for (const Index j : filled_) {
        const Scalar weight = factor * x(j);
        for (typename SparseMatrix<Scalar>::InnerIterator entry(sparse_, j); entry && weight != 0; ++entry) {
          result(entry.row()) += weight * entry.value();
        }
      }
    }
  }

  /// result = A'y.
  void multiply_transposed(const Vector<Scalar>& y, Vector<Scalar>& result) const {
    if (dense_form_) {
      transposed_matrix_vector(strided(dense_).block(0, 0, rows_, cols_), y.data(), result.data());
    } else {
      for (Index j = 0; j < cols_; ++j) result(j) = dot_column(j, y);
    }
  }

  void add_column(Scalar factor, Index j, Eigen::Ref<Vector<Scalar>> result) const {
    if (dense_form_) {
      result.head(rows_) += factor * dense_.col(j).head(rows_);
    } else if (factor != 0) {
      for_each_in_column(j, [&](Index i, Scalar value) { result(i) += factor * value; });
    }
  }

  Scalar dot_column(Index j, const Vector<Scalar>& y) const {
    if (dense_form_) return dense_.col(j).head(rows_).dot(y.head(rows_));
    Scalar sum = 0;
    for_each_in_column(j, [&](Index i, Scalar value) { sum += value * y(i); });
    return sum;
  }

  /// Calls visit(row, value) for the stored entries.
  template <std::invocable<Index, Scalar> Visit>
  void for_each_in_column(Index j, const Visit& visit) const {
    if (dense_form_) {
      for (Index i = 0; i < rows_; ++i) visit(i, dense_(i, j));
    } else {
      for (typename SparseMatrix<Scalar>::InnerIterator entry(sparse_, j); entry; ++entry) {
        visit(entry.row(), entry.value());
      }
    }
  }

 private:
  // An indexed entry costs about as much as eight in a SIMD register.
  bool prefers_dense(Index nonzeros) const { return 8 * nonzeros >= rows_ * cols_; }

  void keep_sparse(SparseMatrix<Scalar> values) {
    sparse_.swap(values);
    sparse_.makeCompressed();
    for (Index j = 0; j < cols_; ++j) {
      if (sparse_.col(j).nonZeros() > 0) filled_.push_back(j);
    }
  }

  Index rows_ = 0;
  Index cols_ = 0;
  bool dense_form_ = true;
  Matrix<Scalar> dense_;
  SparseMatrix<Scalar> sparse_;
  std::vector<Index> filled_;  // its columns that have entries: a small block of an LMI has few
};

}  // namespace convexwalk::detail
