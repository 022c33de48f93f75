// The methods that solve by a random walk.
#include "methods.hpp"

namespace cli {

WalkSolution solve_by_annealing(const Problem&, const MethodOptions&) {
  throw cw::InvalidArgument("this build has no annealing; use --method interior-point or simplex");
}

WalkSolution solve_by_cutting_plane(const Problem&, const MethodOptions&) {
  throw cw::InvalidArgument("this build has no cutting plane; use --method interior-point or simplex");
}

}  // namespace cli
