#include <convexwalk/deterministic/interior_point.hpp>
#include <convexwalk/deterministic/simplex.hpp>
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/crhmc.hpp>
#include <convexwalk/solvers/cutting_plane.hpp>

#include "glue/run.hpp"
#include "glue/walks.hpp"

namespace glue {
namespace {

template <class Program>
cw::Solution<> solve_program(const Program& program, const List& arguments, Run& run) {
  const auto method = get<std::string>(arguments, "method");
  if (method == "interior-point") return cw::interior_point(program, run.options<cw::InteriorPointOptions>());
  if (method == "simplex") {
    if constexpr (std::same_as<Program, cw::LinearProgram<>>)
      return cw::simplex(program, run.options<cw::SimplexOptions>());
    throw cw::InvalidArgument("the simplex method needs a polytope");
  }
  auto options = run.options<cw::WalkOptions>();
  options.bound_every_phase = get<bool>(arguments, "bound_every_phase");
  const auto anneal = [&]<class Walk>(Walk) -> decltype(cw::anneal<Walk>(program, options)) {
    return cw::anneal<Walk>(program, options);
  };
  const auto cut = [&]<class Walk>(Walk) -> decltype(cw::cutting_plane<Walk>(program, options)) {
    return cw::cutting_plane<Walk>(program, options);
  };
  const auto walk = get<std::string>(arguments, "walk");
  if (method == "annealing") return with_walk<cw::Solution<>>(walk, "annealing", anneal);
  return with_walk<cw::Solution<>>(walk, "the cutting plane", cut);
}

/// A diagonal block comes as one column.
List from_blocks(const std::vector<cw::Matrix<>>& blocks) {
  List result(blocks.size());
  for (R_xlen_t b = 0; b < result.size(); ++b) {
    result[b] =
        Rcpp::NumericMatrix(static_cast<int>(blocks[b].rows()), static_cast<int>(blocks[b].cols()), blocks[b].data());
  }
  return result;
}

}  // namespace

List solve(const List& arguments) {
  Run run(arguments);
  const cw::Solution<> solution =
      std::visit([&](const auto& program) { return solve_program(program, arguments, run); },
                 to_problem(get<List>(arguments, "body")));
  List result = run.finish(solution);
  result["x"] = from_vector(solution.x);
  result["ray"] = from_vector(solution.ray);
  result["row_duals"] = from_vector(solution.dual.rows);
  result["dual_blocks"] = from_blocks(solution.dual.blocks);
  return result;
}

}  // namespace glue
