// Prepares the billiard on a polytope's sparse equations, and tries it before a run relies on it.
#pragma once

#include <convexwalk/sampling/chains/chain_plan.hpp>
#include <convexwalk/sampling/chains/sparse_billiard.hpp>
#include <convexwalk/sampling/setup/propagation.hpp>
#include <convexwalk/sampling/setup/uniform_polytope.hpp>

#include <memory>
#include <optional>
#include <utility>

namespace convexwalk::detail {

/// The table then holds a gigabyte.
inline constexpr Index most_tabled_variables = 16384;

/// Whether a pilot run kept its digits and found the law about as wide as the fit says. A fit that is wrong leaves the
/// law exact, but a walk that rounds by its draws would be faster.
template <Real Scalar>
bool bears_out(const Pilot<Scalar>& pilot, const Vector<Scalar>& mean, const Vector<Scalar>& variances) {
  constexpr double most_drift = 2e-3;  // of the worst variable; a sound table has a twentieth of it
  constexpr double widest = 4;         // root mean square, in the fit's standard deviations
  constexpr double most_bounces = 5;   // for a step and a dimension; about 1 is usual
  Vector<Scalar> squares = Vector<Scalar>::Zero(mean.size());
  Work work;
  for (Index c = 0; c < Pilot<Scalar>::count; ++c) {
    if (!(static_cast<const SparseBilliardChain<Scalar>&>(*pilot.chains[c]).drift() < most_drift)) return false;
    squares += (pilot.draws[c].colwise() - mean).rowwise().squaredNorm();
    work += pilot.chains[c]->work;
  }
  const auto steps = static_cast<double>(work.steps);
  return max_abs(squares.cwiseQuotient(variances)) < widest * widest * steps && 10 * work.rejections < work.steps &&
         static_cast<double>(work.bounces) < most_bounces * steps * static_cast<double>(mean.size());
}

/// For a bounded `body` with the origin strictly inside, which `map` takes to the user's variables. Nothing if the walk
/// does not suit it.
template <Real Scalar>
std::optional<ChainSource<Scalar>> sparse_billiard_source(const SparsePolytope<Scalar>& body,
                                                          const AffineMap<Scalar>& map, const SampleOptions& options,
                                                          const Monitor& monitor) {
  constexpr Index settling_steps = 24;  // of the pilot from the centre, and again of each chain from the pilot's ends
  const auto stopped = [&](Status reason) {
    return ChainSource<Scalar>{.walk = "billiard", .variables = map.origin.size(), .stop = reason};
  };
  Watch watch(monitor);
  std::optional<NormalFit<Scalar>> fit = Propagation<Scalar>(body).run(watch);
  if (watch.stop()) return stopped(watch.reason());
  if (!fit) return std::nullopt;
  const Vector<Scalar>& mean = fit->mean;
  const auto table = std::make_shared<SparseBilliardTable<Scalar>>(body, std::move(fit->normal), mean, out_of_reach);
  if (!table->fill(options.threads, watch)) return stopped(watch.reason());
  const ChainMaker<Scalar> make = [table](const Vector<Scalar>& start, Random random) {
    return std::make_unique<SparseBilliardChain<Scalar>>(table, flight_time, start, random);
  };
  Pilot<Scalar> pilot(body.dimension(), options, monitor);
  pilot.points.colwise() = mean;
  if (const std::optional<Status> stop = pilot.run(make, 0, settling_steps)) return stopped(*stop);
  if (!bears_out(pilot, mean, table->normal.variances())) return std::nullopt;
  const AffineFrame<Scalar> unchanged{Vector<Scalar>::Zero(body.dimension()), {}};
  ChainSource<Scalar> source = planned_source<Scalar>({"billiard", unchanged, make, pilot.points, settling_steps}, map);
  source.dimension = table->normal.dimension();
  return source;
}

}  // namespace convexwalk::detail
