#include <convexwalk/deterministic/interior_point.hpp>

#include "methods.hpp"

namespace cli {

cw::Solution<double> solve_by_interior_point(const Problem& problem, const MethodOptions& options) {
  const auto own = options.as<cw::InteriorPointOptions>();
  return std::visit([&](const auto& program) { return cw::interior_point(program, own); }, problem);
}

}  // namespace cli
