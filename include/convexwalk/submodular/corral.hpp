// The active set of Wolfe's algorithm for the point of least norm in a polytope (Wolfe, 1976).
//
// A corral is a set of affinely independent atoms whose affine hull has its least point inside their convex hull. With
// the atoms as the columns of S, the weights of that point are proportional to (S'S + m 11')^-1 1 for any m > 0. The
// Cholesky factor of that matrix is updated as atoms come and go, so a step costs O(n k + k^2) for k atoms.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class Corral {
 public:
  explicit Corral(Vector<Scalar> start) : point_(std::move(start)) { restart(); }

  /// Always a convex combination of the atoms given, whatever the rounding errors in the weights.
  const Vector<Scalar>& point() const { return point_; }
  Index size() const { return size_; }

  /// Makes the present point the only atom.
  void restart() {
    size_ = 0;
    shift_ = std::max(point_.squaredNorm(), std::numeric_limits<Scalar>::min());
    append(point_);
    weights_[0] = 1;
  }

  /// Moves to the least point of a corral among the atoms and this vertex. Returns false, and stays, if the vertex
  /// offers no descent that rounding errors leave visible.
  bool improve(const Vector<Scalar>& vertex) {
    const Scalar descent = point_.dot(point_ - vertex);
    if (!(descent > 4 * epsilon<Scalar> * point_.norm() * vertex.norm())) return false;
    if (size_ == 1) match_shift(vertex);
    if (size_ >= capacity()) restart();
    if (!append(vertex)) return false;
    // Each pass but the last drops an atom.
    while (!move_towards_affine_minimum()) {
    }
    weights_.head(size_) /= weights_.head(size_).sum();
    point_.setZero();
    for (Index k = 0; k < size_; ++k) point_ += weights_[k] * atoms_[k];
    return true;
  }

 private:
  /// The atoms take at most 2^27 numbers, a gigabyte of doubles.
  Index capacity() const { return std::max<Index>(8, (Index{1} << 27) / std::max<Index>(1, point_.size())); }

  /// The matrix is best conditioned when m is of the size of the atoms' squared norms.
  void match_shift(const Vector<Scalar>& vertex) {
    shift_ = std::max(shift_, vertex.squaredNorm());
    factor_(0, 0) = std::sqrt(shift_ + atoms_[0].squaredNorm());
  }

  /// Solves R' y = b in place. Columns of R are contiguous, so both solves run along them.
  void solve_lower(Scalar* values) const {
    const Eigen::Map<const Vector<Scalar>> known(values, size_);
    for (Index k = 0; k < size_; ++k)
      values[k] = (values[k] - factor_.col(k).head(k).dot(known.head(k))) / factor_(k, k);
  }

  void solve_upper(Vector<Scalar>& values) const {
    for (Index k = size_ - 1; k >= 0; --k) {
      values[k] /= factor_(k, k);
      values.head(k) -= values[k] * factor_.col(k).head(k);
    }
  }

  /// Adds an atom of weight 0, unless it is affinely dependent on the others.
  bool append(const Vector<Scalar>& atom) {
    if (size_ == factor_.cols()) grow();
    auto column = factor_.col(size_);
    for (Index k = 0; k < size_; ++k) column[k] = shift_ + atoms_[k].dot(atom);
    solve_lower(column.data());
    const Scalar diagonal = shift_ + atom.squaredNorm();
    const Scalar pivot = diagonal - column.head(size_).squaredNorm();
    if (size_ > 0 && !(pivot > 16 * epsilon<Scalar> * diagonal)) return false;
    column[size_] = std::sqrt(pivot);
    atoms_[size_] = atom;
    weights_[size_++] = 0;
    return true;
  }

  void grow() {
    const Index room = size_ + size_ / 2 + 8;
    factor_.conservativeResize(room, room);
    weights_.conservativeResize(room);
    for (Vector<Scalar>* workspace : {&target_, &cosines_, &sines_}) workspace->resize(room);
    atoms_.resize(room);
  }

  /// Goes as far as the weights stay non-negative, and drops an atom that stops it. Returns true on arrival.
  bool move_towards_affine_minimum() {
    target_.head(size_).setOnes();
    solve_lower(target_.data());
    solve_upper(target_);
    target_.head(size_) /= target_.head(size_).sum();
    Scalar step = 1;
    Index blocking = -1;
    for (Index k = 0; k < size_; ++k) {
      if (!(target_[k] < 0)) continue;
      const Scalar reach = weights_[k] / (weights_[k] - target_[k]);
      if (reach > step) continue;
      step = reach;
      blocking = k;
    }
    for (Index k = 0; k < size_; ++k)
      weights_[k] = std::max(Scalar(0), weights_[k] + step * (target_[k] - weights_[k]));
    if (blocking >= 0) remove(blocking);
    return blocking < 0;
  }

  /// Closes the gap in the factor, and rotates each later column back to triangular form.
  void remove(Index atom) {
    std::rotate(atoms_.begin() + atom, atoms_.begin() + atom + 1, atoms_.begin() + size_);
    --size_;
    for (Index k = atom; k < size_; ++k) {
      weights_[k] = weights_[k + 1];
      auto column = factor_.col(k);
      column.head(k + 2) = factor_.col(k + 1).head(k + 2);
      for (Index i = atom; i < k; ++i) {
        const Scalar upper = column[i];
        column[i] = cosines_[i] * upper + sines_[i] * column[i + 1];
        column[i + 1] = cosines_[i] * column[i + 1] - sines_[i] * upper;
      }
      const Scalar length = std::hypot(column[k], column[k + 1]);
      cosines_[k] = column[k] / length;
      sines_[k] = column[k + 1] / length;
      column[k] = length;
    }
  }

  Vector<Scalar> point_;
  std::vector<Vector<Scalar>> atoms_;  ///< the first size_ count; the rest keep their memory
  Index size_ = 0;
  Scalar shift_ = 1;       ///< m
  Matrix<Scalar> factor_;  ///< R, upper triangular, with R'R = S'S + m 11'
  Vector<Scalar> weights_, target_, cosines_, sines_;
};

}  // namespace convexwalk::detail
