// Hamiltonian Monte Carlo with reflections (Afshar and Domke, 2015; Chalkis et al., 2021).
//
// Under a Boltzmann target in a polytope the path is made of exact parabolas, and nothing needs correcting. Otherwise
// it is made of leapfrog steps whose straight parts reflect, and a Metropolis test removes their error. For a Gaussian
// in a polytope, `sample` and `integrate` follow exact ellipses instead: see sampling/setup/gaussian_polytope.hpp.
#pragma once

#include <convexwalk/walks/billiard.hpp>

#include <algorithm>

namespace convexwalk {
namespace detail {

/// Kicks and straight flights that take `duration` in steps of at most `size`. False if a flight gave up.
template <ReflectingCursor C, SmoothTarget<typename C::Scalar> T>
bool leapfrog(C& cursor, const T& target, typename C::Scalar duration, double size) {
  const auto steps = static_cast<Index>(std::clamp(std::ceil(static_cast<double>(duration) / size), 1.0, 1e5));
  const auto leap = duration / static_cast<typename C::Scalar>(steps);
  for (Index k = 0; k <= steps; ++k) {
    target.gradient(cursor.position(), cursor.scratch());
    cursor.kick(cursor.scratch(), k == 0 || k == steps ? leap / 2 : leap);
    if (!cursor.direction().allFinite() || (k < steps && !cursor.fly(leap))) return false;
  }
  return true;
}

}  // namespace detail

/// Hamiltonian paths that reflect at the walls. It keeps any target that has a gradient.
struct ReflectiveHmc {
  static constexpr std::string_view name = "reflective-hmc";
  static constexpr WalkOracle oracle = WalkOracle::first_hit;

  double time = 2;         ///< the mean duration of a path
  double step_size = 0;    ///< of the leapfrog; 0 means 1 / (2 |gradient|) for a Boltzmann target, else time / 10
  bool metropolis = true;  ///< without the test the law is only approximate, which is enough for annealing

  /// One path from a fresh normal velocity. If that is rejected, the cursor stays where it was.
  template <ReflectingCursor C, SmoothTarget<typename C::Scalar> T>
  void step(C& cursor, const T& target, Random& random) const {
    using Scalar = typename C::Scalar;
    constexpr bool linear = std::same_as<T, Boltzmann<Scalar>>;
    cursor.mark();
    random.fill_normal(cursor.direction());
    const auto duration = detail::jittered<Scalar>(time, random);
    if constexpr (std::same_as<T, Uniform>) {
      detail::finish_step(cursor, cursor.fly(duration));
    } else if constexpr (linear && requires { cursor.fall(cursor.position(), duration); }) {
      detail::finish_step(cursor, cursor.fall(target.slope(), duration));
    } else {
      double size = time / 10;
      if constexpr (linear) size = 1 / static_cast<double>(2 * target.slope().norm());
      const auto energy = [&] { return target.potential(cursor.position()) + cursor.direction().squaredNorm() / 2; };
      const Scalar before = metropolis ? energy() : 0;
      const bool arrived = detail::leapfrog(cursor, target, duration, step_size > 0 ? step_size : size);
      detail::finish_step(cursor, arrived && (!metropolis || energy() - before < random.exponential()));
    }
  }
};

}  // namespace convexwalk
