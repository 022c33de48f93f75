// A conic set seen from a point inside it, in coordinates that also follow the objective's curvature. With
// z = origin + basis u the slack is identity - b u, and the metric is
//
//   the barrier's Hessian b'b  +  the objective's Hessian over the temperature  +  that of a wide Gaussian about 0.
//
// The Gaussian gives every law a finite mass, also on a set that holds lines. It does not cool, so the objective
// overcomes it wherever that has a slope.
#pragma once

#include <convexwalk/conic/conic_set.hpp>
#include <convexwalk/conic/frame_axes.hpp>
#include <convexwalk/linalg/dense/threaded_products.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

template <Real Scalar>
class CurvedFrame : public FrameAxes<Scalar> {
  using Axes = FrameAxes<Scalar>;
  using Axes::basis_, Axes::cone_, Axes::identity_, Axes::origin_, Axes::scaling_, Axes::threads_;

 public:
  using Axes::dimension;

  /// `start` must be strictly inside. `scale` is a length that is not large for the problem.
  CurvedFrame(const ConicSet<Scalar>& set, const Vector<Scalar>& start, Scalar scale, int threads)
      : Axes(set.cone, start, threads), b_(set.matrix), start_(start), radii_(start.size()) {
    this->scale_to_identity(set.slack(start));
    scaling_.apply(cone_, b_, threads_);
    for (Index j = 0; j < dimension(); ++j) {
      const Scalar nearness = b_.col(j).norm();
      radii_(j) = first_radius * std::max(scale, nearness > 0 ? 1 / nearness : 0);
      basis_(j, j) = 1 / std::hypot(nearness, 1 / radii_(j));
      b_.col(j) *= basis_(j, j);
    }
  }

  const Matrix<Scalar>& b() const { return b_; }
  Vector<Scalar> slack(const Vector<Scalar>& u) const { return identity_ - times(b_, u); }

  /// The Gaussian's potential at z. Its gradient is added to `gradient`.
  Scalar tether(const Vector<Scalar>& z, Vector<Scalar>& gradient) const {
    const Vector<Scalar> out = (z - start_).cwiseQuotient(radii_);
    gradient += out.cwiseQuotient(radii_);
    return out.squaredNorm() / 2;
  }

  /// Makes u the origin, and widens the Gaussian where it is being pulled. False, with nothing changed, if u is
  /// outside.
  bool move(const Vector<Scalar>& u) {
    if (!this->move_origin(u, slack(u), b_)) return false;
    for (Index j = 0; j < dimension(); ++j) {
      const Scalar distance = std::abs(origin_(j) - start_(j));
      if (distance > pulled * radii_(j)) radii_(j) = distance;
    }
    return true;
  }

  /// Makes the metric the identity. `curvature` is symmetric, and is taken to the new coordinates too. Where an
  /// estimate of it is not semidefinite, its negative part is dropped. False if this precision cannot do it.
  bool round(Matrix<Scalar>& curvature) {
    const ThreadedProducts<Scalar> products(threads_);
    const Matrix<Scalar> rest =
        products.gram(b_) + products.gram(Matrix<Scalar>(radii_.cwiseInverse().asDiagonal() * basis_));
    if (!curvature.allFinite()) return false;
    if (!cholesky_pair(Matrix<Scalar>(rest + 2 * curvature))) {
      const Cone square(0, {dimension()});
      Vector<Scalar> packed(square.length());
      write_block(curvature, square.blocks()[0], packed.data());
      raise_to(square, Scalar(0), packed);
      curvature = block_of(packed, square.blocks()[0]);
    }
    const auto factor = cholesky_pair(Matrix<Scalar>(rest + curvature));
    if (!factor) return false;
    const Strided<const Scalar> whitening = strided(factor->inverse).transposed();
    for (Matrix<Scalar>* values : {&b_, &basis_, &curvature}) products.multiply_by(*values, whitening, true);
    curvature = product<Scalar>(strided(curvature).transposed(), whitening, {.upper_right = true});
    return true;
  }

  /// From multipliers in the frame's cone to those in the set's.
  Vector<Scalar> set_multipliers(const Vector<Scalar>& y) const { return scaling_.adjoint(cone_, y); }

 private:
  static constexpr Scalar first_radius = 30;  // times the distance to the walls along an axis
  static constexpr Scalar pulled = 4;         // deviations; chance alone does not take the mean so far

  Matrix<Scalar> b_;
  Vector<Scalar> start_;
  Vector<Scalar> radii_;
};

}  // namespace convexwalk::detail
