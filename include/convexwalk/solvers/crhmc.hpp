// `anneal<Crhmc>` and `cutting_plane<Crhmc>`. The walk follows the barrier's metric, so nothing is rounded between
// phases, and a sparse program stays sparse whatever its dimension. The bound comes from the mean slacks. Of the
// options, `threads` and `rounding` have no effect.
#pragma once

#include <convexwalk/solvers/crhmc/linear.hpp>
#include <convexwalk/solvers/crhmc/semidefinite.hpp>
#include <convexwalk/walks/crhmc.hpp>

namespace convexwalk {
namespace detail::crhmc {

template <Real Scalar>
LinearProgram<Scalar> program_over(const SparsePolytope<Scalar>& body, const Vector<Scalar>& cost) {
  return linear_program(body, cost);
}

template <ConicBody B>
auto program_over(const B& body, const Vector<typename B::Scalar>& cost) {
  return program_of(body, cost);
}

/// An HPolytope, a SparsePolytope or a Spectrahedron.
template <class B>
concept ProgramBody = requires(const B& body, const Vector<typename B::Scalar>& cost) { program_over(body, cost); };

template <CrhmcWalk Walk, Program P>
Solution<typename P::Scalar> solve_with(WalkMethod method, const P& program, const WalkOptions& options) {
  require(options.start.size() == 0, "start has no use with Crhmc, which finds its own");
  require_tolerance(options.tolerance);
  thread_count(options.threads);
  using Scalar = typename P::Scalar;
  return solve<Scalar>(program,
                       {method, integrator_of<Walk, Scalar>, options.tolerance, options.seed, options.cooling,
                        options.bound_every_phase},
                       options);
}

}  // namespace detail::crhmc

/// Solves a program, or minimizes a cost over a polytope or spectrahedron, by annealing with Crhmc. The ray of an
/// unbounded linear program comes from the interior-point method. Throws InvalidArgument on an invalid program or
/// option, such as a `start`.
template <detail::CrhmcWalk Walk, Program P>
Solution<typename P::Scalar> anneal(const P& program, const WalkOptions& options = {}, const Walk& /*walk*/ = {}) {
  return detail::crhmc::solve_with<Walk>(detail::WalkMethod::annealing, program, options);
}

template <detail::CrhmcWalk Walk, detail::crhmc::ProgramBody B>
Solution<typename B::Scalar> anneal(const B& body, const VectorArgument<typename B::Scalar>& cost,
                                    const WalkOptions& options = {}, const Walk& walk = {}) {
  return anneal(detail::crhmc::program_over(body, cost), options, walk);
}

/// As `anneal<Crhmc>`, by the cutting plane, which takes about d times as many trajectories.
template <detail::CrhmcWalk Walk, Program P>
Solution<typename P::Scalar> cutting_plane(const P& program, const WalkOptions& options = {},
                                           const Walk& /*walk*/ = {}) {
  return detail::crhmc::solve_with<Walk>(detail::WalkMethod::cutting_plane, program, options);
}

template <detail::CrhmcWalk Walk, detail::crhmc::ProgramBody B>
Solution<typename B::Scalar> cutting_plane(const B& body, const VectorArgument<typename B::Scalar>& cost,
                                           const WalkOptions& options = {}, const Walk& walk = {}) {
  return cutting_plane(detail::crhmc::program_over(body, cost), options, walk);
}

}  // namespace convexwalk
