// The bound from a walk. Over a long flight the walls' impulses cancel the pull of the cost, so the pressure on the
// walls is nearly a y in the cone with cost + b'y = 0. A few least-squares solves remove the residual.
#pragma once

#include <convexwalk/conic/newton.hpp>
#include <convexwalk/solvers/search/phase_walk.hpp>

namespace convexwalk::detail {

/// The walk's pressure at the scale that fits the cost best, over a floor for the walls that it did not hit. Without
/// a pressure, the barrier's multipliers at the mean.
template <ConicFrame F, Real Scalar>
Vector<Scalar> guess_multipliers(const F& frame, const PhaseDraws<Scalar>& draws, Scalar temperature) {
  const Cone& cone = frame.cone();
  Vector<Scalar> slack = frame.slack(draws.mean);
  slack(F::cut_row) = 1;
  const auto scaling = inverse_root_of(cone, slack);
  Vector<Scalar> y = temperature * (scaling ? scaling->adjoint(cone, frame.identity()) : frame.identity());
  if (draws.pressure.size() > 0) {
    // The floor adds its share of the barrier parameter to the gap, beside the d that the walk leaves.
    y *= std::min(Scalar(1), static_cast<Scalar>(frame.dimension()) / static_cast<Scalar>(cone.degree())) / 4;
    y += temperature * draws.pressure;
  }
  y(F::cut_row) = 0;
  const Vector<Scalar> push = frame.pull(y);
  const Scalar fit = -frame.cost().dot(push) / push.squaredNorm();
  return fit > Scalar(0.25) && fit < 4 ? Vector<Scalar>(fit * y) : y;
}

/// From the identity towards y, which is outside the cone. Clipping moves every row at once, but in a block it may
/// go round in circles. The inverse of identity + t (identity - y) is a damped Newton step on a barrier, which cannot.
template <Real Scalar>
std::optional<ConeScaling<Scalar>> step_towards(const Cone& cone, Vector<Scalar> y) {
  if (cone.blocks().empty()) {
    raise_to(cone, Scalar(0.2), y);
    return root_of(cone, y);
  }
  const Vector<Scalar> change = y - cone.identity<Scalar>();
  const Vector<Scalar> rates = eigenvalues(cone, change);
  const Scalar t = barrier_step(-rates.sum() - rates.squaredNorm(), rates, Scalar(1));
  return inverse_root_of(cone, Vector<Scalar>(cone.identity<Scalar>() - t * change));
}

/// Each solve finds the least relative change y <- y (1 - delta) that removes the residual, and goes part of the way if
/// that would leave the cone. The result is empty if no full step stayed inside.
template <ConicFrame F, Real Scalar>
std::optional<Vector<Scalar>> repair_multipliers(const F& frame, const Vector<Scalar>& guess, Work& work,
                                                 const Monitor& monitor) {
  const Cone& cone = frame.cone();
  auto total = root_of(cone, guess);
  if (!total) return std::nullopt;
  auto weighted = frame.weighted();
  weighted.scale(*total);
  const int most = cone.blocks().empty() ? 8 : 20;
  for (int solve = 0; solve < most && (solve < 3 || !monitor.out_of_time()); ++solve) {
    ++work.factorizations;
    const auto factor = weighted.factor();
    if (!factor) break;
    Vector<Scalar> y = frame.identity();
    for (int refinement = 0; refinement < 2; ++refinement) {
      y -= weighted.image(factor->solve(weighted.residual(y)));
    }
    if (root_of(cone, y)) return total->adjoint(cone, y);
    if (!y.allFinite()) break;
    const auto next = step_towards(cone, std::move(y));
    if (!next) break;
    weighted.scale(*next);
    total->append(*next);
  }
  return std::nullopt;
}

}  // namespace convexwalk::detail
