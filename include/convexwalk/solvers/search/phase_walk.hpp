// One phase of a walk solver: the walk moves in the frame's body and leaves its mean, its best point and, if it
// bounces, the impulses on each wall. This is the only part of the solvers that is compiled for each walk.
#pragma once

#include <convexwalk/solvers/search/cooling_flight.hpp>
#include <convexwalk/solvers/search/frame_body.hpp>
#include <convexwalk/walks/walk.hpp>

#include <functional>

namespace convexwalk::detail {

enum class WalkMethod : std::uint8_t { annealing, cutting_plane };

/// Readies the walk for a phase. `points` are those of the last one, and may be none.
template <class Walk, Real Scalar>
void fit_to_phase(Walk& walk, const WalkScale& scale, [[maybe_unused]] const Matrix<Scalar>& points) {
  WalkTraits<Walk>::fit(walk, scale);
  if constexpr (LearningWalk<Walk, Scalar>) walk.learn(points);
}

template <Real Scalar>
struct PhasePlan {
  Scalar temperature = 0;  ///< for annealing
  Index cuts = 0;          ///< for the cutting plane
  Scalar spread = 1;       ///< the expected deviation of a coordinate
  Scalar effort = 1;       ///< about the number of independent draws, over ten
  Scalar haste = 1;        ///< how far the frame is stretched along the cost
  bool keep_points = false;
  std::function<bool()> stop{};
};

template <Real Scalar>
struct PhaseDraws {
  Vector<Scalar> mean{};
  Vector<Scalar> best{};
  Vector<Scalar> pressure{};  ///< in the frame's cone: impulses over time. Empty if the walk does not bounce.
  Matrix<Scalar> points{};
  Scalar cut_offset = 1;
  bool stuck = false;  ///< the flight gave up again and again, as it does where the digits have run out
  Work work{};
};

/// Cuts the body through each draw in turn, which takes about 1/d off the gap, until `draw` returns false. Returns the
/// cut's last offset.
template <class C, std::predicate<Index> Draw, Real Scalar>
Scalar cut_repeatedly(C& cursor, const Draw& draw, const FrameBody<Scalar>& body, const PhasePlan<Scalar>& plan) {
  constexpr Scalar share_kept = Scalar(1) / 16;  // of the room above the draw, which must stay strictly inside
  const Vector<Scalar> normal = body.cut_normal();
  const Index facet = body.cut_facet();
  Scalar offset = 1;
  for (Index cut = 0; cut < plan.cuts && !plan.stop() && draw(cut); ++cut) {
    const Scalar height = normal.dot(cursor.position());
    offset = height + (offset - height) * share_kept;
    cursor.move_facet(facet, offset);
  }
  return offset;
}

/// The flight goes on through the cuts. In a frame that is stretched along the cost the height changes faster than the
/// rest, and a leg between cuts is as much shorter. Legs shrink with the body, so that each has as many bounces as at
/// first, and the cuts end once the body is too thin for its rounding.
template <class C, Real Scalar>
Scalar cut_in_flight(C& cursor, CoolingFlight& flight, const FrameBody<Scalar>& body, const PhasePlan<Scalar>& plan,
                     Random& random) {
  constexpr double legs_a_cut = 2;  // after which the height is nearly a new draw
  constexpr double least_scale = 0.1;
  constexpr double gain = 0.1;
  constexpr double most_excess = 8;
  const auto bounces_in = [&](const auto& leg) {
    const std::int64_t before = cursor.work().bounces;
    leg();
    return static_cast<double>(cursor.work().bounces - before);
  };
  const auto renew = [&] { flight.step(cursor, Uniform{}, random); };
  const double whole = flight.time;
  const double share = legs_a_cut / static_cast<double>(plan.haste);
  renew();  // from the mean, far from the walls
  const double usual = 1 + share * (bounces_in(renew) + bounces_in(renew)) / 2;
  const auto period = static_cast<Index>(plan.haste);
  double scale = 1;
  const auto draw = [&](Index cut) {
    flight.time = share * scale * whole;
    const double bounces = bounces_in([&] { cut % period == 0 ? renew() : flight.coast(cursor, random); });
    scale = std::min(1.0, scale * std::exp(gain * (1 - std::min(most_excess, bounces / usual))));
    return scale > least_scale;
  };
  const Scalar offset = cut_repeatedly(cursor, draw, body, plan);
  flight.time = scale * whole;
  return offset;
}

template <WalkMethod Method, class Walk, class C, Real Scalar>
PhaseDraws<Scalar> walk_with(C& cursor, Walk& walk, const FrameBody<Scalar>& body, const PhasePlan<Scalar>& plan,
                             Random& random) {
  constexpr bool cools = std::same_as<Walk, CoolingFlight>;
  const Index d = body.dimension();
  const auto target = [&] {
    if constexpr (Method == WalkMethod::annealing) {
      return Boltzmann<Scalar>(body.cost(), plan.temperature);
    } else {
      return Uniform{};
    }
  }();
  const Index steps = steps_of_draw<Walk>(d);
  const auto draw = [&] {
    for (Index step = 0; step < steps; ++step) walk.step(cursor, target, random);
  };
  PhaseDraws<Scalar> draws{.mean = Vector<Scalar>::Zero(d), .best = Vector<Scalar>::Zero(d)};
  if constexpr (Method == WalkMethod::cutting_plane) {
    if constexpr (cools) {
      if (plan.cuts > 0) draws.cut_offset = cut_in_flight(cursor, walk, body, plan, random);
    } else {
      draws.cut_offset = cut_repeatedly(
          cursor,
          [&](Index) {
            draw();
            return true;
          },
          body, plan);
    }
  }
  // A flight gives a nearly independent draw, and a diffusive walk about a tenth of one. The legs of one long flight
  // err on opposite sides, so fewer make a mean.
  constexpr Scalar draws_an_effort = cools ? 9 : WalkTraits<Walk>::flies ? 12 : 100;
  const auto count = static_cast<Index>(plan.effort * draws_an_effort);
  const Index burn_in = count / 3;
  const auto stops = [&] {
    constexpr Index most_failed_legs = 2;
    draws.stuck = cools && body.basis && cursor.work().rejections >= most_failed_legs;
    return draws.stuck || plan.stop();
  };
  for (Index k = 0; k < burn_in && !stops(); ++k) draw();
  cursor.impulses().setZero();
  if (plan.keep_points) draws.points.resize(d, count);
  Index made = 0;
  for (; made == 0 || (made < count && !stops()); ++made) {
    draw();
    draws.mean += cursor.position();
    if (made == 0 || body.cost().dot(cursor.position() - draws.best) < 0) draws.best = cursor.position();
    if (plan.keep_points) draws.points.col(made) = cursor.position();
  }
  draws.mean /= static_cast<Scalar>(made);
  if (made < count) draws.points.resize(0, 0);
  if constexpr (WalkTraits<Walk>::flies) {
    draws.pressure = body.in_cone(cursor.impulses()) / static_cast<Scalar>(walk.time * double(made));
  }
  draws.work = cursor.work();
  return draws;
}

/// `Blocks` is false where the frame is known to be a polytope, which spares compiling the other cursor.
template <WalkMethod Method, bool Blocks, class Walk, Real Scalar>
PhaseDraws<Scalar> walk_phase(Walk walk, const FrameBody<Scalar>& body, const PhasePlan<Scalar>& plan, Random& random) {
  const Vector<Scalar> origin = Vector<Scalar>::Zero(body.dimension());
  // A leap rises by about this many temperatures against the cost. No Metropolis test follows, so it may be long.
  constexpr Scalar leap = std::same_as<Walk, CoolingFlight> ? 3 : 1.5;
  fit_to_phase(walk,
               {.dimension = body.dimension(),
                .length = static_cast<double>(plan.spread),
                .step_size = static_cast<double>(leap * plan.temperature / body.cost().norm())},
               body.last_points);
  if constexpr (Blocks) {
    if (!body.blocks.empty()) {
      SpectrahedronCursor<Scalar> cursor(*body.rows, body.blocks, origin, body.basis);
      // A solver needs no exact law, so it stays this share short of a curved wall, which is then found sooner.
      constexpr Scalar wall_margin = WalkTraits<Walk>::flies ? Scalar(0.05) : Scalar(1e-3);
      cursor.roughen_walls(wall_margin);
      if (std::same_as<Walk, CoolingFlight> && !body.basis) cursor.roughen_products();
      return walk_with<Method>(cursor, walk, body, plan, random);
    }
  }
  PolytopeCursor<Scalar> cursor(*body.rows, origin);
  if constexpr (WalkTraits<Walk>::flies) cursor.prefetch(body.likely);
  return walk_with<Method>(cursor, walk, body, plan, random);
}

}  // namespace convexwalk::detail
