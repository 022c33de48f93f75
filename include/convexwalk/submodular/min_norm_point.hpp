// The Fujishige-Wolfe algorithm.
//
// If s is the point of least norm in the base polytope, {e : s_e < 0} minimizes F (Fujishige, 1980). Wolfe's algorithm
// finds s with the greedy algorithm as its linear oracle. Each call of the oracle also values the level sets of the
// present point, so the run ends when the best of them meets the bound, usually long before s is reached.
#pragma once

#include <convexwalk/submodular/corral.hpp>
#include <convexwalk/submodular/solution.hpp>

#include <optional>

namespace convexwalk {
namespace detail {

/// The nearest point of the base polytope. Should the cap end the search, `out` is still a point of the polytope.
template <SetFunction F>
void project_on_base(const F& f, const Vector<SetValue<F>>& point, Vector<SetValue<F>>& out) {
  using Scalar = SetValue<F>;
  Greedy<F> greedy(f);
  greedy.sorted_vertex(point, out);
  Corral<Scalar> corral(out - point);
  Vector<Scalar> direction;
  for (Index step = 0; step < 100 + 20 * point.size(); ++step) {
    direction = -corral.point();
    greedy.sorted_vertex(direction, out);
    out -= point;
    if (!corral.improve(out)) break;
  }
  out = point + corral.point();
}

}  // namespace detail

/// Minimizes any submodular function. An iteration, and an oracle call, is one run of the greedy algorithm.
template <SetFunction F>
SetSolution<SetValue<F>> min_norm_point(const F& f, const SubmodularOptions& options = {}) {
  using Scalar = SetValue<F>;
  constexpr int most_idle_steps = 50;
  const detail::Monitor monitor(options);
  detail::SetIncumbent<Scalar> best(f.size(), detail::empty_set_value(f), options.tolerance);
  detail::Greedy<F> greedy(f);
  Vector<Scalar> direction = Vector<Scalar>::Zero(f.size());
  Vector<Scalar> vertex;
  const auto call_oracle = [&] {
    greedy.sorted_vertex(direction, vertex);
    best.offer_level_sets(greedy.order(), vertex, f);
    ++best.work().oracle_calls;
  };
  call_oracle();
  detail::Corral<Scalar> corral(vertex);

  Scalar least_norm = infinity<Scalar>;
  for (int idle_steps = 0; idle_steps < most_idle_steps; ++best.work().iterations) {
    const Scalar bound_before = best.bound();
    best.offer_base(corral.point());
    direction = -corral.point();
    call_oracle();
    if (best.proven()) break;
    if (const auto stop = monitor.report(best.progress())) return best.finish(*stop, monitor);
    if (!corral.improve(vertex)) {
      // A fresh factor may still see a descent that the worn one hides.
      if (corral.size() == 1) break;
      corral.restart();
      ++best.work().mishaps;
    }
    const Scalar norm = corral.point().squaredNorm();
    idle_steps = norm < least_norm || best.bound() > bound_before ? 0 : idle_steps + 1;
    least_norm = std::min(least_norm, norm);
  }
  return best.finish(Status::stalled, monitor);
}

}  // namespace convexwalk
