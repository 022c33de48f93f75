// The max-cut relaxation in the form X = V'V, with a unit vector of few coordinates for each vertex (Burer and
// Monteiro 2003). Each vector in turn moves opposite to the weighted sum of its neighbours, which is best while they
// stay (Wang, Chang and Kolter 2017), and somewhat beyond, as in successive over-relaxation.
#pragma once

#include <convexwalk/core/random.hpp>

#include <cmath>
#include <utility>

namespace convexwalk::detail::relaxing {

template <Real Scalar>
class UnitVectors {
 public:
  /// One column a vertex.
  Matrix<Scalar> vectors;

  explicit UnitVectors(const SparseMatrix<Scalar>& adjacency) : vectors(0, adjacency.cols()), adjacency_(adjacency) {}

  /// Adds small random coordinates, up to `rank`.
  void widen(Index rank, Random& random) {
    const Index old_rank = vectors.rows();
    vectors.conservativeResize(rank, Eigen::NoChange);
    for (Index j = 0; j < vectors.cols(); ++j) {
      for (Index k = old_rank; k < rank; ++k) vectors(k, j) = static_cast<Scalar>(random.normal() / 100);
      vectors.col(j).normalize();
    }
  }

  /// Returns the rise of the relaxation.
  Scalar sweep(Scalar momentum) {
    Scalar rise = 0;
    for (Index j = 0; j < vectors.cols(); ++j) {
      sum_neighbours(j);
      const Scalar length = pull_.norm();
      if (length == 0) continue;
      auto vector = vectors.col(j);
      const Scalar cosine = -pull_.dot(vector) / length;
      vector = -(1 + momentum) / length * pull_ - momentum * vector;
      const Scalar norm = vector.norm();
      vector *= 1 / norm;
      rise += length * ((1 + momentum - momentum * cosine) / norm - cosine) / 2;
    }
    return rise;
  }

  /// The y with (A + Diag(y)) V' = 0 at a stationary point. At any point its unshifted bound is the vectors' value.
  Vector<Scalar> multipliers() {
    Vector<Scalar> y(vectors.cols());
    for (Index j = 0; j < vectors.cols(); ++j) {
      sum_neighbours(j);
      y(j) = -pull_.dot(vectors.col(j));
    }
    return y;
  }

 private:
  void sum_neighbours(Index j) {
    pull_.setZero(vectors.rows());
    for (typename SparseMatrix<Scalar>::InnerIterator entry(adjacency_, j); entry; ++entry) {
      pull_ += entry.value() * vectors.col(entry.row());
    }
  }

  const SparseMatrix<Scalar>& adjacency_;
  Vector<Scalar> pull_;
};

}  // namespace convexwalk::detail::relaxing
