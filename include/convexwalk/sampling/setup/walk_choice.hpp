// Chooses how a program's feasible set is sampled: in a dense basis, by the billiard on its sparse equations, or by
// CRHMC. The cheapest by walk_costs.hpp wins, and the sparse billiard must also pass its pilot run.
#pragma once

#include <convexwalk/linalg/sparse/stoppable.hpp>
#include <convexwalk/sampling/setup/crhmc_chains.hpp>
#include <convexwalk/sampling/setup/sparse_billiard_source.hpp>
#include <convexwalk/sampling/setup/walk_costs.hpp>

#include <algorithm>
#include <optional>

namespace convexwalk::detail {

template <class B>
concept HasSparseForm =
    std::same_as<B, LinearProgram<typename B::Scalar>> || std::same_as<B, SparsePolytope<typename B::Scalar>>;

/// With neither, the dense basis.
template <Real Scalar>
struct WalkChoice {
  std::optional<ChainSource<Scalar>> source{};  ///< of the sparse billiard, or one that a limit has stopped
  bool crhmc = false;
};

template <Real Scalar>
double finite_entries(const Vector<Scalar>& lower, const Vector<Scalar>& upper) {
  const auto moves = lower.array() < upper.array();
  return static_cast<double>((moves && lower.array().isFinite()).count() + (moves && upper.array().isFinite()).count());
}

/// From the program as it is written. Dependent equalities make the true dimension larger, and implicit ones smaller.
template <Real Scalar>
WalkCosts written_costs(const LinearProgram<Scalar>& program, PotentialKind potential, const SampleOptions& options) {
  const Index equalities = (program.row_lower.array() == program.row_upper.array()).count();
  return {.dimension = static_cast<double>(std::max(program.variables() - equalities, program.variables() / 8)),
          .facets = finite_entries(program.lower, program.upper) + finite_entries(program.row_lower, program.row_upper),
          .effective_size = expected_effective_size(options),
          .potential = potential};
}

/// Puts the sizes of the prepared set and of its form in place of the written ones.
template <Real Scalar>
void take_sizes(WalkCosts& costs, const SparsePolytope<Scalar>& prepared, const crhmc::WalkForm<Scalar>& form) {
  costs.dimension = static_cast<double>(prepared.dimension() - prepared.matrix().rows());
  costs.facets = finite_entries(prepared.lower(), prepared.upper());
  costs.variables = static_cast<double>(form.polytope.dimension());
  costs.step_cost = form.cost;
}

/// The sparse form takes a preparation of its own, which must be cheap beside the run that it may save.
template <Real Scalar>
bool is_worth_a_look(const LinearProgram<Scalar>& program, WalkCosts written) {
  constexpr double cost_of_an_entry = 8000;
  constexpr double least_saving = 1e8;
  // A long run of cheap steps in a few dimensions has little to gain.
  written.effective_size = std::min(written.effective_size, 1000.0);
  const auto entries = static_cast<double>(program.matrix.nonZeros() + program.variables());
  return 1.5 * written.dimension > dense_dimension_limit ||
         written.dense() > least_saving + 5 * cost_of_an_entry * entries;
}

/// Products of simplices and boxes, and sets that have no equalities, keep a sparse matrix in their own coordinates.
template <Real Scalar>
bool may_sweep(const LinearProgram<Scalar>& program, const SparseMatrix<Scalar>& equations) {
  return equations.nonZeros() <= equations.cols() || (program.row_lower.array() < program.row_upper.array()).all();
}

/// Without `automatic` the walk is the billiard, and the choice is between its two forms.
template <Real Scalar>
WalkChoice<Scalar> choose_walk(const LinearProgram<Scalar>& program, PotentialKind potential, bool automatic,
                               const SampleOptions& options, const Monitor& monitor) {
  program.validate();
  WalkCosts costs = written_costs(program, potential, options);
  if (!is_worth_a_look(program, costs)) return {};
  const auto stopped = [&](Status reason) {
    return WalkChoice<Scalar>{
        ChainSource<Scalar>{.walk = automatic ? "auto" : "billiard", .variables = program.variables(), .stop = reason}};
  };
  const auto domain = crhmc::sparse_domain(program, prepare_sparse(program, monitor));
  if (domain.stop) return stopped(*domain.stop);
  const SparsePolytope<Scalar>& body = domain.shape.body;
  if (body.dimension() == body.matrix().rows()) return {};
  std::optional<crhmc::WalkForm<Scalar>> form;
  if (const auto stop = run_stoppable(monitor, [&] { form = crhmc::walk_form(body, domain.shape.point); }))
    return stopped(*stop);
  take_sizes(costs, body, *form);
  costs.may_sweep = automatic && potential == PotentialKind::flat && may_sweep(program, form->polytope.matrix());

  const bool fits = costs.dimension <= dense_dimension_limit && costs.dimension * costs.facets <= 1 << 29;
  const double dense = fits ? costs.dense() : infinity<>;
  // CRHMC finds its own start, so it would not honour the user's.
  const bool allows_crhmc = automatic && (options.start.size() == 0 || !fits);
  const double by_crhmc = allows_crhmc ? costs.crhmc() : infinity<>;
  if constexpr (std::same_as<Scalar, double>) {
    const bool suits = potential == PotentialKind::flat && !options.double_precision && !form->by_inequalities &&
                       form->polytope.dimension() <= most_tabled_variables;
    if (suits && costs.sparse_billiard() < std::min(dense, by_crhmc)) {
      if (const auto stop = crhmc::check_mass<Scalar>(domain, Vector<Scalar>::Zero(domain.variables), monitor))
        return stopped(*stop);
      const AffineMap<Scalar> map{domain.map(domain.shape.point), domain.map.basis * form->basis};
      if (auto source = sparse_billiard_source(form->polytope, map, options, monitor)) return {std::move(source)};
    }
  }
  return {.crhmc = by_crhmc < dense};
}

template <class T, HasSparseForm B, Real Scalar = typename B::Scalar>
WalkChoice<Scalar> choose_walk(const B& body, bool automatic, const SampleOptions& options, const Monitor& monitor) {
  constexpr PotentialKind potential = std::same_as<T, Uniform>             ? PotentialKind::flat
                                      : std::same_as<T, Boltzmann<Scalar>> ? PotentialKind::linear
                                                                           : PotentialKind::curved;
  if constexpr (std::same_as<B, LinearProgram<Scalar>>) {
    return choose_walk(body, potential, automatic, options, monitor);
  } else {
    return choose_walk(linear_program(body, Vector<Scalar>::Zero(body.dimension())), potential, automatic, options,
                       monitor);
  }
}

}  // namespace convexwalk::detail
