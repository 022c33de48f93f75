// The products of a rounding, shared among threads. The work is cut along the result, at the edges of the kernels'
// panels, so each entry is summed in the same order on any number of threads.
#pragma once

#include <convexwalk/core/parallel.hpp>
#include <convexwalk/linalg/dense/products.hpp>

#include <algorithm>
#include <functional>

namespace convexwalk::detail {

template <Real Scalar>
class ThreadedProducts {
 public:
  explicit ThreadedProducts(int threads) : threads_(thread_count(threads)) {}

  /// The lower triangle of a'a.
  Matrix<Scalar> gram(const Matrix<Scalar>& a) const {
    const int parts = parts_for(a.size() * a.cols() / 2);
    Matrix<Scalar> result = Matrix<Scalar>::Zero(a.cols(), a.cols());
    // The panels of a triangle grow, so the threads take them in turn.
    parallel_for(parts, parts, [&](Index part) { add_lower_gram(a, result, part, parts); });
    return result;
  }

  /// a <- a factor, for a square factor that may be `upper` triangular.
  void multiply_by(Matrix<Scalar>& a, Strided<const Scalar> factor, bool upper) const {
    in_parts(a.rows(), a.size() * a.cols() / 2, [&](Index first, Index count) {
      const Strided<Scalar> rows = strided(a).block(first, 0, count, a.cols());
      multiply(rows, factor, rows, {.upper_right = upper});
    });
  }

  Vector<Scalar> times(const Matrix<Scalar>& a, const Vector<Scalar>& x) const {
    Vector<Scalar> y = Vector<Scalar>::Zero(a.rows());
    in_parts(a.rows(), entry_from_memory * a.size(), [&](Index first, Index count) {
      add_matrix_vector<Scalar>(1, strided(a).block(first, 0, count, a.cols()), x.data(), y.data() + first);
    });
    return y;
  }

  Vector<Scalar> transposed_times(const Matrix<Scalar>& a, const Vector<Scalar>& y) const {
    Vector<Scalar> x(a.cols());
    in_parts(a.cols(), entry_from_memory * a.size(), [&](Index first, Index count) {
      transposed_matrix_vector<Scalar>(strided(a).block(0, first, a.rows(), count), y.data(), x.data() + first);
    });
    return x;
  }

 private:
  static constexpr Index panel = ProductPanel<Scalar>::height;
  /// In the multiplications of a matrix product: the least work that pays for starting a thread, and the cost of an
  /// entry that is used only once.
  static constexpr Index least_work = 4'000'000;
  static constexpr Index entry_from_memory = 8;

  int parts_for(Index work) const { return static_cast<int>(std::clamp<Index>(work / least_work, 1, threads_)); }

  void in_parts(Index size, Index work, const std::function<void(Index first, Index count)>& task) const {
    const int parts = parts_for(work);
    const Index length = (size / parts / panel + 1) * panel;
    parallel_for((size + length - 1) / length, parts,
                 [&](Index part) { task(part * length, std::min(length, size - part * length)); });
  }

  int threads_;
};

}  // namespace convexwalk::detail
