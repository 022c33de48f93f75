// The warnings for a program that is on the edge of being feasible.
#pragma once

#include <convexwalk/programs/linear_certificates.hpp>
#include <convexwalk/programs/semidefinite_certificates.hpp>

#include <algorithm>
#include <string>
#include <vector>

namespace convexwalk::detail {

/// By how much all rows would have to give way for this ray to fail. Unlike its margin, this sees that a right-hand
/// side of -1e-17 is noise, at the price of trusting the user's units.
template <Real Scalar>
Scalar absolute_shortfall(const LinearProgram<Scalar>& program, const Dual<Scalar>& ray) {
  if (has_crossed_bounds(program)) return infinity<Scalar>;
  const CompensatedSums<Scalar> prices = column_sums(program.matrix, ray.rows);
  CompensatedSum<Scalar> gain;
  for (Index i = 0; i < program.rows(); ++i) gain.add(ray.rows(i), faced_row_bound(program, i, ray.rows(i)));
  for (Index j = 0; j < program.variables(); ++j) {
    const ReducedCost<Scalar> z(program, j, 0, prices[j]);
    if (!z.is_residual()) gain.add(z.value, z.bound);
  }
  return gain.value() / ray.rows.cwiseAbs().sum();
}

/// For a verified ray: a sentence if it shows the program to be infeasible by only about the tolerance.
template <Program P, Real Scalar = typename P::Scalar>
std::vector<std::string> infeasibility_warnings(const P& program, const Dual<Scalar>& ray) {
  Scalar shortfall = infeasibility_margin(program, ray);
  if constexpr (requires { program.row_lower; }) shortfall = std::min(shortfall, absolute_shortfall(program, ray));
  if (shortfall > 10 * feasibility_tolerance<Scalar>) return {};
  return {message("The proof shows the program to be infeasible by only ", static_cast<float>(shortfall),
                  ", which is within about the tolerance: rounding errors in the data may be the cause.")};
}

/// For a point whose violation no repair removes.
template <Real Scalar>
std::string violation_warning(Scalar violation) {
  return message("The point meets the constraints only to ", static_cast<float>(violation),
                 " of their size, which is within the tolerance: the program may be infeasible by about that much.");
}

}  // namespace convexwalk::detail
