// What every form of preparation returns. Preparation never reads the objective, so one result serves any cost.
#pragma once

#include <convexwalk/linalg/sparse/stoppable.hpp>
#include <convexwalk/prepare/affine_map.hpp>
#include <convexwalk/presolve/presolve.hpp>
#include <convexwalk/programs/linear_program.hpp>
#include <convexwalk/programs/lines.hpp>
#include <convexwalk/programs/solution.hpp>

#include <optional>

namespace convexwalk {

/// What all forms of preparation have in common.
template <Real Scalar = double>
struct Preparation {
  /// Empty when the set is ready. Otherwise infeasible, time_limit, interrupted or stalled, with only `ray` and `work`.
  std::optional<Status> stop{};
  Dual<Scalar> ray{};            ///< the verified proof of infeasibility
  AffineMap<Scalar> map{};       ///< from the prepared coordinates to the user's variables
  SparseMatrix<Scalar> lines{};  ///< a column for each direction in which the set is a whole line; `map` omits them
  Work work{};

  /// The cost to minimize in the prepared coordinates.
  Vector<Scalar> reduced_cost(const Vector<Scalar>& cost, Sense sense = Sense::minimize) const {
    return static_cast<Scalar>(detail::sign_of(sense)) * detail::slopes(map.basis, cost);
  }

  /// A ray within `lines` along which the objective improves, or an empty vector if it is constant on them.
  Vector<Scalar> improving_line(const Vector<Scalar>& cost, Sense sense = Sense::minimize) const {
    return detail::falling_line<Scalar>(lines, static_cast<Scalar>(detail::sign_of(sense)) * cost);
  }
};

namespace detail {

/// Presolves without the objective, lets `build` prepare what is left into `outcome`, and takes the map, the lines and
/// any ray back to the user's program. Returns the way back for multipliers.
template <Program P, Real Scalar, std::invocable<const P&> Build>
Postsolve<Scalar> prepare_presolved(const P& program, const Monitor& monitor, Preparation<Scalar>& outcome,
                                    const Build& build) {
  program.validate();
  for (const Keep keep : {Keep::feasible_set, Keep::structure}) {
    outcome = {.stop = monitor.poll(), .work = outcome.work};
    if (outcome.stop) break;
    Presolved<P> presolved(program, keep);
    Postsolve<Scalar>& postsolve = presolved.postsolve;
    std::optional<Dual<Scalar>> ray = presolved.infeasibility;
    if (const auto stop = ray ? Status::infeasible : run_stoppable(monitor, [&] { build(presolved.program()); }))
      outcome.stop = stop;
    if (!outcome.stop) {
      outcome.map = {postsolve.point(outcome.map.origin), postsolve.rays(outcome.map.basis)};
      outcome.lines = postsolve.rays(outcome.lines);
      return std::move(postsolve);
    }
    if (outcome.stop == Status::infeasible && !ray) {
      ray = verified_dual_ray(program, postsolve.dual(outcome.ray, Vector<Scalar>::Zero(program.variables())));
      if (!ray) outcome.stop = Status::stalled;
    }
    outcome = {.stop = outcome.stop, .ray = ray.value_or(Dual<Scalar>{}), .work = outcome.work};
    // Substitutions add to the errors, so a stall is tried again without them.
    if (outcome.stop != Status::stalled || !postsolve.reductions) break;
  }
  return {};
}

}  // namespace detail
}  // namespace convexwalk
