// A copy of a dense matrix in single precision, for products that are bound by memory and need few digits.
#pragma once

#include <convexwalk/linalg/dense/products.hpp>

namespace convexwalk::detail {

template <Real Scalar>
class RoughMatrix {
 public:
  /// The entries, and those of the vectors, must be well within the range of a float.
  explicit RoughMatrix(const Eigen::Ref<const Matrix<Scalar>>& values)
      : rows_(values.rows()),
        values_(Matrix<float>::Zero(padded<float>(rows_), values.cols())),
        by_row_(Vector<float>::Zero(values_.rows())) {
    values_.topRows(rows_) = values.template cast<float>();
  }

  /// result = A x.
  void multiply(const Vector<Scalar>& x, Vector<Scalar>& result) {
    by_column_ = x.template cast<float>();
    add_matrix_vector<float>(1, strided(values_), by_column_.data(), by_row_.setZero().data());
    result = by_row_.head(rows_).template cast<Scalar>();
  }

  /// result = A'y, where y may be longer than it needs. A strip of A that is still in the cache also gives its part of
  /// A A'y, which is kept for `add_image`.
  void multiply_transposed(const Vector<Scalar>& y, Vector<Scalar>& result) {
    constexpr Index strip = 8;
    by_row_.head(rows_) = y.head(rows_).template cast<float>();
    by_column_.resize(values_.cols());
    image_.setZero(values_.rows());
    for (Index j = 0; j < values_.cols(); j += strip) {
      const auto columns = strided(values_).block(0, j, values_.rows(), std::min(strip, values_.cols() - j));
      transposed_matrix_vector<float>(columns, by_row_.data(), &by_column_(j));
      add_matrix_vector<float>(1, columns, &by_column_(j), image_.data());
    }
    result = by_column_.template cast<Scalar>();
  }

  /// sum += factor A A'y, for the y of the last transposed product.
  void add_image(Scalar factor, Vector<Scalar>& sum) const {
    sum += factor * image_.head(rows_).template cast<Scalar>();
  }

 private:
  Index rows_;
  Matrix<float> values_;
  Vector<float> by_row_;
  Vector<float> by_column_;
  Vector<float> image_;
};

}  // namespace convexwalk::detail
