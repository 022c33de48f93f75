// CRHMC chains for the sampling driver. The centre is found once, and so is the metric. Each group, one chain in each
// SIMD lane, then ends its warm-up by itself, which takes it away from the others.
#pragma once

#include <convexwalk/prepare/affine_map.hpp>
#include <convexwalk/sampling/chains/chain_group.hpp>
#include <convexwalk/walks/crhmc.hpp>
#include <convexwalk/walks/crhmc/warm_up.hpp>
#include <convexwalk/walks/targets.hpp>

#include <algorithm>
#include <chrono>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

namespace convexwalk::detail::crhmc {

/// Whether the potential is slope . x.
template <class T, class Scalar>
concept LinearTarget = std::same_as<T, Uniform> || std::same_as<T, Boltzmann<Scalar>>;

/// The gradient of a linear target, and zero for any other.
template <Real Scalar, SmoothTarget<Scalar> T>
Vector<Scalar> linear_slope(const T& target, Index variables) {
  if constexpr (requires { target.dimension(); }) require_size("the target", target.dimension(), variables);
  if constexpr (std::same_as<T, Boltzmann<Scalar>>) return target.slope();
  return Vector<Scalar>::Zero(variables);
}

/// The target's potential at map(z), as a function of z.
template <Real Scalar, SmoothTarget<Scalar> T>
Potential<Scalar> potential_of(const T& target, const std::shared_ptr<const AffineMap<Scalar>>& map) {
  const Index n = map->origin.size();
  if constexpr (LinearTarget<T, Scalar>) {
    const Vector<Scalar> slope = linear_slope<Scalar>(target, n);
    return {.linear = max_abs(slope) == 0 ? Vector<Scalar>() : Vector<Scalar>(map->basis.transpose() * slope)};
  } else {
    // Each group has a copy of the function, and so of the workspace.
    return {.curved = [shared = std::make_shared<const T>(target), map, x = Vector<Scalar>(n),
                       slope = Vector<Scalar>(n)](const Vector<Scalar>& z, Vector<Scalar>& gradient) mutable {
      x = map->origin;
      x.noalias() += map->basis * z;
      const Scalar value = shared->potential(x);
      if (!std::isfinite(value)) return infinity<Scalar>;
      shared->gradient(x, slope);
      gradient.noalias() = map->basis.transpose() * slope;
      return value;
    }};
  }
}

/// Chains with the state of their warm-up.
template <Real Scalar>
struct Batch {
  Chains<Scalar> chains;
  WarmUp<Scalar> warm_up;
  Trajectory trajectory{};
};

/// The batch that leaves the centre first and fits the metric for all groups, on the thread of whichever group asks.
template <Real Scalar>
class Scouts {
 public:
  Scouts(Position<Scalar> centre, Tuner<Scalar> tuner, Integrator<Scalar> integrator)
      : centre_(std::move(centre)), tuner_(std::move(tuner)), integrator_(integrator) {}

  /// New chains where the scouts ended, or nothing if `watch` stopped them. All calls must have the same seed.
  std::optional<Batch<Scalar>> followers(Index first, int count, std::uint64_t seed, Watch& watch) {
    // The thread that waits may be the one that must show the progress.
    std::unique_lock lock(mutex_, std::defer_lock);
    while (!lock.try_lock()) {
      if (watch.stop()) return std::nullopt;
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    if (!batch_) batch_.emplace(Batch<Scalar>{{std::move(centre_), integrator_, seed, stream}, WarmUp<Scalar>(tuner_)});
    if (!batch_->warm_up.fit_metric(batch_->chains, batch_->trajectory, [&] { return watch.stop(); }))
      return std::nullopt;
    return Batch<Scalar>{{batch_->chains.position, integrator_, seed, static_cast<std::uint64_t>(first), count},
                         batch_->warm_up,
                         batch_->trajectory};
  }

 private:
  /// Beyond those of any real chain.
  static constexpr std::uint64_t stream = std::uint64_t{1} << 32U;

  std::mutex mutex_;
  Position<Scalar> centre_;
  Tuner<Scalar> tuner_;
  Integrator<Scalar> integrator_;
  std::optional<Batch<Scalar>> batch_;
};

template <Real Scalar>
class Group final : public ChainGroup<Scalar> {
 public:
  Group(std::shared_ptr<Scouts<Scalar>> scouts, std::shared_ptr<const AffineMap<Scalar>> map, Index first, Index count,
        std::uint64_t seed)
      : scouts_(std::move(scouts)), map_(std::move(map)), first_(first), count_(static_cast<int>(count)), seed_(seed) {}

  bool warm_up(Watch& watch) override {
    if (!batch_) batch_ = scouts_->followers(first_, count_, seed_, watch);
    if (!batch_) return false;
    const bool done = batch_->warm_up.run(batch_->chains, batch_->trajectory, [&] { return watch.stop(); });
    batch_->chains.work = {};
    return done;
  }

  Index draw(Index count, Index thinning, Eigen::Ref<Matrix<Scalar>> out, Watch& watch) override {
    const StopRequest stop = [&] { return watch.stop(); };
    for (Index i = 0; i < count; ++i) {
      for (Index step = 0; step < thinning; ++step) {
        if (!batch_->chains.advance(batch_->trajectory, stop)) return i;
      }
      for (int k = 0; k < count_; ++k) {
        batch_->chains.position.read(k, point_);
        out.col(k * count + i) = map_->origin;
        out.col(k * count + i).noalias() += map_->basis * point_;
      }
    }
    return count;
  }

  Work work() const override { return batch_ ? batch_->chains.work : Work{}; }

 private:
  std::shared_ptr<Scouts<Scalar>> scouts_;
  std::shared_ptr<const AffineMap<Scalar>> map_;
  Index first_;
  int count_;
  std::uint64_t seed_;
  std::optional<Batch<Scalar>> batch_;
  Vector<Scalar> point_;
};

/// The chains of a set that is one point.
template <Real Scalar>
class StillGroup final : public ChainGroup<Scalar> {
 public:
  explicit StillGroup(Vector<Scalar> point) : point_(std::move(point)) {}

  bool warm_up(Watch& /*watch*/) override { return true; }

  Index draw(Index count, Index /*thinning*/, Eigen::Ref<Matrix<Scalar>> out, Watch& /*watch*/) override {
    for (Index i = 0; i < out.cols(); ++i) out.col(i) = point_;
    return count;
  }

  Work work() const override { return {}; }

 private:
  Vector<Scalar> point_;
};

/// A source without chains, for the caller to complete or to stop.
template <Real Scalar>
ChainSource<Scalar> bare_source(Index variables, std::optional<Status> stop = {}) {
  constexpr Index lanes = lane_count<Scalar>;
  return {.walk = std::string(Crhmc::name),
          .variables = variables,
          .group_size = lanes,
          .default_chains = std::max<Index>(4, lanes),
          .stop = stop};
}

/// Finds the centre under `metric`, whose origin is strictly inside and is mapped to the user's variables by `map`.
template <Real Scalar>
ChainSource<Scalar> centred_source(std::unique_ptr<Metric<Scalar>> metric,
                                   const std::shared_ptr<const AffineMap<Scalar>>& map, Potential<Scalar> potential,
                                   Integrator<Scalar> integrator, const Monitor& monitor) {
  ChainSource<Scalar> source = bare_source<Scalar>(map->origin.size());
  if (max_abs(map->basis.coeffs().matrix()) == 0) {
    source.start = [map](Index, Index, std::uint64_t) { return std::make_unique<StillGroup<Scalar>>(map->origin); };
    return source;
  }
  const Vector<Scalar> zero = Vector<Scalar>::Zero(map->dimension());
  Vector<Scalar> gradient = zero;
  require(!potential.curved || std::isfinite(potential.curved(zero, gradient)),
          "the target's potential is infinite at the inner point where CRHMC starts: make its domain part of the body");
  // A centre that runs away shows an infinite mass. A linear target has been checked already, so it may go further.
  Scalar horizon = (1 + max_abs(map->origin)) * std::pow(epsilon<Scalar>, Scalar(-1.5));
  if (!potential.curved) horizon = std::max(horizon, std::pow(std::numeric_limits<Scalar>::max(), Scalar(0.2)));
  Chains<Scalar> chains({std::move(metric), std::move(potential), zero}, integrator, 0);
  Tuner<Scalar> tuner(chains.position);
  const Centring outcome = centre(chains, tuner, horizon, [&] { return (source.stop = monitor.poll()).has_value(); });
  require(outcome != Centring::diverged, "the target has no finite mass on this unbounded set");
  if (outcome == Centring::singular) source.stop = Status::stalled;
  if (source.stop) return source;
  source.dimension = chains.position.metric().dimension();
  const auto scouts = std::make_shared<Scouts<Scalar>>(std::move(chains.position), std::move(tuner), integrator);
  source.start = [scouts, map](Index first, Index count, std::uint64_t seed) {
    return std::make_unique<Group<Scalar>>(scouts, map, first, count, seed);
  };
  return source;
}

template <CrhmcWalk Walk, Real Scalar, SmoothTarget<Scalar> T>
ChainSource<Scalar> source_in(std::unique_ptr<Metric<Scalar>> metric, AffineMap<Scalar> map, const T& target,
                              const Monitor& monitor) {
  const auto shared = std::make_shared<const AffineMap<Scalar>>(std::move(map));
  return centred_source<Scalar>(std::move(metric), shared, potential_of(target, shared), integrator_of<Walk, Scalar>,
                                monitor);
}

}  // namespace convexwalk::detail::crhmc
