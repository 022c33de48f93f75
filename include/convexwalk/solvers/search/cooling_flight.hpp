// The form that reflective HMC and the billiard take in a solver, which must shed energy fast and needs only a mean.
//
// It is one long flight between hot walls, in short legs. Before each leg a part of the velocity is drawn anew
// (Horowitz, 1991), which cools the motion along a curved wall too.
#pragma once

#include <convexwalk/walks/reflective_hmc.hpp>

#include <cmath>

namespace convexwalk::detail {

struct CoolingFlight {
  double time = 1;       ///< the mean duration of a leg
  double step_size = 1;  ///< of the leapfrog

  template <ReflectingCursor C, SmoothTarget<typename C::Scalar> T>
  void step(C& cursor, const T& target, Random& random) {
    using Scalar = typename C::Scalar;
    const Scalar kept = flying_ ? static_cast<Scalar>(persistence) : 0;
    cursor.heat_walls(random);
    cursor.mark();
    random.fill_normal(cursor.scratch());
    if (!flying_) cursor.direction().setZero();
    cursor.direction() = kept * cursor.direction() + std::sqrt(1 - kept * kept) * cursor.scratch();
    const auto duration = jittered<Scalar>(time, random);
    if constexpr (std::same_as<T, Uniform>) {
      flying_ = cursor.fly(duration);
    } else if constexpr (requires { cursor.fall(target.slope(), duration); }) {
      flying_ = cursor.fall(target.slope(), duration);
    } else {
      flying_ = leapfrog(cursor, target, duration, step_size);
    }
    finish_step(cursor, flying_);
  }

  /// A leg under the uniform law that keeps the whole velocity, and so the cursor's rates.
  template <ReflectingCursor C>
  void coast(C& cursor, Random& random) {
    if (!flying_) return step(cursor, Uniform{}, random);
    cursor.mark();
    flying_ = cursor.fly_on(jittered<typename C::Scalar>(time, random));
    finish_step(cursor, flying_);
  }

 private:
  /// What is left of the velocity after a leg. More leaves the tangential motion hot, and with less it diffuses and
  /// jams.
  static constexpr double persistence = 0.8;

  bool flying_ = false;
};

}  // namespace convexwalk::detail
