// The chains of every walk that runs in a rounded body: which walk suits which body and target, and how it starts.
#pragma once

#include <convexwalk/sampling/chains/boundary_chain.hpp>
#include <convexwalk/sampling/prepared_body.hpp>

#include <string>

namespace convexwalk::detail {

/// The body whose oracles a walk may use.
template <class B>
struct OracleModel {
  using Type = std::conditional_t<std::same_as<typename DomainOf<B>::Shape, OracleShape<typename B::Scalar>>, B,
                                  typename DomainOf<B>::Shape::Framed>;
};

template <class B>
struct OracleModel<PreparedBody<B>> : OracleModel<B> {};

template <class W, class... Walks>
concept OneOf = (std::same_as<W, Walks> || ...);

/// A body in a frame finds chords from any oracle, so the walks along lines suit every body.
template <class W, class B, class T>
concept InteriorWalkFor =
    Target<T, typename B::Scalar> && (std::same_as<W, AutomaticWalk> || WalkFor<W, B, T> || WalkInFrameFor<W, B, T>);

template <class W, class B, class T>
concept BoundaryWalkFor = std::same_as<T, UniformBoundary> && OneOf<W, AutomaticWalk, StochasticBilliard> &&
                          ReflectingBody<B> && MembershipBody<B>;

template <class B>
inline constexpr bool is_prepared = false;
template <class B>
inline constexpr bool is_prepared<PreparedBody<B>> = true;

template <class W, class B, class T>
concept RoundedWalkFor = (is_prepared<B> || Preparable<B>) && (InteriorWalkFor<W, typename OracleModel<B>::Type, T> ||
                                                               BoundaryWalkFor<W, typename OracleModel<B>::Type, T>);

/// Flights where the oracles allow them. For the uniform law on a polytope the choice is left to a pilot run.
template <class B, class T>
using DefaultWalk =
    std::conditional_t<std::same_as<B, HPolytope<typename B::Scalar>> && std::same_as<T, Uniform>, AutomaticWalk,
                       std::conditional_t<WalkFor<Billiard, B, T>, Billiard,
                                          std::conditional_t<WalkFor<ReflectiveHmc, B, T>, ReflectiveHmc, Cdhr>>>;

template <class Shape, Real Scalar>
ChainMaker<Scalar> boundary_chains(const Domain<Shape>& domain, const AffineFrame<Scalar>& frame) {
  using Framed = typename Shape::Framed;
  return [body = std::make_shared<const Framed>(domain.shape.body_in(frame)),
          root = std::make_shared<const Matrix<Scalar>>(inverse_root<Scalar>(domain.map.basis * frame.axes))](
             const Vector<Scalar>& start, Random random) {
    const std::shared_ptr<const Framed> own = for_one_chain(body);
    return std::make_unique<BoundaryChain<Framed>>(own, root, drawn_inside(*own, start), random);
  };
}

/// Steps, in which the tuning settles.
template <class Walk>
Index warm_up_steps(Index dimension) {
  constexpr Index least = 100;
  return least + (WalkTraits<Walk>::flies ? 0 : dimension);
}

/// Chains that call the walk's own `step`.
template <class Walk, class Shape, class T, Real Scalar>
ChainPlan<Scalar> stepping_plan(const Domain<Shape>& domain, const T& target, const RoundedLaw<Scalar>& law,
                                const Walk& walk) {
  auto make = walk_chains(domain.shape.body_in(law.frame), target_in(target, domain.map, law.frame), walk);
  return {std::string(WalkTraits<Walk>::name), law.frame, std::move(make), law.points,
          warm_up_steps<Walk>(domain.map.dimension())};
}

template <class Walk, class Shape, class T, Real Scalar>
ChainPlan<Scalar> plan_of(const Domain<Shape>& domain, const T& target, const RoundedLaw<Scalar>& law, const Walk& walk,
                          bool double_precision) {
  if (GaussianOnPolytope<Shape, T> && law.billiard.make) return law.billiard;
  if constexpr (std::same_as<Walk, AutomaticWalk>) {
    return law.sweeps_win ? law.sparse_sweeps : plan_of(domain, target, law, Billiard{}, double_precision);
  } else if constexpr (UniformOnPolytope<Shape, T> && std::same_as<Walk, Billiard>) {
    return double_precision ? stepping_plan(domain, target, law, walk) : law.billiard;
  } else if constexpr (UniformOnPolytope<Shape, T> && std::same_as<Walk, Cdhr>) {
    return sweep_plan(domain.shape, law);
  } else if constexpr (std::same_as<Walk, StochasticBilliard>) {
    return {std::string(WalkTraits<Walk>::name), law.frame, boundary_chains(domain, law.frame), law.points,
            warm_up_steps<Walk>(domain.map.dimension())};
  } else {
    return stepping_plan(domain, target, law, walk);
  }
}

template <class Walk, class Shape, class T, Real Scalar>
ChainSource<Scalar> source_of(const Domain<Shape>& domain, const T& target, const RoundedLaw<Scalar>& law,
                              const Walk& walk, bool double_precision) {
  const std::string name(WalkTraits<Walk>::name);
  const Index d = domain.map.dimension();
  if (law.stop) return {.walk = name, .variables = domain.variables, .dimension = d, .stop = law.stop};
  if (law.ray.size() > 0) domain.fail_on_ray(law.ray);
  require(d > 0 || !std::same_as<Walk, StochasticBilliard>, "the set is one point, so it has no boundary");
  return planned_source(d == 0 ? resting_plan<Scalar>(name) : plan_of(domain, target, law, walk, double_precision),
                        domain.map);
}

template <class Walk>
inline constexpr Purpose purpose_of = std::same_as<Walk, AutomaticWalk>   ? Purpose::fastest
                                      : std::same_as<Walk, Cdhr>          ? Purpose::sweeps
                                      : std::same_as<Walk, ReflectiveHmc> ? Purpose::flights
                                                                          : Purpose::rounded;

template <class Walk, class B, class T>
ChainSource<typename B::Scalar> rounded_source_by(const B& body, const T& target, const SampleOptions& options,
                                                  const Monitor& monitor, const Walk& walk) {
  // A Gaussian's ellipses exist in single precision only, so without them its law is rounded for leapfrog steps.
  const bool leapfrog = options.double_precision && purpose_of<Walk> == Purpose::flights;
  const Purpose purpose = leapfrog ? Purpose::rounded : purpose_of<Walk>;
  const auto in_domain = [&](const auto& domain) {
    const auto known = known_or_erased<typename B::Scalar>(target, domain.variables);
    return source_of(domain, known, round_law(domain, known, purpose, options, monitor), walk,
                     options.double_precision);
  };
  if constexpr (!is_prepared<B>) {
    return in_domain(domain_of(body, options, monitor));
  } else if constexpr (std::same_as<T, Uniform>) {
    return source_of(body.stored_domain(), target, body.stored_uniform(), walk, options.double_precision);
  } else {
    return in_domain(body.stored_domain());
  }
}

template <class Walk, class B, class T>
  requires RoundedWalkFor<Walk, B, T>
ChainSource<typename B::Scalar> rounded_source(const B& body, const T& target, const SampleOptions& options,
                                               const Monitor& monitor, const Walk& walk) {
  if constexpr (std::same_as<T, UniformBoundary>) {
    return rounded_source_by(body, Uniform{}, options, monitor, StochasticBilliard{});
  } else if constexpr (std::same_as<Walk, AutomaticWalk>) {
    return rounded_source_by(body, target, options, monitor, DefaultWalk<typename OracleModel<B>::Type, T>{});
  } else {
    return rounded_source_by(body, target, options, monitor, walk);
  }
}

}  // namespace convexwalk::detail
