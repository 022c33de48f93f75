// What each method will cost, from the sizes of a program alone. The counts never look at a clock, so one program gets
// one method on every machine. They are in the multiplications of a dense matrix product, and other kinds of work are
// weighted by how much slower they run.
#pragma once

#include <convexwalk/programs/quadratic_program.hpp>
#include <convexwalk/runtime/instances.hpp>
#include <convexwalk/solvers/search/row_generation.hpp>
#include <convexwalk/solvers/search/sparse_set.hpp>

#include <algorithm>
#include <cmath>
#include <string>

namespace convexwalk::detail {

/// Of one core of today. It only turns counts into words and thresholds.
inline constexpr double operations_a_second = 1e10;

/// The set in which annealing walks.
struct WalkedSet {
  double dimension = 0;
  double entries = 0;   ///< of the slack: the facets, and the lower triangles of the blocks
  double cubes = 0;     ///< the sum of the cubes of the blocks' sizes
  bool fits = true;     ///< in a dense basis
  bool curved = false;  ///< the objective is quadratic
  bool sparse = false;  ///< a spectrahedron whose data stay sparse
};

/// A phase rounds the body, in about entries d^2 operations, and makes a few tens of bounces for each dimension. In a
/// polytope a bounce is a pass over the facets, and in a spectrahedron an eigenvalue problem. Degenerate programs take
/// several times the bounces and phases of random ones, and the weights are theirs.
inline double annealing_operations(const WalkedSet& set) {
  constexpr double rounding_weight = 40;
  constexpr double facet_weight = 4000;
  constexpr double block_weight = 400;
  constexpr double curved_weight = 3;  // each leap of a flight takes a dense gradient
  const double d = set.dimension;
  if (set.sparse) return d * (6 * set.cubes + 1800 * set.entries + 120 * d * d);  // factors, solves, the basis
  if (set.cubes > 0) return block_weight * d * (set.cubes + set.entries * d);
  const double facets = std::min(set.entries, static_cast<double>(least_tall_rows(static_cast<Index>(d))));
  return (set.curved ? curved_weight * (set.entries + d) : facets) * d * (rounding_weight * d + facet_weight);
}

/// As the program is written. Implicit equalities make the true set smaller, and dependent ones larger.
template <Real Scalar>
WalkedSet written_set(const LinearProgram<Scalar>& program, bool count_equalities = true) {
  WalkedSet set;
  const auto add_sides = [&](Scalar lower, Scalar upper) {
    if (lower < upper) set.entries += (std::isfinite(lower) ? 1 : 0) + (std::isfinite(upper) ? 1 : 0);
  };
  for (Index j = 0; j < program.variables(); ++j) {
    set.dimension += program.lower(j) < program.upper(j) ? 1 : 0;
    add_sides(program.lower(j), program.upper(j));
  }
  for (Index i = 0; i < program.rows(); ++i) {
    if (count_equalities && program.row_lower(i) == program.row_upper(i) && set.dimension > 0) --set.dimension;
    add_sides(program.row_lower(i), program.row_upper(i));
  }
  set.fits = set.dimension <= static_cast<double>(dense_dimension_limit);
  return set;
}

template <Real Scalar>
WalkedSet written_set(const SemidefiniteProgram<Scalar>& program) {
  WalkedSet set{.dimension = static_cast<double>(program.variables())};
  for (const LmiBlock<Scalar>& block : program.lmi.blocks()) {
    set.entries += static_cast<double>(block.length());
    if (!block.diagonal) set.cubes += std::pow(static_cast<double>(block.size), 3);
  }
  set.sparse = is_worth_keeping_sparse(program.lmi);
  set.fits = program.variables() <= dense_dimension_limit;
  return set;
}

template <Real Scalar>
WalkedSet written_set(const QuadraticProgram<Scalar>& program) {
  WalkedSet set = written_set(program.linear);
  set.curved = true;
  return set;
}

/// The written set, unless dependent equalities could take it past `budget` operations. Only a preparation tells that.
template <Real Scalar>
WalkedSet walked_set(const LinearProgram<Scalar>& program, double budget, const Monitor& monitor) {
  const WalkedSet written = written_set(program);
  const WalkedSet largest = written_set(program, false);
  if (annealing_operations(written) > budget || annealing_operations(largest) <= budget) return written;
  const PreparedSparsePolytope<Scalar> prepared = prepare_sparse(program, monitor);
  if (prepared.stop) return largest;
  return {.dimension = static_cast<double>(prepared.dimension()),
          .entries = written.entries,
          .fits = prepared.dimension() <= dense_dimension_limit};
}

template <Real Scalar>
WalkedSet walked_set(const SemidefiniteProgram<Scalar>& program, double /*budget*/, const Monitor& /*monitor*/) {
  return written_set(program);
}

template <Real Scalar>
WalkedSet walked_set(const QuadraticProgram<Scalar>& program, double budget, const Monitor& monitor) {
  WalkedSet set = walked_set(program.linear, budget, monitor);
  set.curved = true;
  return set;
}

/// The iterations of the interior-point method vary little with the size.
inline constexpr double usual_iterations = 25;

/// Forming the normal equations, by rows or by columns. The factor's fill is not counted, so this is the least.
template <Real Scalar>
double interior_point_operations(const LinearProgram<Scalar>& program) {
  const auto nonzeros = static_cast<double>(program.matrix.nonZeros());
  const auto lines = static_cast<double>(std::max({program.rows(), program.variables(), Index{1}}));
  return usual_iterations * nonzeros * nonzeros / lines;
}

template <Real Scalar>
double interior_point_operations(const QuadraticProgram<Scalar>& program) {
  const auto nonzeros = static_cast<double>(program.quadratic.nonZeros());
  const auto lines = static_cast<double>(std::max(program.variables(), Index{1}));
  return interior_point_operations(program.linear) + usual_iterations * nonzeros * nonzeros / lines / 6;
}

/// The Schur complement, its factor, and a few tens of products in each block.
template <Real Scalar>
double interior_point_operations(const SemidefiniteProgram<Scalar>& program) {
  constexpr double products = 30;
  const auto d = static_cast<double>(program.variables());
  double operations = d * d * d / 6;
  for (const LmiBlock<Scalar>& block : program.lmi.blocks()) {
    const auto n = static_cast<double>(block.diagonal ? 1 : block.size);
    const auto nonzeros = static_cast<double>(block.coefficients.nonZeros());
    operations += products * n * n * n + std::min(nonzeros * nonzeros, d * (n * n * n + nonzeros));
  }
  return usual_iterations * operations;
}

/// Such as "about 3 minutes". A count is no better than that.
inline std::string rough_duration(double operations) {
  const double seconds = operations / operations_a_second;
  if (seconds < 1) return "under a second";
  const auto [unit, name] = seconds < 60     ? std::pair(1, " second")
                            : seconds < 3600 ? std::pair(60, " minute")
                                             : std::pair(3600, " hour");
  const double decade = std::pow(10, std::floor(std::log10(seconds / unit)));
  const double count = std::round(seconds / unit / decade) * decade;
  return message("about ", count, name, count == 1 ? "" : "s");
}

}  // namespace convexwalk::detail
