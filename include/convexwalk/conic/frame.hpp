// A frame that holds b as a dense matrix. Each change is applied to the data as it stands, which is well conditioned,
// and never again to the user's.
#pragma once

#include <convexwalk/conic/conic_set.hpp>
#include <convexwalk/conic/frame_base.hpp>
#include <convexwalk/linalg/dense/threaded_products.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

/// A dense b and a cost, for least squares in the cone.
template <Real Scalar>
struct DenseWeighted {
  Matrix<Scalar> b;
  const FrameBase<Scalar>* frame;

  void scale(const ConeScaling<Scalar>& scaling) { scaling.apply(frame->cone(), b, frame->threads()); }
  std::optional<CholeskyPair<Scalar>> factor() const {
    return cholesky_pair(ThreadedProducts<Scalar>(frame->threads()).gram(b));
  }
  Vector<Scalar> image(const Vector<Scalar>& z) const { return times(b, z); }
  Vector<Scalar> residual(const Vector<Scalar>& y) const { return transposed_times(b, y) + frame->cost(); }
};

template <Real Scalar>
class Frame : public FrameBase<Scalar> {
  using Base = FrameBase<Scalar>;
  using Base::basis_, Base::cone_, Base::cost_, Base::fence_, Base::identity_, Base::origin_, Base::scaling_,
      Base::threads_, Base::weights_;

 public:
  using Set = ConicSet<Scalar>;
  using Base::added_rows, Base::cut_row, Base::dimension, Base::fence_row;

  /// `start` must be strictly inside. The slack's trace may grow `room` times, or without bound if that is infinite.
  Frame(const Set& set, const Vector<Scalar>& cost, const Vector<Scalar>& start, Scalar room, int threads)
      : Base(set.cone, set.slack(start), row_squares(set.matrix, set.cone.rows()).cwiseSqrt(), cost, start, room,
             threads) {
    take_rows(set.matrix);
    if (!round_by_cholesky()) orthogonalize();
  }

  const Matrix<Scalar>& b() const { return b_; }
  Vector<Scalar> image(const Vector<Scalar>& z) const { return times(b_, z); }
  Vector<Scalar> pull(const Vector<Scalar>& y) const { return transposed_times(b_, y); }
  Vector<Scalar> slack(const Vector<Scalar>& z) const { return identity_ - image(z); }
  DenseWeighted<Scalar> weighted() const { return {b_, this}; }

  /// Directions in which the slack does not change. The frame omits them.
  const std::vector<Vector<Scalar>>& lines() const { return lines_; }

  /// Columns of points that keep their place in the set when the coordinates change.
  Matrix<Scalar>& carried_points() { return carried_; }

  /// Makes z the origin, and moves the cut from 1 to `cut_offset`. False, with nothing changed, if z is not inside.
  bool move(const Vector<Scalar>& z, Scalar cut_offset = 1) {
    Vector<Scalar> moved = slack(z);
    moved(cut_row) += cut_offset - 1;
    if (!this->move_origin(z, moved, b_)) return false;
    for (Index j = 0; j < carried_.cols(); ++j) carried_.col(j) -= z;
    return true;
  }

  /// Takes the slack and the data from the set again, in the present axes. Every change has added a rounding error
  /// that is as large as the frame was then, so the walls drift. If the origin has left the set by that, it goes a
  /// little towards `inner`. False if that fails, and the frame is then of no more use.
  bool reanchor(const ConicSet<Scalar>& set, const Vector<Scalar>& cost, const Vector<Scalar>& inner) {
    const Scalar room = this->cut_room();
    for (Scalar share = epsilon<Scalar>; share < 1; share *= 4) {
      const Vector<Scalar> x = origin_ + share * (inner - origin_);
      auto scaling = inverse_root_of(cone_, this->with_added_rows(set.slack(x)));
      if (!scaling) continue;
      scaling_ = std::move(*scaling);
      take_rows(product<Scalar>(strided(set.matrix), strided(basis_)));
      origin_ = x;
      cost_ = transposed_times(basis_, cost);
      carried_.resize(0, 0);
      place_cut(room);
      return round();
    }
    return false;
  }

  /// False if this precision cannot tell the columns apart.
  bool round() {
    const Index before = dimension();
    if (!round_by_cholesky()) orthogonalize();
    return dimension() == before;
  }

  /// Changes the coordinates from z to w, where z = factor w and w = inverse z.
  void stretch(Strided<const Scalar> factor, Strided<const Scalar> inverse, bool upper = false) {
    for (Matrix<Scalar>* values : {&b_, &basis_})
      ThreadedProducts<Scalar>(threads_).multiply_by(*values, factor, upper);
    const Strided<Scalar> cost{cost_.data(), 1, cost_.size(), 1, 1};
    multiply(cost, factor, cost, {.upper_right = upper});
    if (carried_.size() > 0) carried_ = product<Scalar>(inverse, strided(carried_));
  }

  /// Makes the unit along the cost `factor` times as long. The next rounding undoes it.
  void stretch_along_cost(Scalar factor) {
    const Vector<Scalar> way = cost_.normalized();
    for (Matrix<Scalar>* values : {&b_, &basis_}) {
      const Vector<Scalar> along = (factor - 1) * times(*values, way);
      for (Index j = 0; j < dimension(); ++j) values->col(j) += way(j) * along;
    }
    cost_ *= factor;
    carried_.resize(0, 0);
  }

  void widen_fence(Scalar factor) {
    rescale_row(fence_row, 1 / (1 + (factor - 1) * fence_ * scaling_.rows(fence_row)));
    fence_ *= factor;
  }

  /// Sets the cut to cost . z <= room.
  void place_cut(Scalar room) {
    b_.row(cut_row) = cost_ / room;
    scaling_.rows(cut_row) = 1 / room;
  }

 private:
  /// `rows` is the set's matrix in the frame's axes.
  void take_rows(const Matrix<Scalar>& rows) {
    b_.resize(cone_.length(), rows.cols());
    b_.topRows(added_rows).setZero();
    if (std::isfinite(fence_)) b_.row(fence_row) = -transposed_times(rows, weights_);
    b_.bottomRows(rows.rows()) = rows;
    scaling_.apply(cone_, b_, threads_);
  }

  void rescale_row(Index row, Scalar factor) {
    b_.row(row) *= factor;
    scaling_.rows(row) *= factor;
  }

  /// Declines where the normal equations would lose more than two thirds of the digits.
  bool round_by_cholesky() {
    Matrix<Scalar> gram = ThreadedProducts<Scalar>(threads_).gram(b_);
    const Vector<Scalar> squares = gram.diagonal();
    const auto factor = cholesky_pair(std::move(gram));
    if (!factor) return false;
    const Scalar least_share = std::cbrt(epsilon<Scalar>);
    for (Index j = 0; j < dimension(); ++j) {
      if (!(factor->lower(j, j) > least_share * std::sqrt(squares(j)))) return false;
    }
    const Matrix<Scalar> upper_inverse = factor->inverse.transpose();
    stretch(strided(upper_inverse), strided(factor->lower).transposed(), true);
    return true;
  }

  /// Gram-Schmidt, done twice for each column. One of which nothing is left is a line.
  void orthogonalize() {
    Index kept = 0;
    for (Index j = 0; j < b_.cols(); ++j) {
      const Scalar before = b_.col(j).norm();
      for (int pass = 0; pass < 2 && kept > 0; ++pass) {
        Vector<Scalar> shares(kept);
        const Strided<Scalar> done = strided(b_).block(0, 0, b_.rows(), kept);
        transposed_matrix_vector(done, &b_(0, j), shares.data());
        add_matrix_vector<Scalar>(-1, done, shares.data(), &b_(0, j));
        add_matrix_vector<Scalar>(-1, strided(basis_).block(0, 0, basis_.rows(), kept), shares.data(), &basis_(0, j));
        cost_(j) -= shares.dot(Vector<Scalar>(cost_.head(kept)));
      }
      const Scalar norm = b_.col(j).norm();
      if (!(norm > 100 * epsilon<Scalar> * before)) {
        lines_.emplace_back(basis_.col(j));
        continue;
      }
      b_.col(kept) = b_.col(j) / norm;
      basis_.col(kept) = basis_.col(j) / norm;
      cost_(kept++) = cost_(j) / norm;
    }
    b_ = Matrix<Scalar>(b_.leftCols(kept));
    basis_ = Matrix<Scalar>(basis_.leftCols(kept));
    cost_ = Vector<Scalar>(cost_.head(kept));
    carried_.resize(0, 0);
  }

  Matrix<Scalar> b_;
  std::vector<Vector<Scalar>> lines_;
  Matrix<Scalar> carried_;
};

}  // namespace convexwalk::detail
