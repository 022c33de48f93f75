#include <convexwalk/deterministic/interior_point.hpp>

#include "methods.hpp"

namespace cli {

cw::Solution<double> solve_by_interior_point(const Problem& problem, const MethodOptions& options) {
  const auto solve = [own = options.as<cw::InteriorPointOptions>()](const auto& program) -> cw::Solution<double> {
    if constexpr (requires { cw::interior_point(program, own); }) {
      return cw::interior_point(program, own);
    } else {
      throw cw::InvalidArgument("the interior-point method of this build takes linear programs only");
    }
  };
  return std::visit(solve, problem);
}

}  // namespace cli
