// The four checks of verification.hpp for a linear program.
//
// With multipliers y on the rows and reduced costs z = cost - A'y, every feasible x has
//   cost . x = y . Ax + z . x >= sum_i y_i (a bound of row i) + sum_j z_j (a bound of x_j),
// where a positive multiplier takes the lower bound and a negative one the upper. Maximization mirrors this.
#pragma once

#include <convexwalk/programs/linear_program.hpp>
#include <convexwalk/programs/verification.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk {
namespace detail {

/// The least value of multipliers . z over a box, with the multipliers that face an infinite bound set apart.
template <Real Scalar>
struct BoxSupport {
  Scalar value = 0;
  Scalar terms = 0;  // the sum of the magnitudes that make up `value`
  Vector<Scalar> stray;

  BoxSupport(const Vector<Scalar>& multipliers, const Vector<Scalar>& lower, const Vector<Scalar>& upper)
      : stray(Vector<Scalar>::Zero(multipliers.size())) {
    for (Index i = 0; i < multipliers.size(); ++i) {
      const Scalar side = multipliers(i) > 0 ? lower(i) : upper(i);
      if (std::isfinite(side)) {
        value += multipliers(i) * side;
        terms += std::abs(multipliers(i) * side);
      } else {
        stray(i) = multipliers(i);
      }
    }
  }

  /// What the stray multipliers could take off the value at `point`.
  Scalar charge_at(const Vector<Scalar>& point) const {
    return stray.cwiseAbs().dot(point.cwiseAbs()) - stray.dot(point);
  }
};

/// The entries of a direction that head for a finite bound.
template <Real Scalar>
Vector<Scalar> blocked_part(Vector<Scalar> change, const Vector<Scalar>& lower, const Vector<Scalar>& upper) {
  for (Index i = 0; i < change.size(); ++i) {
    if (std::isinf(change(i) < 0 ? lower(i) : upper(i))) change(i) = 0;
  }
  return change;
}

}  // namespace detail

/// The largest violation of a row or a bound, each relative to its own size. Infinite if x is not finite.
template <Real Scalar>
Scalar primal_violation(const LinearProgram<Scalar>& program, const VectorArgument<Scalar>& x) {
  detail::require_size("x", x.size(), program.variables());
  if (!x.allFinite()) return infinity<Scalar>;
  const Vector<Scalar> activity = program.matrix * x;
  const Vector<Scalar> terms = program.matrix.cwiseAbs() * x.cwiseAbs();
  Scalar worst = 0;
  for (Index i = 0; i < program.rows(); ++i) {
    const Scalar excess = std::max(program.row_lower(i) - activity(i), activity(i) - program.row_upper(i));
    worst = std::max(worst, excess / (1 + std::abs(activity(i)) + terms(i) / 1000));
  }
  for (Index j = 0; j < program.variables(); ++j) {
    worst = std::max(worst, std::max(program.lower(j) - x(j), x(j) - program.upper(j)) / (1 + std::abs(x(j))));
  }
  return worst;
}

/// The bound that `dual.rows` gives, in the program's own sense. `x` gives the scale of the optimal point.
template <Real Scalar>
DualBound<Scalar> dual_bound(const LinearProgram<Scalar>& program, const Dual<Scalar>& dual,
                             const VectorArgument<Scalar>& x) {
  const Scalar sign = program.sign();
  if (dual.rows.size() != program.rows() || !dual.rows.allFinite()) return {.value = -sign * infinity<Scalar>};
  const Vector<Scalar> reduced_costs = program.cost - program.matrix.transpose() * dual.rows;
  const detail::BoxSupport<Scalar> rows(sign * dual.rows, program.row_lower, program.row_upper);
  const detail::BoxSupport<Scalar> variables(sign * reduced_costs, program.lower, program.upper);
  const Scalar charge = (rows.stray.isZero(0) ? 0 : rows.charge_at(program.matrix * x)) + variables.charge_at(x);
  return {.value = program.constant + sign * (rows.value + variables.value - charge),
          .violation = std::max(detail::max_abs(rows.stray), detail::max_abs(variables.stray)) /
                       detail::cost_scale(program.cost),
          .charge = charge};
}

/// Farkas's lemma: `ray.rows` proves a positive lower bound on the objective 0, whatever the program's sense. A lower
/// bound above its own upper bound is a proof with any ray.
template <Real Scalar>
bool proves_infeasible(const LinearProgram<Scalar>& program, const Dual<Scalar>& ray) {
  if ((program.lower.array() > program.upper.array()).any()) return true;
  if ((program.row_lower.array() > program.row_upper.array()).any()) return true;
  if (ray.rows.size() != program.rows() || !ray.rows.allFinite()) return false;
  const detail::BoxSupport<Scalar> rows(ray.rows, program.row_lower, program.row_upper);
  const Vector<Scalar> y = ray.rows - rows.stray;
  const detail::BoxSupport<Scalar> variables(-(program.matrix.transpose() * y), program.lower, program.upper);
  const Scalar margin = rows.value + variables.value;
  const Scalar terms = rows.terms + variables.terms;
  const Scalar column_terms = detail::max_abs(Vector<Scalar>(program.matrix.cwiseAbs().transpose() * y.cwiseAbs()));
  // What fails to cancel in A'y must be far smaller, as a share, than what is left of the bounds.
  const Scalar allowance = column_terms * std::min(detail::ray_tolerance<Scalar>, margin / terms / 1000);
  if (!(margin > 1000 * detail::epsilon<Scalar> * terms && detail::max_abs(variables.stray) <= allowance)) return false;
  return detail::holds_without_noise(detail::max_abs(y), [&](Scalar noise) {
    const Vector<Scalar> kept = detail::without_noise(y, noise);
    const detail::BoxSupport<Scalar> left(-(program.matrix.transpose() * kept), program.lower, program.upper);
    return detail::BoxSupport<Scalar>(kept, program.row_lower, program.row_upper).value + left.value > 0 &&
           (left.stray.array().abs() <= detail::allowed_errors(program.matrix.transpose(), kept).array()).all();
  });
}

/// Whether the objective improves along `ray` and no bound ever stops it.
template <Real Scalar>
bool proves_unbounded(const LinearProgram<Scalar>& program, const VectorArgument<Scalar>& ray) {
  if (ray.size() != program.variables() || !ray.allFinite()) return false;
  const Scalar gain = -program.sign() * program.cost.dot(ray);
  if (!detail::gains_clearly(gain, program.cost, ray)) return false;
  const Scalar allowance = detail::ray_allowance(gain, program.cost, ray);
  const auto rows_hold = [&](const Vector<Scalar>& along, const Vector<Scalar>& errors) {
    const auto blocked = detail::blocked_part<Scalar>(program.matrix * along, program.row_lower, program.row_upper);
    return (blocked.array().abs() <= errors.array()).all();
  };
  const Vector<Scalar> blocked = detail::blocked_part(ray, program.lower, program.upper);
  const Vector<Scalar> row_errors = program.matrix.cwiseAbs() * Vector<Scalar>::Constant(ray.size(), allowance);
  if (detail::max_abs(blocked) > allowance || !rows_hold(ray, row_errors)) return false;
  return detail::holds_without_noise(detail::max_abs(ray), [&](Scalar noise) {
    const Vector<Scalar> kept = detail::without_noise<Scalar>(ray - blocked, noise);
    return program.sign() * program.cost.dot(kept) < 0 && rows_hold(kept, detail::allowed_errors(program.matrix, kept));
  });
}

}  // namespace convexwalk
