// --near-optimal: the part of the feasible set whose objective is within a share of the optimum.
#pragma once

#include <cmath>
#include <optional>

#include "methods.hpp"

namespace cli {

/// By complementary slackness, the optimal points are the feasible ones that stay at each bound whose multiplier is not
/// 0. That is exact, where a row for the objective would leave a sliver as thick as the error of the optimum.
inline void keep_optimal_face(Linear& program, const cw::Solution<double>& vertex) {
  const auto hold = [](double multiplier, double size, double value, double& lower, double& upper) {
    const double nearest = value - lower < upper - value ? lower : upper;
    if (std::abs(multiplier) > 1e-9 * size && std::isfinite(nearest)) lower = upper = nearest;
  };
  const cw::Vector<>& y = vertex.dual.rows;
  const cw::Vector<> activity = program.matrix * vertex.x;
  const double cost_size = cw::detail::max_abs(program.cost);
  cw::Vector<> row_sizes = cw::Vector<>::Zero(program.rows());
  for (cw::Index j = 0; j < program.variables(); ++j) {
    double reduced = program.cost(j);
    double terms = std::abs(reduced) + 1e-3 * cost_size;
    for (cw::SparseMatrix<>::InnerIterator entry(program.matrix, j); entry; ++entry) {
      reduced -= entry.value() * y(entry.row());
      terms += std::abs(entry.value() * y(entry.row()));
      row_sizes(entry.row()) = std::max(row_sizes(entry.row()), std::abs(entry.value()));
    }
    hold(reduced, terms, vertex.x(j), program.lower(j), program.upper(j));
  }
  for (cw::Index i = 0; i < program.rows(); ++i) {
    hold(y(i) * row_sizes(i), 1e-3 * cost_size, activity(i), program.row_lower(i), program.row_upper(i));
  }
}

inline void keep_within(Linear& program, const cw::Solution<double>& optimum, double room) {
  if (room <= 1e-9 * std::max(1.0, std::abs(optimum.objective))) return keep_optimal_face(program, optimum);
  const cw::Index row = program.rows();
  program.matrix.conservativeResize(row + 1, program.variables());
  program.matrix.reserve(Eigen::VectorXi::Ones(program.variables()));
  for (cw::Index j = 0; j < program.variables(); ++j) {
    if (program.cost(j) != 0) program.matrix.insert(row, j) = program.sign() * program.cost(j);
  }
  program.matrix.makeCompressed();
  program.row_lower.conservativeResize(row + 1);
  program.row_upper.conservativeResize(row + 1);
  program.row_lower(row) = -cw::infinity<>;
  program.row_upper(row) = program.sign() * (optimum.objective - program.constant) + room;
  program.row_names.clear();
}

inline void keep_within(Semidefinite& program, const cw::Solution<double>& optimum, double room) {
  if (program.cost.isZero(0)) return;
  cw::detail::require(room > 1e-6 * std::max(1.0, std::abs(optimum.objective)),
                      "--near-optimal leaves this semidefinite ", "program no interior: the optimum is ",
                      optimum.objective, ", and the room above it ", room);
  cw::Matrix<> row(1, program.variables() + 1);
  row(0, 0) = optimum.objective + room;
  row.rightCols(program.variables()) = -program.cost.transpose();
  program.lmi.add_diagonal_block(cw::LmiForm::positive_semidefinite, row);
}

/// Returns the limit that ended the search for the optimum, if one did.
inline std::optional<cw::Status> keep_near_optimal(Problem& problem, double share, MethodOptions options) {
  const Linear* linear = std::get_if<Linear>(&problem);
  options.tolerance = linear != nullptr ? 1e-9 : 1e-7;
  const cw::Solution<double> optimum =
      linear != nullptr ? solve_by_simplex(*linear, options) : solve_by_interior_point(problem, options);
  cw::detail::require(optimum.status != cw::Status::infeasible,
                      "the set is empty: no point satisfies all of its constraints");
  cw::detail::require(optimum.status != cw::Status::unbounded,
                      "--near-optimal needs an optimum, and the objective is unbounded");
  if (optimum.status != cw::Status::optimal) return optimum.status;
  std::visit([&](auto& program) { keep_within(program, optimum, share * std::abs(optimum.objective)); }, problem);
  return std::nullopt;
}

}  // namespace cli
