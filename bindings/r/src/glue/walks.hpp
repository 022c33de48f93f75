// From a walk's name to its type.
#pragma once

#include <convexwalk/walks/ball_walk.hpp>
#include <convexwalk/walks/billiard.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>
#include <convexwalk/walks/crhmc.hpp>
#include <convexwalk/walks/dikin.hpp>
#include <convexwalk/walks/rdhr.hpp>
#include <convexwalk/walks/reflective_hmc.hpp>
#include <convexwalk/walks/walk.hpp>

#include "convert.hpp"

namespace glue {

/// Calls `use` with the named walk. `use` is constrained to the walks that suit `purpose`.
template <class Result, class Use>
Result with_walk(const std::string& name, const std::string& purpose, const Use& use) {
  const auto attempt = [&]<class Walk>(Walk walk) -> Result {
    if constexpr (std::invocable<Use, Walk>) {
      return use(walk);
    } else {
      throw cw::InvalidArgument("the walk '" + name + "' does not suit " + purpose);
    }
  };
  if (name == "cdhr") return attempt(cw::Cdhr{});
  if (name == "rdhr") return attempt(cw::Rdhr{});
  if (name == "billiard") return attempt(cw::Billiard{});
  if (name == "boltzmann") return attempt(cw::BoltzmannHitAndRun{});
  if (name == "reflective-hmc") return attempt(cw::ReflectiveHmc{});
  if (name == "crhmc") return attempt(cw::Crhmc{});
  if (name == "dikin") return attempt(cw::Dikin{});
  if (name == "ball") return attempt(cw::BallWalk{});
  require(name == "auto", "there is no walk '", name, "'");
  return attempt(cw::AutomaticWalk{});
}

}  // namespace glue
