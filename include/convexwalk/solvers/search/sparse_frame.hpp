// A frame that never forms b. It keeps the set's sparse data, and the rounding as a triangular basis: the inverse
// Cholesky factor of the barrier's Hessian, which costs what one step of an interior-point method does.
//
// The Hessian squares the data's condition, so this frame has half the digits of the dense one. A rounding need not be
// exact, though: where the factorization fails, a shift shortens the longest axes.
#pragma once

#include <convexwalk/conic/frame_base.hpp>
#include <convexwalk/solvers/search/sparse_set.hpp>

#include <optional>

namespace convexwalk::detail {

template <Real Scalar>
class SparseFrame : public FrameBase<Scalar> {
  using Base = FrameBase<Scalar>;
  using Base::basis_, Base::cone_, Base::cost_, Base::fence_, Base::identity_, Base::origin_, Base::scaling_,
      Base::weights_;

 public:
  using Set = SparseConicSet<Scalar>;
  using Base::added_rows, Base::cut_row, Base::dimension, Base::fence_row;

  /// The set's data under a scaling and in the set's own coordinates, for least squares in the cone.
  struct Weighted {
    ConeScaling<Scalar> scaling;
    const SparseFrame* frame;

    void scale(const ConeScaling<Scalar>& next) { scaling.append(next); }
    std::optional<CholeskyPair<Scalar>> factor() const { return frame->factor_gram(scaling); }
    Vector<Scalar> image(const Vector<Scalar>& x) const { return frame->scaled_image(scaling, x); }
    Vector<Scalar> residual(const Vector<Scalar>& y) const { return frame->scaled_pull(scaling, y) + frame->set_cost_; }
  };

  /// As for Frame, but `room` is finite, there is no cut, and the set must outlive this object.
  SparseFrame(const Set& set, const Vector<Scalar>& cost, const Vector<Scalar>& start, Scalar room, int threads)
      : Base(set.cone, set.slack(start), row_norms(set), cost, start, room, threads),
        set_(&set),
        set_cost_(cost),
        fence_normal_(-Vector<Scalar>(set.matrix.transpose() * weights_)),
        is_round_(round()) {}

  /// False if the first rounding failed, as it may in a set with lines. The frame is then of no use.
  bool is_round() const { return is_round_; }
  const Set& set() const { return *set_; }
  Vector<Scalar> image(const Vector<Scalar>& z) const { return scaled_image(scaling_, times(basis_, z)); }
  Vector<Scalar> pull(const Vector<Scalar>& y) const { return transposed_times(basis_, scaled_pull(scaling_, y)); }
  Vector<Scalar> slack(const Vector<Scalar>& z) const { return identity_ - image(z); }
  Weighted weighted() const { return {scaling_, this}; }

  /// The linear rows in the set's coordinates, each with a slack of 1 at the origin.
  SparseMatrix<Scalar> scaled_rows() const {
    std::vector<Eigen::Triplet<Scalar>> entries;
    entries.reserve(dimension() + set_->normals.nonZeros());
    for (Index j = 0; j < dimension(); ++j)
      entries.emplace_back(fence_row, j, scaling_.rows(fence_row) * fence_normal_(j));
    for_each_entry(set_->normals, [&](Index j, Index i, Scalar value) {
      entries.emplace_back(added_rows + i, j, scaling_.rows(added_rows + i) * value);
    });
    SparseMatrix<Scalar> rows(cone_.rows(), dimension());
    rows.setFromTriplets(entries.begin(), entries.end());
    return rows;
  }

  /// Takes multipliers of the scaled rows and of the set's own blocks to the frame's cone.
  ConeScaling<Scalar> block_roots() const {
    ConeScaling<Scalar> roots =
        root_of(cone_, this->with_added_rows(set_->slack(origin_))).value_or(ConeScaling<Scalar>{});
    roots.rows.setOnes(cone_.rows());
    return roots;
  }

  /// Makes z the origin. False, with nothing changed, if z is not inside.
  bool move(const Vector<Scalar>& z) {
    const Vector<Scalar> x = this->point(z);
    auto scaling = inverse_root_of(cone_, this->with_added_rows(set_->slack(x)));
    if (!scaling || !set_->admits_cursor(x)) return false;
    scaling_ = std::move(*scaling);
    origin_ = x;
    return true;
  }

  /// False if the Hessian is far from definite.
  bool round() {
    const auto factor = factor_gram(scaling_);
    if (!factor) return false;
    basis_ = factor->inverse.transpose();
    cost_ = transposed_times(basis_, set_cost_);
    return true;
  }

  void widen_fence(Scalar factor) {
    scaling_.rows(fence_row) /= 1 + (factor - 1) * fence_ * scaling_.rows(fence_row);
    fence_ *= factor;
  }

 private:
  static Vector<Scalar> row_norms(const Set& set) {
    Vector<Scalar> squares = Vector<Scalar>::Zero(set.cone.rows());
    for_each_entry(set.normals, [&](Index, Index i, Scalar value) { squares(i) += value * value; });
    return squares.cwiseSqrt();
  }

  Vector<Scalar> scaled_image(const ConeScaling<Scalar>& scaling, const Vector<Scalar>& x) const {
    Matrix<Scalar> member(cone_.length(), 1);
    member(fence_row) = fence_normal_.dot(x);
    member(cut_row) = 0;
    member.col(0).tail(weights_.size()) = Vector<Scalar>(set_->matrix * x);
    scaling.apply(cone_, member);
    return member;
  }

  Vector<Scalar> scaled_pull(const ConeScaling<Scalar>& scaling, const Vector<Scalar>& y) const {
    const Vector<Scalar> unscaled = scaling.adjoint(cone_, y);
    const Vector<Scalar> own = unscaled.tail(weights_.size());
    return Vector<Scalar>(set_->matrix.transpose() * own) + unscaled(fence_row) * fence_normal_;
  }

  /// Where the terms of a diagonal entry cancel, as for the matrix of ones in a graph partition, the column is taken
  /// from its scaled image. That cancels half as many digits.
  void redo_cancelled_columns(const ConeScaling<Scalar>& scaling, Matrix<Scalar>& gram) const {
    const Vector<Scalar> terms = set_->gram_terms(scaling.blocks);
    const std::vector<Index> cancelled =
        indices_where(dimension(), [&](Index j) { return gram(j, j) < std::sqrt(epsilon<Scalar>) * terms(j); });
    const Index count = std::min(std::ssize(cancelled), most_dense_entries / cone_.length());
    if (count == 0) return;
    Matrix<Scalar> images(cone_.length(), count);
    for (Index k = 0; k < count; ++k) {
      images.col(k) = scaled_image(scaling, Vector<Scalar>::Unit(dimension(), cancelled[k]));
      const Vector<Scalar> products = scaled_pull(scaling, images.col(k));
      gram.col(cancelled[k]) = products;
      gram.row(cancelled[k]) = products.transpose();
    }
    const Matrix<Scalar> among = lower_gram(images);
    for (Index j = 0; j < count; ++j) {
      for (Index i = j; i < count; ++i) gram(cancelled[i], cancelled[j]) = among(i, j);
    }
  }

  std::optional<CholeskyPair<Scalar>> factor_gram(const ConeScaling<Scalar>& scaling) const {
    const Vector<Scalar> fence = scaling.rows(fence_row) * fence_normal_;
    Matrix<Scalar> gram(dimension(), dimension());
    for (Index j = 0; j < dimension(); ++j) gram.col(j) = fence(j) * fence;
    set_->add_gram(scaling.rows.tail(set_->cone.rows()), scaling.blocks, gram);
    redo_cancelled_columns(scaling, gram);
    const Vector<Scalar> diagonal = gram.diagonal();
    for (Scalar shift = 4 * epsilon<Scalar>; shift * shift < epsilon<Scalar>; shift *= 10) {
      gram.diagonal() = (1 + shift) * diagonal;
      if (auto factor = cholesky_pair(gram)) return factor;
    }
    return std::nullopt;
  }

  const Set* set_;
  Vector<Scalar> set_cost_;
  Vector<Scalar> fence_normal_;
  bool is_round_;
};

}  // namespace convexwalk::detail
