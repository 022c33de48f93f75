// What a run will cost in each of the three ways to sample a polytope, from its sizes alone. No clock is read, so a
// seed gives one result. The unit is a nanosecond of the core on which the weights were measured, on metabolic
// networks, Birkhoff polytopes and simplices; docs/benchmarks/crhmc.md sets the forecasts beside the times.
#pragma once

#include <convexwalk/linalg/lanes.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace convexwalk::detail {

enum class PotentialKind : std::uint8_t { flat, linear, curved };

struct WalkCosts {
  double dimension = 0;
  double facets = 0;
  double effective_size = 0;
  PotentialKind potential = PotentialKind::flat;
  bool may_sweep = false;  ///< coordinate steps may need no rounding, and then cost next to nothing

  // Of the sparse form.
  double variables = 0;
  double step_cost = 0;  ///< see crhmc::step_cost

  /// A dense rounding, a pilot run and flights of about d bounces. Under a slope the flights take leapfrog steps.
  double dense() const {
    constexpr double flights_a_draw = 4.2;  // for an effective one of the slowest variable
    const double rounding = 0.6 * facets * dimension * dimension;
    if (may_sweep) return rounding;
    const double pilot = 2 * std::min(effective_size, 1000 + effective_size / 16);
    const double bounce = potential == PotentialKind::linear ? 200 + 1.4 * facets : 60 + 0.2 * facets;
    return rounding + (pilot + flights_a_draw * effective_size) * dimension * bounce;
  }

  /// Some 30 rounds of propagation, the table, and flights that end with sparse solves.
  double sparse_billiard() const {
    constexpr double flights_a_draw = 5.5;  // more, since no draws improve this rounding
    const double flight = 0.8 * dimension * (80 + 0.27 * variables) + 40 * variables;
    return 60 * step_cost + 10 * variables * variables + (200 + flights_a_draw * effective_size) * flight;
  }

  /// The steps of a trajectory grow as the fourth root of the dimension. The metric holds only the diagonal of a curved
  /// potential's Hessian, where a dense rounding holds all of it, so there CRHMC must promise much more to be chosen.
  double crhmc() const {
    constexpr double warm_up = 55;
    const double trajectories_a_draw = potential == PotentialKind::curved ? 20 : 1.5;
    const double trajectory = 5.5 * std::pow(dimension, 0.25) * 0.8 * step_cost;
    return (warm_up + trajectories_a_draw * effective_size / lane_count<double>)*trajectory;
  }
};

}  // namespace convexwalk::detail
