// Checks of a solver's claims against the user's own data. No solver reports a definite status without them.
//
// Weak duality gives a bound from any multipliers. In floating point they miss dual feasibility by a residual r,
// which moves the bound by r . x*. The residual must be negligible beside the costs, and |r| . |x| is charged to the
// bound on top. The optimum may lie much further out than x, so a charge above the tolerance spoils a proof.
#pragma once

#include <convexwalk/core/errors.hpp>
#include <convexwalk/programs/solution.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk {

/// The largest scaled violation, primal or dual, that a proof may have: 1e-7 in double precision.
template <Real Scalar = double>
inline constexpr Scalar feasibility_tolerance = sizeof(Scalar) < sizeof(double) ? Scalar(1e-3) : Scalar(1e-7);

/// The bound that a set of multipliers gives.
template <Real Scalar = double>
struct DualBound {
  Scalar value = -infinity<Scalar>;
  Scalar violation = infinity<Scalar>;  ///< the largest dual residual over the largest cost
  Scalar charge = 0;                    ///< what was taken off the value for the residual

  bool proven() const { return violation <= feasibility_tolerance<Scalar> && std::isfinite(value); }
};

/// A point and its multipliers, measured again from the data.
template <Real Scalar = double>
struct Verification {
  Scalar objective = detail::not_a_number<Scalar>;
  Scalar primal_violation = infinity<Scalar>;
  DualBound<Scalar> bound{};

  bool feasible() const { return primal_violation <= feasibility_tolerance<Scalar>; }
  Scalar gap() const { return relative_gap(objective, bound.value); }
  bool proves_optimal(double tolerance) const {
    return feasible() && bound.proven() && gap() <= tolerance &&
           bound.charge <= tolerance * std::max(Scalar(1), std::abs(objective));
  }
};

namespace detail {

/// The share of a ray's terms that may be left over where they should cancel.
template <Real Scalar>
inline constexpr Scalar ray_tolerance = feasibility_tolerance<Scalar> / 10;

template <Real Scalar>
Scalar cost_scale(const Vector<Scalar>& cost) {
  const Scalar largest = max_abs(cost);
  return largest > 0 ? largest : 1;
}

/// Whether the objective's gain along a ray stands above the rounding errors in the ray's entries.
template <Real Scalar>
bool gains_clearly(Scalar gain, const Vector<Scalar>& cost, const Vector<Scalar>& ray) {
  return gain > 1000 * epsilon<Scalar> * std::max(cost.cwiseAbs().dot(ray.cwiseAbs()), max_abs(cost) * max_abs(ray));
}

/// How far an entry of a ray may be off: little beside the ray, and too little to explain the gain.
template <Real Scalar>
Scalar ray_allowance(Scalar gain, const Vector<Scalar>& cost, const Vector<Scalar>& ray) {
  return std::min(ray_tolerance<Scalar> * max_abs(ray), gain / max_abs(cost) / 1000);
}

/// A small coefficient is no rounding error: 1e-9 x <= 1 does bound x. So a sum that a ray gets wrong must also be this
/// small a share of its own terms, or else vanish beside the largest `product` that it could hold.
template <Real Scalar>
Vector<Scalar> left_by_cancellation(const Vector<Scalar>& terms, const Vector<Scalar>& product) {
  return terms / 1000 + 100 * epsilon<Scalar> * product;
}

/// A ray's smallest entries may be errors themselves. Whether `holds(noise)` for some size up to which they count as 0.
template <Real Scalar, std::predicate<Scalar> Test>
bool holds_without_noise(Scalar largest, const Test& holds) {
  for (Scalar share = epsilon<Scalar>; share < std::sqrt(feasibility_tolerance<Scalar>); share *= 10) {
    if (holds(share * largest)) return true;
  }
  return false;
}

template <Real Scalar>
Vector<Scalar> without_noise(const Vector<Scalar>& ray, Scalar noise) {
  return (ray.array().abs() > noise).select(ray, 0);
}

/// `left_by_cancellation` for each entry of matrix * ray.
template <class Sparse, Real Scalar>
Vector<Scalar> allowed_errors(const Sparse& matrix, const Vector<Scalar>& ray) {
  return left_by_cancellation<Scalar>(matrix.cwiseAbs() * ray.cwiseAbs(),
                                      matrix.cwiseAbs() * Vector<Scalar>::Constant(ray.size(), max_abs(ray)));
}

}  // namespace detail

/// A linear or semidefinite program: a type for which the four checks exist.
template <class P>
concept Program = requires(const P& program, const Vector<typename P::Scalar>& x, const Dual<typename P::Scalar>& y) {
  primal_violation(program, x);
  dual_bound(program, y, x);
  proves_infeasible(program, y);
  proves_unbounded(program, x);
};

template <Program P, Real Scalar = typename P::Scalar>
Verification<Scalar> verify(const P& program, const VectorArgument<Scalar>& x, const Dual<Scalar>& dual) {
  const Scalar violation = primal_violation(program, x);
  return {.objective = program.objective(x), .primal_violation = violation, .bound = dual_bound(program, dual, x)};
}

/// Whether the solution's certificate proves its status. False for a status that claims no proof.
template <Program P>
bool verify_certificate(const P& program, const Solution<typename P::Scalar>& solution, double tolerance = 1e-6) {
  switch (solution.status) {
    case Status::optimal: return verify(program, solution.x, solution.dual).proves_optimal(tolerance);
    case Status::infeasible: return proves_infeasible(program, solution.dual);
    case Status::unbounded:
      return proves_unbounded(program, solution.ray) && solution.x.size() == program.variables() &&
             primal_violation(program, solution.x) <= feasibility_tolerance<typename P::Scalar>;
    default: return false;
  }
}

}  // namespace convexwalk
