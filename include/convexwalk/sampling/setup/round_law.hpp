// Finds the frame in which a target on a body is round: first from the geometry, then from the draws of pilot runs.
#pragma once

#include <convexwalk/sampling/chains/walk_chain.hpp>
#include <convexwalk/sampling/setup/domain.hpp>
#include <convexwalk/sampling/setup/framed_target.hpp>
#include <convexwalk/sampling/setup/gaussian_polytope.hpp>

namespace convexwalk::detail {

template <class Shape, class T>
concept GaussianOnPolytope =
    std::same_as<T, Gaussian<typename Shape::Scalar>> && std::same_as<Shape, PolytopeShape<typename Shape::Scalar>>;

template <class Shape, class T>
concept UniformOnPolytope = std::same_as<T, Uniform> && std::same_as<Shape, PolytopeShape<typename Shape::Scalar>>;

/// The first frame for exp(-slope . x), once its mass is proven finite. Here and below a ray is in the user's
/// variables.
template <class Shape, Real Scalar>
Rounding<Scalar> round_linear(const Domain<Shape>& domain, const Vector<Scalar>& slope, int threads,
                              const Monitor& monitor) {
  const std::optional<Vector<Scalar>> proven = domain.level_ray(slope, monitor);
  if (proven && proven->size() > 0) return {.ray = *proven};
  // Rounding by a barrier ends with a proof of its own, a small Newton decrement. That by Lewis weights does not.
  if (!proven && (domain.lines > 0 || std::same_as<Shape, PolytopeShape<Scalar>>))
    return {.stop = monitor.poll().value_or(Status::stalled)};
  const Vector<Scalar> linear = slopes(domain.map.basis, slope);
  Rounding<Scalar> rounding = domain.shape.round({linear}, monitor, threads);
  if (rounding.ray.size() == 0) return rounding;
  // The set is only long. A potential with a root, even one of zeros, is rounded for without a search for rays.
  if (proven) return domain.shape.round({linear, Matrix<Scalar>::Zero(1, linear.size())}, monitor, threads);
  rounding.ray = domain.confirmed(slope, rounding.ray);
  if (rounding.ray.size() == 0) rounding.stop = Status::stalled;
  return rounding;
}

template <class Shape, Real Scalar = typename Shape::Scalar>
Rounding<Scalar> first_rounding(const Domain<Shape>& domain, const Uniform& /*target*/, const SampleOptions& options,
                                const Monitor& monitor) {
  return round_linear<Shape, Scalar>(domain, Vector<Scalar>::Zero(domain.variables), options.threads, monitor);
}

template <class Shape, Real Scalar>
Rounding<Scalar> first_rounding(const Domain<Shape>& domain, const Boltzmann<Scalar>& target,
                                const SampleOptions& options, const Monitor& monitor) {
  return round_linear(domain, target.slope(), options.threads, monitor);
}

template <class Shape, Real Scalar>
Rounding<Scalar> first_rounding(const Domain<Shape>& domain, const Gaussian<Scalar>& target,
                                const SampleOptions& options, const Monitor& monitor) {
  const auto [linear, hessian] = expansion(target, domain.map, AffineFrame<Scalar>::identity(domain.map.dimension()));
  return domain.shape.round({linear, raised_cholesky(hessian).lower.transpose()}, monitor, options.threads);
}

/// The coordinates of the point of the affine hull that is nearest to x.
template <Real Scalar>
Vector<Scalar> coordinates_of(const Vector<Scalar>& x, const AffineMap<Scalar>& map) {
  require_vector("start", x, map.origin.size());
  const Matrix<Scalar> basis = map.basis;
  return raised_cholesky(lower_gram(basis)).solve(transposed_times(basis, x - map.origin));
}

/// Nothing is known of this target's shape. The body's own frame serves, or a unit ball if it is unbounded.
template <class Shape, Real Scalar>
Rounding<Scalar> first_rounding(const Domain<Shape>& domain, const AnyTarget<Scalar>& target,
                                const SampleOptions& options, const Monitor& monitor) {
  const Index d = domain.map.dimension();
  Rounding<Scalar> rounding = first_rounding(domain, Uniform{}, options, monitor);
  const Vector<Scalar> ray = rounding.ray;
  if (ray.size() > 0 || rounding.stop == Status::stalled)
    rounding = domain.shape.round({Vector<Scalar>::Zero(d), Matrix<Scalar>::Identity(d, d)}, monitor, options.threads);
  if (!rounding.ready()) return rounding;
  if (options.start.size() > 0) {
    rounding.frame.centre = coordinates_of<Scalar>(options.start.template cast<Scalar>(), domain.map);
    require(domain.shape.body_in(rounding.frame).contains(Vector<Scalar>::Zero(d)), "start is outside the body");
  }
  const Vector<Scalar> start = domain.map(rounding.frame.centre);
  const Scalar potential = target.potential(start);
  require(std::isfinite(potential),
          "the target's density is 0 at the start point: set the option start to one where it is positive");
  if (ray.size() == 0) return rounding;
  const Vector<Scalar> distant = start + ray.normalized() / epsilon<Scalar>;
  return target.potential(distant) <= potential ? Rounding<Scalar>{.ray = ray} : rounding;
}

/// Coordinate steps need no scale, so they are the pilot wherever the first frame may be far off.
template <class Shape, class T, class Scalar = typename Shape::Scalar>
using PilotWalk = std::conditional_t<std::same_as<Shape, OracleShape<Scalar>> || std::same_as<T, AnyTarget<Scalar>>,
                                     Cdhr, std::conditional_t<std::same_as<T, Uniform>, Billiard, ReflectiveHmc>>;

template <class Walk, class Shape, class T, Real Scalar>
ChainMaker<Scalar> chains_in_frame(const Domain<Shape>& domain, const T& target, const AffineFrame<Scalar>& frame) {
  if constexpr (GaussianOnPolytope<Shape, T> && std::same_as<Walk, ReflectiveHmc>) {
    const auto [linear, hessian] = expansion(target, domain.map, frame);
    if (const auto flights = gaussian_flights(domain.shape.in(frame), linear, hessian))
      return flights->in_outer_frame();
  }
  return walk_chains<Walk>(domain.shape.body_in(frame), target_in(target, domain.map, frame));
}

/// `target` comes from known_or_erased.
template <class Shape, class T, Real Scalar = typename Shape::Scalar>
RoundedLaw<Scalar> round_law(const Domain<Shape>& domain, const T& target, Purpose purpose,
                             const SampleOptions& options, const Monitor& monitor) {
  if (domain.stop || domain.map.dimension() == 0) return {{.stop = domain.stop}};
  RoundedLaw<Scalar> law{first_rounding(domain, target, options, monitor)};
  if (!law.ready()) return law;
  if constexpr (GaussianOnPolytope<Shape, T>) {
    // Exact flights run in the Gaussian's own coordinates, so a better frame would be of no use to them.
    if (purpose == Purpose::flights) {
      const auto [linear, hessian] = expansion(target, domain.map, law.frame);
      if (const auto flights = gaussian_flights(domain.shape.in(law.frame), linear, hessian)) {
        law.billiard = flights->plan(law.frame);
        return law;
      }
    }
  }
  Pilot<Scalar> pilot(domain.map.dimension(), options, monitor);
  if constexpr (UniformOnPolytope<Shape, T>) {
    UniformPolytope<Scalar>(domain.shape, law, pilot).plan(purpose, expected_effective_size(options));
  } else {
    refine(law, pilot, expected_effective_size(options), 16, [&](const AffineFrame<Scalar>& frame) {
      return chains_in_frame<PilotWalk<Shape, T>>(domain, target, frame);
    });
  }
  if (law.ray.size() == 0) return law;
  // The pilot ran away. Only a user's density can be at fault, and a program must still show a ray.
  const Vector<Scalar> level = Vector<Scalar>::Zero(domain.variables);
  law.ray = domain.confirmed(level, law.ray);
  if (law.ray.size() == 0) law.ray = domain.level_ray(level, monitor).value_or(Vector<Scalar>());
  if (domain.proofs.find && !std::same_as<T, AnyTarget<Scalar>>) law.ray.resize(0);
  if (law.ray.size() == 0) law.stop = Status::stalled;
  return law;
}

}  // namespace convexwalk::detail
