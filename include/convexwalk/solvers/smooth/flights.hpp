// One phase of reflective Hamiltonian flights under a curved potential, in a round frame.
//
// Near a wall the potential is steep and nearly linear. In a polytope that part is followed on exact parabolas, and
// only the rest is applied in kicks, so a flight needs a few gradients in any dimension. Annealing does not need the
// exact law, so there is no Metropolis test: only a flight that clearly gains energy is undone, and makes the steps
// shorter.
#pragma once

#include <convexwalk/solvers/smooth/curved_frame.hpp>
#include <convexwalk/walks/reflective_hmc.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

namespace convexwalk::detail {

/// The names under which a caller may ask for these flights.
template <class Walk>
concept GradientWalk = std::same_as<Walk, AutomaticWalk> || std::same_as<Walk, ReflectiveHmc>;

template <Real Scalar>
struct FlightPlan {
  /// Its value and gradient at u. It may be +infinity.
  std::function<Scalar(const Vector<Scalar>& u, Vector<Scalar>& gradient)> potential{};
  /// Called after each flight that counts, if the last call of `potential` was at its end.
  std::function<void()> landed{};
  std::function<bool()> stop{};
  Scalar time = 1;
  Index count = 1;
};

template <Real Scalar>
struct Flights {
  Vector<Scalar> mean{};
  Vector<Scalar> pressure{};  ///< in the frame's cone: the walls' impulses over time
  Work work{};
};

template <class C, Real Scalar = typename C::Scalar>
class Flyer {
 public:
  /// `care` multiplies the steps of a flight, and is carried from phase to phase.
  Flyer(C& cursor, const FlightPlan<Scalar>& plan, Scalar& care) : cursor_(cursor), plan_(plan), care_(care) {
    potential_ = plan.potential(cursor.position(), gradient_);
    steady_ = falls ? gradient_ : Vector<Scalar>::Zero(gradient_.size());
    // A quarter period of the curved part takes four steps. Kicks of the whole slope must be short beside a bounce.
    least_steps_ = std::max(Scalar(4), falls ? 0 : plan.time * gradient_.norm() / Scalar(1.5));
  }

  Flights<Scalar> run(Random& random) {
    constexpr Index warm_up = 4;  // each flight sheds half the energy that the cooling left over
    Flights<Scalar> flights{.mean = Vector<Scalar>::Zero(gradient_.size())};
    for (Index k = 0; k < warm_up && !plan_.stop(); ++k) fly(random);
    cursor_.impulses().setZero();
    Index made = 0;
    for (; made == 0 || (made < plan_.count && !plan_.stop()); ++made) {
      if (fly(random)) plan_.landed();
      flights.mean += cursor_.position();
    }
    flights.mean /= static_cast<Scalar>(made);
    flights.pressure = cursor_.impulses() / (plan_.time * static_cast<Scalar>(made));
    flights.work = cursor_.work();
    flights.work.oracle_calls = 0;
    return flights;
  }

 private:
  static constexpr bool falls = requires(C& cursor) { cursor.fall(cursor.position(), 1); };
  static constexpr Scalar most_care = 50;

  bool glide(Scalar time) {
    if constexpr (falls) {
      return cursor_.fall(steady_, time);
    } else {
      return cursor_.fly(time);
    }
  }

  bool fly(Random& random) {
    cursor_.mark();
    random.fill_normal(cursor_.direction());
    const auto steps = static_cast<Index>(std::ceil(care_ * least_steps_));
    const Scalar size = jittered<Scalar>(static_cast<double>(plan_.time), random) / static_cast<Scalar>(steps);
    const Scalar before = potential_ + cursor_.direction().squaredNorm() / 2;
    Vector<Scalar> gradient = gradient_;
    Scalar potential = potential_;
    const Vector<Scalar> impulses = cursor_.impulses();
    // Steps that are too long for the curvature let the speed explode, and every further step bounces more.
    const Scalar runaway = before + 20 + 4 * static_cast<Scalar>(gradient.size());
    for (Index k = 0; k < steps && std::isfinite(potential); ++k) {
      cursor_.kick(gradient - steady_, k == 0 ? size / 2 : size);
      const bool moved = potential + cursor_.direction().squaredNorm() / 2 < runaway && glide(size);
      potential = moved ? plan_.potential(cursor_.position(), gradient) : infinity<Scalar>;
    }
    bool accepted = std::isfinite(potential);
    if (accepted) {
      cursor_.kick(gradient - steady_, size / 2);
      const Scalar kinetic = cursor_.direction().squaredNorm() / 2;
      accepted = potential + kinetic - before < 2 + kinetic / 8;
    }
    care_ = std::clamp(care_ * Scalar(accepted ? 0.97 : 1.5), Scalar(1), most_care);
    if (!accepted) cursor_.impulses() = impulses;
    finish_step(cursor_, accepted);
    if (accepted) std::tie(potential_, gradient_) = std::pair(potential, gradient);
    return accepted;
  }

  C& cursor_;
  const FlightPlan<Scalar>& plan_;
  Scalar& care_;
  Scalar potential_ = 0;
  Vector<Scalar> gradient_;
  Vector<Scalar> steady_;  // the part of the gradient that the parabolas follow
  Scalar least_steps_ = 0;
};

/// Starts at the frame's origin.
template <Real Scalar>
Flights<Scalar> fly_in(const CurvedFrame<Scalar>& frame, const FlightPlan<Scalar>& plan, Scalar& care, Random& random) {
  const Cone& cone = frame.cone();
  const HPolytope<Scalar> rows(frame.b().topRows(cone.rows()), Vector<Scalar>::Ones(cone.rows()));
  const Vector<Scalar> origin = Vector<Scalar>::Zero(frame.dimension());
  if (cone.blocks().empty()) {
    PolytopeCursor<Scalar> cursor(rows, origin);
    if (rows.facets() > 0 && rows.facets() <= 4 * rows.dimension()) cursor.prefetch(rows.facets());
    return Flyer(cursor, plan, care).run(random);
  }
  const std::vector<MatrixBlock<Scalar>> blocks = matrix_blocks(cone, frame.b());
  SpectrahedronCursor<Scalar> cursor(rows, blocks, origin);
  cursor.roughen_walls(Scalar(0.05));
  Flights<Scalar> flights = Flyer(cursor, plan, care).run(random);
  flights.pressure.array() *= cone.unscaling<Scalar>().array();
  return flights;
}

}  // namespace convexwalk::detail
