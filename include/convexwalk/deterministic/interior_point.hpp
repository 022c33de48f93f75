// The primal-dual interior-point method for linear and semidefinite programs. Both share the predictor-corrector loop
// of interior_point/embedding.hpp and differ in the cone and its linear algebra.
#pragma once

#include <convexwalk/deterministic/interior_point/certified_run.hpp>
#include <convexwalk/deterministic/interior_point/linear_system.hpp>
#include <convexwalk/deterministic/interior_point/semidefinite_system.hpp>
#include <convexwalk/programs/semidefinite_certificates.hpp>

#include <cstdint>

namespace convexwalk {

struct InteriorPointOptions {
  double tolerance = 1e-6;  ///< the relative gap to prove
  double time_limit = infinity<>;
  std::int64_t iteration_limit = 500;
  ProgressCallback progress{};
};

/// Where the optimum is not unique, the point lies inside the optimal face.
template <Real Scalar>
Solution<Scalar> interior_point(const LinearProgram<Scalar>& program, const InteriorPointOptions& options = {}) {
  detail::require_tolerance(options.tolerance);
  const detail::Monitor monitor(options);
  program.validate();
  if (proves_infeasible(program, {})) {  // bounds that cross
    return {.status = Status::infeasible,
            .bound = -program.sign() * infinity<Scalar>,
            .dual = {.rows = Vector<Scalar>::Zero(program.rows())}};
  }
  detail::conic::LinearSystem<Scalar> system(program, program.sign() * program.cost);
  return detail::conic::solve_certified(program, system, program.sign(), options.tolerance, monitor);
}

/// A program whose dual optimum is not attained, or whose infeasibility no ray shows, may end as `stalled`.
template <Real Scalar>
Solution<Scalar> interior_point(const SemidefiniteProgram<Scalar>& program, const InteriorPointOptions& options = {}) {
  detail::require_tolerance(options.tolerance);
  const detail::Monitor monitor(options);
  program.validate();
  detail::conic::SemidefiniteSystem<Scalar> system(program.lmi, program.cost);
  return detail::conic::solve_certified(program, system, Scalar(1), options.tolerance, monitor);
}

}  // namespace convexwalk
