// Exact draws from a target restricted to a chord.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/walks/targets.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

inline void require_finite_mass(bool holds) {
  require(holds, "the target has no finite mass: the body is unbounded in a direction in which it does not fall");
}

/// The density exp(-rate t) on the range. Measured from the favoured end with expm1 and log1p, it neither overflows
/// for a steep law nor loses digits for a flat one.
template <Real Scalar>
Scalar truncated_exponential(Scalar rate, Interval<Scalar> range, Random& random) {
  const Scalar width = range.upper - range.lower;
  const Scalar steepness = std::abs(rate) * width;
  const auto u = static_cast<Scalar>(random.uniform());
  if (rate == 0 || steepness < epsilon<Scalar>) {
    require_finite_mass(std::isfinite(width));
    return range.lower + u * width;
  }
  const Scalar end = rate > 0 ? range.lower : range.upper;
  require_finite_mass(std::isfinite(end));
  const Scalar share = std::min(u, 1 - epsilon<Scalar>);
  return std::clamp(end - std::log1p(share * std::expm1(-steepness)) / rate, range.lower, range.upper);
}

/// The density exp(-rate t - curvature t^2 / 2) on a range that holds 0, by rejection (Robert, 1995). Every proposal
/// is accepted more than once in three tries, however far the mode is.
template <Real Scalar>
Scalar truncated_normal(Scalar rate, Scalar curvature, Interval<Scalar> range, Random& random) {
  if (!(curvature > 0)) return truncated_exponential(rate, range, random);
  const Scalar root = std::sqrt(curvature);
  const Scalar peak = std::clamp(-rate / curvature, range.lower, range.upper);
  const Scalar slope = rate + curvature * peak;
  const bool wide = root * (range.upper - range.lower) > 2;
  for (int attempt = 0; attempt < 200; ++attempt) {
    if (wide && std::abs(slope) < root / 3) {
      const Scalar t = -rate / curvature + static_cast<Scalar>(random.normal()) / root;
      if (t >= range.lower && t <= range.upper) return t;
    } else {
      // The tangent of the potential at the peak lies below it.
      const Scalar t = truncated_exponential(slope, range, random);
      if (curvature * (t - peak) * (t - peak) / 2 <= random.exponential()) return t;
    }
  }
  return 0;
}

/// Slice sampling (Neal, 2003) for a convex `potential(t)`. The bracket holds the whole slice, so the draw is uniform
/// on it.
template <Real Scalar, std::invocable<Scalar> Potential>
Scalar slice_draw(const Potential& potential, Interval<Scalar> range, Random& random) {
  const Scalar level = potential(Scalar(0)) + static_cast<Scalar>(random.exponential());
  const auto close_off = [&](Scalar end) {
    if (std::isfinite(end)) return end;
    Scalar t = std::copysign(Scalar(1), end);
    for (int doubling = 0; potential(t) < level; ++doubling, t *= 2) require_finite_mass(doubling < 100);
    return t;
  };
  range = {close_off(range.lower), close_off(range.upper)};
  for (int attempt = 0; attempt < 400; ++attempt) {
    const Scalar t = range.lower + static_cast<Scalar>(random.uniform()) * (range.upper - range.lower);
    if (potential(t) < level) return t;
    (t < 0 ? range.lower : range.upper) = t;
  }
  return 0;
}

/// The step t along v from x that keeps the target. `probe` is workspace.
template <Real Scalar, Target<Scalar> T>
Scalar draw_on_line(const T& target, const Vector<Scalar>& x, const Vector<Scalar>& v, Interval<Scalar> range,
                    Vector<Scalar>& probe, Random& random) {
  if constexpr (std::same_as<T, Uniform>) {
    return truncated_exponential(Scalar(0), range, random);
  } else if constexpr (std::same_as<T, Boltzmann<Scalar>>) {
    return truncated_exponential(target.slope().dot(v), range, random);
  } else if constexpr (QuadraticTarget<T, Scalar>) {
    return truncated_normal<Scalar>(target.slope(x, v), target.curvature(v), range, random);
  } else {
    return slice_draw<Scalar>([&](Scalar t) -> Scalar { return target.potential(probe = x + t * v); }, range, random);
  }
}

}  // namespace convexwalk::detail
