// The polytope {x : A x = b, lower <= x <= upper} with sparse A: the form of metabolic networks, and the one that
// constrained Riemannian HMC walks in without ever forming a basis.
#pragma once

#include <convexwalk/core/errors.hpp>

#include <cmath>
#include <utility>

namespace convexwalk {

template <Real ScalarType = double>
class SparsePolytope {
 public:
  using Scalar = ScalarType;

  /// Bounds may be infinite.
  SparsePolytope(const SparseMatrix<Scalar>& a, VectorArgument<Scalar> b, VectorArgument<Scalar> lower,
                 VectorArgument<Scalar> upper)
      : a_(a), b_(std::move(b)), lower_(std::move(lower)), upper_(std::move(upper)) {
    a_.makeCompressed();
    detail::require_finite("A", a_);
    detail::require_vector("b", b_, a_.rows());
    detail::require_bounds("lower", lower_, "upper", upper_, a_.cols());
  }

  /// The number of variables, not the dimension of the affine hull.
  Index dimension() const { return a_.cols(); }

  const SparseMatrix<Scalar>& matrix() const { return a_; }
  const Vector<Scalar>& rhs() const { return b_; }
  const Vector<Scalar>& lower() const { return lower_; }
  const Vector<Scalar>& upper() const { return upper_; }

  /// Each equality must hold to half the digits of its terms.
  bool contains(const Vector<Scalar>& x) const {
    detail::require_size("x", x.size(), dimension());
    const Vector<Scalar> residual = a_ * x - b_;
    const Vector<Scalar> terms = a_.cwiseAbs() * x.cwiseAbs();
    return (x.array() >= lower_.array()).all() && (x.array() <= upper_.array()).all() &&
           (residual.array().abs() <= std::sqrt(detail::epsilon<Scalar>) * (1 + terms.array())).all();
  }

 private:
  SparseMatrix<Scalar> a_;
  Vector<Scalar> b_;
  Vector<Scalar> lower_;
  Vector<Scalar> upper_;
};

}  // namespace convexwalk
