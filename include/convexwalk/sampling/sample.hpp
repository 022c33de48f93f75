// Sampling in one call. The body is prepared, the walk is tuned and frozen, and chains run until they have the draws or
// the effective sample size that was asked for. Draws come back in the user's variables.
#pragma once

#include <convexwalk/core/compiled.hpp>
#include <convexwalk/sampling/sampler.hpp>
#include <convexwalk/sampling/setup/crhmc_chains.hpp>
#include <convexwalk/sampling/setup/rounded_source.hpp>
#include <convexwalk/sampling/setup/walk_choice.hpp>

#include <utility>

namespace convexwalk {
namespace detail {

template <class Walk, class B, class T>
concept HasOwnSource = requires(const B& body, const T& target, const SampleOptions& options, const Monitor& monitor) {
  chain_source(WalkTag<Walk>{}, body, target, options, monitor);
};

/// Any other body or program is prepared into one that has every oracle.
template <class B>
inline constexpr bool is_asked_directly = Body<B> && !HasSparseForm<B>;

}  // namespace detail

/// The body has the oracles that the walk needs, and the walk keeps the target exactly.
template <class Walk, class B, class T>
concept Sampleable = (!detail::is_asked_directly<B> || detail::HasOracleInFrame<B, WalkTraits<Walk>::oracle>) &&
                     (detail::HasOwnSource<Walk, B, T> || detail::RoundedWalkFor<Walk, B, T>);

namespace detail {

/// All the preparation of a run.
template <class Walk, class B, class T>
  requires Sampleable<Walk, B, T>
ChainSource<typename B::Scalar> make_source(const B& body, const T& target, const SampleOptions& options,
                                            const Monitor& monitor, [[maybe_unused]] const Walk& walk) {
  if constexpr (HasOwnSource<Walk, B, T>) {
    return chain_source(WalkTag<Walk>{}, body, target, options, monitor);
  } else {
    constexpr bool may_be_crhmc = std::same_as<Walk, AutomaticWalk> && HasOwnSource<Crhmc, B, T>;
    if constexpr (HasSparseForm<B> && (may_be_crhmc || (std::same_as<Walk, Billiard> && std::same_as<T, Uniform>))) {
      auto choice = choose_walk<T>(body, may_be_crhmc, options, monitor);
      if (choice.source) return std::move(*choice.source);
      if constexpr (may_be_crhmc) {
        if (choice.crhmc) return make_source(body, target, options, monitor, Crhmc{});
      }
    }
    return rounded_source(body, target, options, monitor, walk);
  }
}

}  // namespace detail

/// Prepares a run without starting it. The sampler owns copies of what it needs. Throws InvalidArgument for an empty
/// set, and for a target with no finite mass.
template <class Walk = AutomaticWalk, class B, class T = Uniform>
  requires Sampleable<Walk, B, T>
Sampler<typename B::Scalar> make_sampler(const B& body, const T& target = {}, const SampleOptions& options = {},
                                         const Walk& walk = Walk()) {
  options.validate();
  const detail::Monitor monitor(options);
  auto source = detail::make_source(body, target, options, monitor, walk);
  return {std::move(source), options, monitor.seconds()};
}

/// Draws from the target on the body, until the goal or a limit of the options. `body` is a body, a PreparedBody, or a
/// program, of which only the feasible set counts. Each chain takes a copy of `walk`, whose lengths are then tuned as
/// its WalkTraits say. Throws InvalidArgument on a bad option, an empty set, or a target with no finite mass.
template <class Walk = AutomaticWalk, class B, class T = Uniform>
  requires Sampleable<Walk, B, T>
Samples<typename B::Scalar> sample(const B& body, const T& target = {}, const SampleOptions& options = {},
                                   const Walk& walk = Walk()) {
  return make_sampler(body, target, options, walk).run();
}

// The instances of convexwalk::compiled.
// clang-format off
#define CONVEXWALK_SOURCE(EACH, Walk, B, T) \
  EACH(detail::ChainSource<double> detail::make_source(const B&, const T&, const SampleOptions&, \
                                                       const detail::Monitor&, const Walk&))
#define CONVEXWALK_SOURCES_ON(EACH, Walk, B) \
  CONVEXWALK_SOURCE(EACH, Walk, B, Uniform) \
  CONVEXWALK_SOURCE(EACH, Walk, B, Boltzmann<>) \
  CONVEXWALK_SOURCE(EACH, Walk, B, Gaussian<>)
#define CONVEXWALK_SOURCES(EACH, Walk) \
  CONVEXWALK_SOURCES_ON(EACH, Walk, LinearProgram<>) \
  CONVEXWALK_SOURCES_ON(EACH, Walk, SemidefiniteProgram<>) \
  CONVEXWALK_SOURCES_ON(EACH, Walk, HPolytope<>) \
  CONVEXWALK_SOURCES_ON(EACH, Walk, SparsePolytope<>) \
  CONVEXWALK_SOURCES_ON(EACH, Walk, Spectrahedron<>)
#define CONVEXWALK_ROUNDING(EACH, Shape, T) \
  EACH(detail::RoundedLaw<double> detail::round_law(const detail::Domain<detail::Shape<double>>&, const T&, \
                                                    detail::Purpose, const SampleOptions&, const detail::Monitor&))
#define CONVEXWALK_ROUNDINGS(EACH, Shape) \
  CONVEXWALK_ROUNDING(EACH, Shape, Uniform) \
  CONVEXWALK_ROUNDING(EACH, Shape, Boltzmann<>) \
  CONVEXWALK_ROUNDING(EACH, Shape, Gaussian<>) \
  CONVEXWALK_ROUNDING(EACH, Shape, detail::AnyTarget<double>)
#define CONVEXWALK_SAMPLING_INSTANCES(EACH) \
  CONVEXWALK_ROUNDINGS(EACH, PolytopeShape) \
  CONVEXWALK_ROUNDINGS(EACH, LmiShape) \
  CONVEXWALK_ROUNDINGS(EACH, OracleShape) \
  CONVEXWALK_SOURCES(EACH, AutomaticWalk) \
  EACH(const Samples<>& Sampler<>::run(const DrawSink<>&) &)
#define CONVEXWALK_CRHMC_SAMPLING_INSTANCES(EACH) CONVEXWALK_SOURCES(EACH, Crhmc)
// clang-format on
CONVEXWALK_SAMPLING_INSTANCES(CONVEXWALK_DECLARE)
CONVEXWALK_CRHMC_SAMPLING_INSTANCES(CONVEXWALK_DECLARE)

}  // namespace convexwalk
