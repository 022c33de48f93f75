// A walk as the conic search sees it, without its type, and the pace that it can keep.
#pragma once

#include <convexwalk/solvers/search/phase_walk.hpp>

namespace convexwalk::detail {

template <Real Scalar>
struct PhaseWalker {
  using Run = std::function<PhaseDraws<Scalar>(const FrameBody<Scalar>&, const PhasePlan<Scalar>&, Random&)>;

  WalkMethod method = WalkMethod::annealing;
  Run walk{};
  Run bounce{};  ///< a reflective run, for the bound of a walk that does not bounce
  bool flies = false;
  bool learns = false;
  bool cools = false;  ///< the walk is a CoolingFlight
};

template <WalkMethod Method, bool Blocks, Real Scalar, class Walk>
PhaseWalker<Scalar> phase_walker(const Walk& chosen) {
  using Flight = std::conditional_t<Method == WalkMethod::annealing, ReflectiveHmc, Billiard>;
  // Between a cut and a curved wall the body is a thin lens, in which short legs jam.
  using Own = std::conditional_t<Method == WalkMethod::cutting_plane && Blocks, Flight, CoolingFlight>;
  if constexpr (std::same_as<Walk, AutomaticWalk> || (std::same_as<Walk, Flight> && !std::same_as<Own, Flight>)) {
    return phase_walker<Method, Blocks, Scalar>(Own{});
  } else {
    const auto bind = [](const auto& walk) {
      return std::bind_front(walk_phase<Method, Blocks, std::decay_t<decltype(walk)>, Scalar>, walk);
    };
    return {Method,
            bind(chosen),
            bind(Own{}),
            WalkTraits<Walk>::flies,
            LearningWalk<Walk, Scalar>,
            std::same_as<Walk, CoolingFlight>};
  }
}

struct Pace {
  /// The length of a flight, over sqrt(d) / the natural slope. With half of it the walk falls behind and jams in a
  /// corner.
  double spread = 0;
  double cooling = 0;  ///< what is left of the temperature after a phase
  Index cuts = 1;      ///< of a phase, for each dimension
  /// Whether the frame is stretched sqrt(d) times along the cost. A facet's normal has a share of about 1 / sqrt(d)
  /// along it, so the height then changes that much faster for few more bounces.
  bool stretches = false;
};

/// Flights cross the body in a few steps, and so follow faster than a hit-and-run. Hot walls shorten them, most of all
/// where they are flat, as every motion then ends at one. The uniform law of the cutting plane is twice as wide.
template <Real Scalar>
Pace pace_of(const PhaseWalker<Scalar>& walker, bool flat_walls, bool cautious) {
  if (walker.method == WalkMethod::cutting_plane) {
    if (!walker.cools) return {.spread = 1.2};
    return cautious ? Pace{.spread = 0.75} : Pace{.spread = 0.75, .cuts = 2, .stretches = true};
  }
  if (!walker.flies || cautious) return {.spread = 0.65, .cooling = 0.3};
  if (!walker.cools) return {.spread = 0.65, .cooling = 0.15};
  return flat_walls ? Pace{.spread = 0.33, .cooling = 0.1} : Pace{.spread = 0.4, .cooling = 0.15};
}

}  // namespace convexwalk::detail
