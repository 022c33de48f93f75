#include <convexwalk/deterministic/polish.hpp>
#include <convexwalk/deterministic/sensitivity.hpp>

#include "methods.hpp"

namespace cli {

cw::SimplexSolution<double> solve_by_simplex(const Linear& program, const MethodOptions& options) {
  return cw::simplex(program, options.as<cw::SimplexOptions>());
}

cw::SimplexSolution<double> polish(const Linear& program, const cw::Solution<double>& start,
                                   const MethodOptions& options) {
  return cw::polish(program, start, options.as<cw::SimplexOptions>());
}

Rangings range(const Linear& program, const cw::SimplexSolution<double>& optimum) {
  const cw::Sensitivity<double> found = cw::sensitivity(program, optimum);
  Rangings result;
  for (cw::Index i = 0; i < program.rows(); ++i) {
    const auto& row = found.rows[i];
    result.rows.push_back({program.row_name(i), row.activity, row.rhs, row.shadow_price, row.range});
  }
  for (cw::Index j = 0; j < program.variables(); ++j) {
    const auto& column = found.variables[j];
    result.variables.push_back(
        {program.variable_name(j), column.value, column.cost, column.reduced_cost, column.range});
  }
  return result;
}

}  // namespace cli
