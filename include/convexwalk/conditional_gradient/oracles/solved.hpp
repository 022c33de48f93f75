// What the oracles that run a solver share: its point is the atom, and the distance to its bound is the error.
#pragma once

#include <convexwalk/conditional_gradient/atoms.hpp>
#include <convexwalk/programs/solution.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace convexwalk::detail::cg {

/// Gradients shrink toward an inner optimum, and the solvers' tolerances are absolute below 1, so they are divided by
/// this.
template <Real Scalar>
Scalar gradient_scale(const Vector<Scalar>& gradient, Index dimension) {
  require_vector("the gradient", gradient, dimension);
  const Scalar largest = max_abs(gradient);
  return largest > 0 ? largest : 1;
}

/// Without a bound the error is `estimate`, and is not proven.
template <Real Scalar>
OracleAnswer<Vector<Scalar>, Scalar> answer_of(Solution<Scalar> solution, Scalar scale,
                                               Scalar estimate = infinity<Scalar>) {
  require(solution.status != Status::infeasible, "the oracle's set is empty");
  require(solution.status != Status::unbounded,
          "the oracle's set is unbounded; conditional gradient needs a compact one");
  const bool proven = std::isfinite(solution.bound);
  const Scalar error = proven ? std::max(Scalar(0), solution.objective - solution.bound) : estimate;
  if (solution.x.size() == 0 || !std::isfinite(error)) {
    throw NumericalError(message("the oracle's solver ends with status ", solution.status, " and no answer"));
  }
  return {.atom = std::move(solution.x), .error = scale * error, .proven = proven};
}

}  // namespace convexwalk::detail::cg
