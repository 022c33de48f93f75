// Independent normal variables with the variances D, given the sparse equations A z = b. The covariance that is left,
//
//   G = D - D A' (A D A')^-1 A D,
//
// is dense, but a product with it is one solve with the sparse factor of A D A'. Each lane carries a vector of its own.
#pragma once

#include <convexwalk/walks/crhmc/normal_equations.hpp>

#include <utility>

namespace convexwalk::detail {

template <Real Scalar>
class SparseNormal {
 public:
  using Field = crhmc::Field<Scalar>;

  /// The rows are conditioned for variances like these. Of no use until `factorize` has succeeded.
  SparseNormal(const crhmc::Equations<Scalar>& equations, const Vector<Scalar>& typical_variances)
      : normal_(crhmc::condition_rows<Scalar>(equations, typical_variances.cwiseSqrt())) {}

  Index size() const { return own_.size(); }
  Index dimension() const { return size() - normal_.rhs.size(); }

  /// The diagonals of D and of G.
  const Vector<Scalar>& own_variances() const { return own_; }
  const Vector<Scalar>& variances() const { return variances_; }

  /// Returns whether every pivot kept some digits.
  bool factorize(Vector<Scalar> own_variances) {
    own_ = std::move(own_variances);
    Lanes<Scalar>* matrix = normal_.factor.clear();
    for (Index j = 0; j < size(); ++j) normal_.products().scatter(j, broadcast(own_(j)), matrix);
    if (normal_.factor.factorize() == 0) return false;
    const Lanes<Scalar>* inverse = normal_.halved_inverse();
    variances_.resize(size());
    for (Index j = 0; j < size(); ++j) {
      const Scalar freedom = 1 - 2 * own_(j) * lane(normal_.products().gather(j, inverse), 0);
      variances_(j) = own_(j) * std::clamp(freedom, std::sqrt(epsilon<Scalar>), Scalar(1));
    }
    return variances_.allFinite();
  }

  /// Turns D f into G f, and a draw from N(0, D) into one from N(0, G). `spare` is workspace.
  void project_move(Field& z, Field& spare) const { project(z, 0, spare); }

  /// The point of A z = b that is nearest in the norm of D^-1. A second round removes the errors of the first.
  void project_point(Field& z, Field& spare) const {
    project(z, 1, spare);
    project(z, 1, spare);
  }

 private:
  void project(Field& z, Scalar share_of_rhs, Field& residual) const {
    const crhmc::SparseColumns<Scalar>& columns = normal_.columns();
    residual.resize(normal_.rhs.size());
    for (Index i = 0; i < normal_.rhs.size(); ++i) residual[i] = broadcast(-share_of_rhs * normal_.rhs(i));
    for (Index j = 0; j < size(); ++j) columns.scatter(j, z[j], residual.data());
    normal_.factor.solve(residual.data());
    for (Index j = 0; j < size(); ++j) z[j] -= own_(j) * columns.gather(j, residual.data());
  }

  crhmc::NormalEquations<Scalar> normal_;
  Vector<Scalar> own_;
  Vector<Scalar> variances_;
};

}  // namespace convexwalk::detail
