// Minimizes any convex function over any convex body, by the randomized method that suits the oracles at hand.
//
//   the cutting plane   walks in a polytope of cuts and asks only at the walk's mean: the fewest calls
//   annealing           walks in the body itself: for noisy values, and with a gradient for hundreds of dimensions
#pragma once

#include <convexwalk/core/compiled.hpp>
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/anneal_gradient.hpp>
#include <convexwalk/solvers/minimize/methods.hpp>

#include <cmath>
#include <functional>
#include <string>
#include <utility>

namespace convexwalk {
namespace detail {

/// Above this dimension a cut costs tens of milliseconds, and annealing with a gradient is far quicker.
inline constexpr Index most_dimensions_for_cuts = 150;

/// What `minimize` needs of the body's type.
template <Real Scalar>
struct MinimizeRoutes {
  using Annealed = std::pair<Solution<Scalar>, SearchEnd>;

  std::function<OracleDomain<Scalar>(const Monitor&)> domain{};
  /// Empty unless the body is conic.
  std::function<Annealed(const ConvexFunction<Scalar>&, const WalkOptions&, const Monitor&, CallBudget&)> anneal{};
  CloudWalk<Scalar> walk{};
  bool named_walk = false;
};

template <Real Scalar>
std::string reason_for_cuts(const ConvexFunction<Scalar>& objective) {
  return objective.has_gradient() ? "The cutting plane makes the fewest oracle calls, and exact cuts prove a bound."
                                  : "The cutting plane makes the fewest oracle calls; its cuts come from differences.";
}

template <Real Scalar>
Solution<Scalar> choose_and_minimize(const MinimizeRoutes<Scalar>& routes, const ConvexFunction<Scalar>& objective,
                                     const MinimizeOptions<Scalar>& options, const Monitor& monitor,
                                     CallBudget& budget) {
  const auto labelled = [&](Solution<Scalar> found, bool annealed, std::string why) {
    found.method = annealed ? "annealing" : "cutting-plane";
    found.method_reason = options.method == MinimizeMethod::automatic ? std::move(why) : "It was named.";
    return found;
  };
  const bool asked = options.method == MinimizeMethod::annealing;
  const bool flights = routes.anneal && objective.has_gradient() && options.constraints.empty() && options.noise == 0;
  if (asked && flights)
    return labelled(routes.anneal(objective, walk_options_of(options), monitor, budget).first, true, {});
  const OracleDomain<Scalar> domain = routes.domain(monitor);
  const auto by_oracles = [&](bool annealing) {
    return minimize_by_oracles(domain, objective, annealing, routes.walk, options, monitor, budget);
  };
  if (asked || options.noise > 0)
    return labelled(by_oracles(true), true, "Noise would spoil the cuts from differences.");
  const bool large =
      domain.map ? domain.map->dimension() > most_dimensions_for_cuts : domain.variables > most_dimensions_for_cuts;
  const bool frugal = options.call_limit < MinimizeOptions<Scalar>{}.call_limit && !objective.is_linear();
  if (options.method == MinimizeMethod::cutting_plane || routes.named_walk || !flights ||
      (!large && !objective.is_linear()) || frugal) {
    return labelled(by_oracles(false), false, reason_for_cuts(objective));
  }
  auto [annealed, end] = routes.anneal(objective, walk_options_of(options), monitor, budget);
  if (end.status == Status::stalled && !end.not_convex) {
    Solution<Scalar> cut = by_oracles(false);
    cut.work += annealed.work;
    if (is_definite(cut.status) || !(annealed.objective <= cut.objective)) {
      return labelled(std::move(cut), false, "Annealing found no proof, so the cutting plane took over.");
    }
    std::tie(annealed.status, annealed.reason) = std::pair(cut.status, cut.reason);
  }
  return labelled(std::move(annealed), true, "With a gradient in this many dimensions, flights are quicker than cuts.");
}

template <Real Scalar>
Solution<Scalar> minimize_erased(const MinimizeRoutes<Scalar>& routes, Index variables,
                                 const ConvexFunction<Scalar>& objective, const MinimizeOptions<Scalar>& options) {
  require_tolerance(options.tolerance);
  thread_count(options.threads);
  require(options.noise >= 0 && std::isfinite(options.noise), "noise must be finite and not negative, got ",
          options.noise);
  require(options.noise == 0 || options.method != MinimizeMethod::cutting_plane,
          "noise needs annealing: the cutting plane cannot take differences of noisy values");
  require(!routes.named_walk || (options.noise == 0 && options.method != MinimizeMethod::annealing),
          "the walk is for the cutting plane: annealing picks its own");
  if (objective.is_linear()) require_vector("cost", objective.cost(), variables);
  if (options.start.size() > 0) require_vector("start", options.start, variables);
  const Monitor monitor(options);
  CallBudget budget(options.call_limit, monitor);
  Solution<Scalar> found = choose_and_minimize(routes, objective, options, monitor, budget);
  if (found.reason.empty()) found.reason = usual_reason(found.status);
  found.work.oracle_calls = budget.calls();
  found.work.seconds = monitor.seconds();
  return found;
}

/// A linear cost on a conic body is a program, which needs no oracle and no start.
template <Real Scalar, Program P>
Solution<Scalar> anneal_cost(P program, const Vector<Scalar>& cost, const MinimizeOptions<Scalar>& options) {
  program.cost = cost;
  WalkOptions settings = walk_options_of(options);
  settings.start.resize(0);
  Solution<Scalar> found = anneal(program, settings);
  found.method = "annealing";
  found.method_reason = "A linear cost on this body is a program, whose dual the walk's bounces give.";
  return found;
}

template <class B>
concept MinimizeDomain = Body<B> || ConicDomain<B>;

}  // namespace detail

/// Minimizes a convex objective over a body, or over the feasible set of a linear or semidefinite program, whose own
/// objective is ignored. The objective takes any form of a ConvexFunction, and is never called outside the body. A
/// user's body needs one of `separate`, `first_hit`, `chord`, `contains` and `barrier`. `Walk` moves in the cutting
/// plane's polytope.
///
/// The status is `optimal`, with a bound, where subgradients and half-spaces prove it, and `converged`, without one,
/// where differences had to stand in for them. Evidence that a function or the body is not convex ends the run as
/// `stalled`, with the points in `reason`. Throws InvalidArgument on a bad option or if an oracle returns a NaN; what
/// an oracle throws passes through.
template <class Walk = AutomaticWalk, detail::MinimizeDomain B, class F, Real Scalar = typename B::Scalar>
  requires std::convertible_to<const F&, ConvexFunction<Scalar>> || detail::GivesValues<F, Scalar> ||
           detail::GivesGradients<F, Scalar>
Solution<Scalar> minimize(const B& body, const F& objective,
                          const std::type_identity_t<MinimizeOptions<Scalar>>& options = {},
                          const Walk& walk = Walk()) {
  if constexpr (detail::ConicDomain<B> && detail::EigenExpression<F> && std::same_as<Walk, AutomaticWalk>) {
    if (options.constraints.empty() && options.noise == 0 && options.method != MinimizeMethod::cutting_plane) {
      return detail::anneal_cost<Scalar>(detail::set_program(body), objective, options);
    }
  }
  detail::MinimizeRoutes<Scalar> routes{.named_walk = !std::same_as<Walk, AutomaticWalk>};
  routes.domain = [&](const detail::Monitor& monitor) { return detail::domain_of(body, monitor); };
  if constexpr (detail::ConicDomain<B>) {
    routes.anneal = [&](const ConvexFunction<Scalar>& f, const WalkOptions& settings, const detail::Monitor& monitor,
                        detail::CallBudget& budget) {
      return detail::anneal_gradient(detail::set_program(body), f, settings, monitor, budget);
    };
  }
  if constexpr (std::same_as<Walk, AutomaticWalk>) {
    routes.walk = detail::cloud_walk<Scalar>(Billiard{});
  } else {
    routes.walk = detail::cloud_walk<Scalar>(walk);
  }
  Index variables = 0;
  if constexpr (Body<B>) {
    variables = body.dimension();
  } else {
    variables = body.variables();
  }
  if constexpr (detail::GivesValues<F, Scalar> || detail::GivesGradients<F, Scalar>) {
    return detail::minimize_erased<Scalar>(routes, variables, std::cref(objective), options);
  } else {
    return detail::minimize_erased<Scalar>(routes, variables, objective, options);
  }
}

#define CONVEXWALK_MINIMIZE_INSTANCES(EACH)                                                                      \
  EACH(Solution<> detail::minimize_erased(const detail::MinimizeRoutes<double>&, Index, const ConvexFunction<>&, \
                                          const MinimizeOptions<>&))                                             \
  EACH(void detail::adopt_rows(const LinearProgram<>&, const detail::Monitor&, detail::OracleDomain<double>&))   \
  EACH(detail::OracleDomain<double> detail::domain_of(const SemidefiniteProgram<>&, const detail::Monitor&))
CONVEXWALK_MINIMIZE_INSTANCES(CONVEXWALK_DECLARE)

}  // namespace convexwalk
