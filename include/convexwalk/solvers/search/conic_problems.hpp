// Brings bodies and programs to the conic search, and its answers back to the user's variables.
#pragma once

#include <convexwalk/prepare/linear.hpp>
#include <convexwalk/prepare/semidefinite.hpp>
#include <convexwalk/solvers/search/conic_search.hpp>

namespace convexwalk::detail {

template <Real Scalar>
Solution<Scalar> search_body(const ConicSet<Scalar>& set, const Vector<Scalar>& cost, Referee<Scalar>& referee,
                             const PhaseWalker<Scalar>& walker, const WalkOptions& options, const Monitor& monitor) {
  const PhaseOne<Scalar> start = find_start(set, options.start, referee, monitor);
  require_interior(start.stop);
  if (start.stop) return referee.finish(*start.stop, monitor);
  return referee.finish(ConicSearch<Scalar>(set, cost, start.x, walker, referee, options, monitor).run(), monitor);
}

template <WalkMethod Method, ConicBody B, class Walk, Real Scalar>
Solution<Scalar> search_body(const B& body, const Vector<Scalar>& cost, const WalkOptions& options, const Walk& walk) {
  constexpr bool blocks = std::same_as<B, Spectrahedron<Scalar>>;
  const Monitor monitor(options);
  const auto program = program_of(body, cost);
  Referee<Scalar> referee(program, lifts_of(body), options.tolerance);
  return search_body(conic_set(body), cost, referee, phase_walker<Method, blocks, Scalar>(walk), options, monitor);
}

template <Real Scalar, class Prepared>
ConicSet<Scalar> take_set(Prepared& prepared) {
  if constexpr (requires { prepared.lmi; }) {
    return conic_set(prepared.lmi);
  } else {
    require_dense_fit(prepared.a.rows(), prepared.a.cols());
    return {Cone(prepared.a.rows()), prepared.b, std::move(prepared.a)};
  }
}

template <Program P>
Sense sense_of(const P& program) {
  if constexpr (requires { program.sense; }) {
    return program.sense;
  } else {
    return Sense::minimize;
  }
}

template <class Prepared, Real Scalar>
Dual<Scalar> lift(const Prepared& prepared, const Vector<Scalar>& y, const Vector<Scalar>& cost, Sense sense) {
  if constexpr (requires { prepared.lmi; }) {
    return prepared.lift_dual(dual_blocks(prepared.lmi, y), cost);
  } else {
    return prepared.lift_dual(y, cost, sense);
  }
}

template <Program P, Real Scalar>
Solution<Scalar> search_program(const P& program, const PhaseWalker<Scalar>& walker, const WalkOptions& options) {
  require(options.start.size() == 0, "start is for bodies: a program finds its own");
  require_tolerance(options.tolerance);
  const Monitor monitor(options);
  const Sense sense = sense_of(program);
  auto prepared = prepare(program, monitor);
  Referee<Scalar> referee(
      program,
      {.point = [&](const Vector<Scalar>& z) { return prepared.map(z); },
       .direction = [&](const Vector<Scalar>& z) { return prepared.map.direction(z); },
       .dual = [&](const Vector<Scalar>& y, const Vector<Scalar>& cost) { return lift(prepared, y, cost, sense); }},
      options.tolerance);
  referee.work().factorizations = prepared.work.factorizations;
  if (prepared.stop) {
    Solution<Scalar> stopped = referee.finish(*prepared.stop, monitor);
    stopped.dual = prepared.ray;
    return stopped;
  }
  const ConicSet<Scalar> set = take_set<Scalar>(prepared);
  const PhaseOne<Scalar> start = find_start(set, {}, referee, monitor);
  if (start.stop) return referee.finish(*start.stop, monitor);
  if (referee.accepts_user_ray(prepared.improving_line(program.cost, sense))) {
    return referee.finish(Status::unbounded, monitor);
  }
  ConicSearch<Scalar> search(set, prepared.reduced_cost(program.cost, sense), start.x, walker, referee, options,
                             monitor);
  return referee.finish(search.run(), monitor);
}

template <WalkMethod Method, Program P, class Walk>
Solution<typename P::Scalar> search_program(const P& program, const WalkOptions& options, const Walk& walk) {
  using Scalar = typename P::Scalar;
  constexpr bool blocks = std::same_as<P, SemidefiniteProgram<Scalar>>;
  return search_program(program, phase_walker<Method, blocks, Scalar>(walk), options);
}

}  // namespace convexwalk::detail
