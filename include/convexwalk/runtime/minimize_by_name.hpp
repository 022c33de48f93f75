// `minimize` with a walk that is chosen at run time.
#pragma once

#include <convexwalk/runtime/walks.hpp>
#include <convexwalk/solvers/minimize.hpp>

#include <string_view>

namespace convexwalk {

/// As `minimize`, with one of `walk_names` for the cutting plane. Throws InvalidArgument also if that walk does not
/// suit, and lists those that do.
template <class B, Real Scalar = typename B::Scalar>
Solution<Scalar> minimize_by_name(const B& body, const std::type_identity_t<ConvexFunction<Scalar>>& objective,
                                  std::string_view walk,
                                  const std::type_identity_t<MinimizeOptions<Scalar>>& options = {}) {
  return with_walk<Solution<Scalar>>(
      walk, "the cutting plane of minimize",
      [&]<class Walk>(const Walk& chosen)
        requires std::same_as<Walk, AutomaticWalk> || WalkFor<Walk, HPolytope<Scalar>, Uniform>
      { return minimize(body, objective, options, chosen); });
}

}  // namespace convexwalk
