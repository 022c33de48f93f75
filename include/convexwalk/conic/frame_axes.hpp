// A conic set seen from a point inside it: an origin, a basis, and the scaling that takes the slack there to the cone's
// identity. With x = origin + basis z, the scaled slack is identity - b z. How b is held is left to each frame.
#pragma once

#include <convexwalk/conic/cone.hpp>
#include <convexwalk/core/errors.hpp>

#include <utility>

namespace convexwalk::detail {

template <Real ScalarType>
class FrameAxes {
 public:
  using Scalar = ScalarType;

  const Cone& cone() const { return cone_; }
  const Vector<Scalar>& identity() const { return identity_; }
  const Vector<Scalar>& origin() const { return origin_; }
  const Matrix<Scalar>& basis() const { return basis_; }
  Index dimension() const { return basis_.cols(); }
  int threads() const { return threads_; }

  Vector<Scalar> point(const Vector<Scalar>& z) const { return origin_ + times(basis_, z); }

 protected:
  FrameAxes(Cone cone, const Vector<Scalar>& start, int threads)
      : cone_(std::move(cone)),
        identity_(cone_.identity<Scalar>()),
        origin_(start),
        basis_(Matrix<Scalar>::Identity(start.size(), start.size())),
        threads_(threads) {}

  /// `slack` is that of the start.
  void scale_to_identity(const Vector<Scalar>& slack) {
    auto scaling = inverse_root_of(cone_, slack);
    if (!scaling) throw NumericalError("the start point is too close to the boundary for this precision");
    scaling_ = std::move(*scaling);
  }

  /// Makes z the origin, given the frame's `slack` there, and scales a dense `b` to match. False, with nothing changed,
  /// if z is not inside.
  bool move_origin(const Vector<Scalar>& z, const Vector<Scalar>& slack, Matrix<Scalar>& b) {
    const auto scaling = inverse_root_of(cone_, slack);
    if (!scaling) return false;
    scaling->apply(cone_, b, threads_);
    scaling_.append(*scaling);
    origin_ = point(z);
    return true;
  }

  Cone cone_;
  Vector<Scalar> identity_;
  Vector<Scalar> origin_;
  Matrix<Scalar> basis_;
  int threads_;
  ConeScaling<Scalar> scaling_;  // from the set's slack to the frame's
};

}  // namespace convexwalk::detail
