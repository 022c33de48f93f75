// Brings bodies and programs to the conic search, and its answers back to the user's variables.
#pragma once

#include <convexwalk/solvers/search/conic_search.hpp>
#include <convexwalk/solvers/search/prepared_run.hpp>
#include <convexwalk/solvers/search/row_generation.hpp>

namespace convexwalk::detail {

/// What a search needs besides its set.
template <Real Scalar>
struct SearchTask {
  const Vector<Scalar>& cost;
  Incumbent<Scalar>& incumbent;
  const PhaseWalker<Scalar>& walker;
  const WalkOptions& options;
  const Monitor& monitor;
  bool is_body = false;  ///< then it is the user's fault if there is no interior

  PhaseOne<Scalar> start_in(const ConicSet<Scalar>& set) const {
    PhaseOne<Scalar> start = find_start(set, options.start, incumbent, monitor);
    if (is_body) require_interior(start.stop);
    return start;
  }

  template <ConicFrame F>
  Status search_from(const typename F::Set& set, const PhaseOne<Scalar>& start) const {
    return start.stop ? *start.stop : ConicSearch<F>(set, cost, start.x, walker, incumbent, options, monitor).run();
  }

  Status search(const ConicSet<Scalar>& set) const { return search_from<Frame<Scalar>>(set, start_in(set)); }

  /// Annealing by flights keeps sparse data sparse. If its digits run out, a dense frame has its turn.
  Status search(const Lmi<Scalar>& lmi) const {
    if (walker.method == WalkMethod::annealing && walker.flies && !walker.learns &&
        options.rounding == PhaseRounding::barrier && is_worth_keeping_sparse(lmi)) {
      const SparseConicSet<Scalar> set(lmi);
      const Status stop = search_from<SparseFrame<Scalar>>(set, sparse_start(set, lmi));
      if (stop != Status::stalled || set.cone.length() * set.dimension() > most_dense_entries) return stop;
      ++incumbent.work().mishaps;
    }
    return search(conic_set(lmi));
  }

  /// Only phase I needs dense data.
  PhaseOne<Scalar> sparse_start(const SparseConicSet<Scalar>& set, const Lmi<Scalar>& lmi) const {
    Vector<Scalar> x = Vector<Scalar>::Zero(set.dimension());
    if (options.start.size() > 0) require_vector("start", x = options.start.cast<Scalar>(), set.dimension());
    if (set.strictly_contains(x)) {
      incumbent.offer_point(x);
      return {.x = x};
    }
    const PhaseOne<Scalar> start = start_in(conic_set(lmi));
    return start.stop || set.strictly_contains(start.x) ? start : PhaseOne<Scalar>{.stop = Status::stalled};
  }
};

/// `program` is the body with its cost.
template <ConicBody B, Program P, Real Scalar>
Solution<Scalar> search_whole_body(const B& body, const P& program, const PhaseWalker<Scalar>& walker,
                                   const WalkOptions& options) {
  const Monitor monitor(options);
  Incumbent<Scalar> incumbent(program, lifts_of(body), options.tolerance, options.rigorous);
  const SearchTask<Scalar> task{program.cost, incumbent, walker, options, monitor, true};
  if constexpr (requires { body.lmi(); }) {
    return incumbent.finish(task.search(body.lmi()), monitor);
  } else {
    return incumbent.finish(task.search(conic_set(body)), monitor);
  }
}

template <WalkMethod Method, ConicBody B, class Walk, Real Scalar>
Solution<Scalar> search_body(const B& body, const Vector<Scalar>& cost, const WalkOptions& options, const Walk& walk) {
  constexpr bool blocks = std::same_as<B, Spectrahedron<Scalar>>;
  const PhaseWalker<Scalar> walker = phase_walker<Method, blocks, Scalar>(walk);
  const auto program = program_of(body, cost);
  if constexpr (!blocks) {
    if (is_tall(program)) {
      return RowGeneration<Scalar>(program, options).run([&](const auto& part, const WalkOptions& limits) {
        return search_whole_body(B(part.matrix, part.row_upper), part, walker, limits);
      });
    }
  }
  return search_whole_body(body, program, walker, options);
}

template <Program P, Real Scalar>
Solution<Scalar> search_whole_program(const P& program, const PhaseWalker<Scalar>& walker, const WalkOptions& options) {
  const Monitor monitor(options);
  auto prepared = prepare_for_search(program, [&](const P& given) { return prepare(given, monitor); });
  return search_prepared(
      program, prepared, options, monitor, [&](const Vector<Scalar>& cost, Incumbent<Scalar>& incumbent) {
        const SearchTask<Scalar> task{cost, incumbent, walker, options, monitor};
        if constexpr (requires { prepared.lmi; }) {
          return task.search(prepared.lmi);
        } else {
          require_dense_fit(prepared.a.rows(), prepared.a.cols());
          return task.search(ConicSet<Scalar>{Cone(prepared.a.rows()), prepared.b, std::move(prepared.a)});
        }
      });
}

template <WalkMethod Method, Program P, class Walk>
Solution<typename P::Scalar> search_program(const P& program, const WalkOptions& options, const Walk& walk) {
  using Scalar = typename P::Scalar;
  constexpr bool blocks = std::same_as<P, SemidefiniteProgram<Scalar>>;
  require(options.start.size() == 0, "start is for bodies: a program finds its own");
  require_tolerance(options.tolerance);
  const PhaseWalker<Scalar> walker = phase_walker<Method, blocks, Scalar>(walk);
  if constexpr (!blocks) {
    program.validate();
    if (is_tall(program)) {
      return RowGeneration<Scalar>(program, options).run([&](const P& part, const WalkOptions& limits) {
        return search_whole_program(part, walker, limits);
      });
    }
  }
  return search_whole_program(program, walker, options);
}

}  // namespace convexwalk::detail
