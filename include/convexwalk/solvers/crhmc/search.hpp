// How CRHMC chains close in on the minimum of a linear cost, one stage after another.
//
// Annealing lowers the temperature T. In the barrier's metric that only asks the active slacks to shrink by the same
// factor, which takes a few trajectories however thin the region has become.
// A group of chains takes long trajectories, and one that falls behind joins the others. A lone chain has no such help.
// It takes short ones, which shed the heat of its fall, and the temperature waits for it.
//
// The cutting plane keeps the law uniform and moves one wall, cost . x <= level, to the second best draw, after which
// all chains go on from the best. Near the optimum the slack of the cut is exponential, and its mean acts as T.
#pragma once

#include <convexwalk/solvers/search/phase_walk.hpp>
#include <convexwalk/solvers/walk_options.hpp>
#include <convexwalk/walks/crhmc/geometry.hpp>
#include <convexwalk/walks/crhmc/warm_up.hpp>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

namespace convexwalk::detail::crhmc {

template <Real Scalar>
struct SearchSettings {
  WalkMethod method;
  Integrator<Scalar> integrator;
  double tolerance;
  std::uint64_t seed;
  Cooling cooling;
  bool bound_every_phase = false;
};

/// A bounded body, and the cost in the variables of its metric. For the cutting plane the last wall is the cut.
template <Real Scalar>
struct Enclosure {
  Geometry<Scalar> geometry;
  Vector<Scalar> cost;
  Scalar level = 0;           ///< of the cut
  int lone_trajectories = 0;  ///< unless 0, the metric follows one chain, which takes so many in a stage
};

/// What the chains saw under one law. The points are images under the geometry's basis.
template <Real Scalar>
struct Stage {
  Vector<Scalar> mean{};
  Vector<Scalar> best{};
  Scalar temperature = 0;
};

template <Real Scalar>
class Search {
 public:
  /// Each `attempt` has other random numbers.
  Search(Enclosure<Scalar> body, const SearchSettings<Scalar>& settings, std::uint64_t attempt)
      : anneals_(settings.method == WalkMethod::annealing),
        cooling_(settings.cooling),
        basis_(body.geometry.basis),
        cost_(body.cost),
        level_(body.level),
        lone_trajectories_(body.lone_trajectories),
        chains_({std::move(body.geometry.metric),
                 {.linear = anneals_ ? cost_ : Vector<Scalar>()},
                 Vector<Scalar>::Zero(cost_.size())},
                settings.integrator, settings.seed, attempt * lane_count<Scalar>),
        tuner_(chains_.position) {
    if (lone_trajectories_ > 0) chains_.keep_one_chain();
  }

  /// Moves to the centre of the body, and picks a temperature at which the cost begins to matter.
  Centring start_at_centre(const StopRequest& stop) {
    Position<Scalar>& position = chains_.position;
    position.temperature = infinity<Scalar>;
    const Centring outcome = centre(chains_, tuner_, infinity<Scalar>, stop);
    if (outcome == Centring::done && anneals_) {
      position.temperature = std::max(balanced_temperature(position), std::numeric_limits<Scalar>::min());
      position.settle();
    }
    return outcome;
  }

  /// Nothing if `stop` asked for it, or if the metric cannot be factored in this precision.
  std::optional<Stage<Scalar>> next(const StopRequest& stop) {
    Position<Scalar>& position = chains_.position;
    if (std::exchange(observed_, true) && !tuner_.retune(chains_)) return std::nullopt;
    trajectory_.leniency = 1 + static_cast<double>(position.metric().dimension()) / 10;
    least_ = infinity<Scalar>;
    if (!(lone_trajectories_ > 0 ? walk_alone(stop) : walk_together(stop))) return std::nullopt;
    const Vector<Scalar> mean = tuner_.mean();
    const Scalar temperature = anneals_ ? position.temperature : level_ - cost_.dot(mean);
    if (!(temperature > 0 && std::isfinite(least_))) return std::nullopt;
    return Stage<Scalar>{basis_ * mean, basis_ * best_, temperature};
  }

  /// The counters since the last call.
  Work take_work() {
    chains_.work.iterations = 0;
    return std::exchange(chains_.work, {});
  }

 private:
  /// A lone chain's trajectory. In a longer one, the speed that it gains from a fall carries it into the walls.
  static constexpr int lone_steps = 3;
  /// By so much may the cost pull harder on a lone chain than the walls and its momentum push.
  static constexpr Scalar most_pull = 5;

  void observe() {
    tuner_.observe(chains_);
    const Lanes<Scalar> values = relative_costs();
    for (int k = 0; k < lane_count<Scalar>; ++k) {
      if (lane(values, k) < least_) chains_.position.read(k, best_);
      least_ = std::min(least_, lane(values, k));
    }
  }

  Scalar cooled() const {
    const Position<Scalar>& position = chains_.position;
    return position.temperature * cooling_rate<Scalar>(cooling_, position.metric().dimension(), 0.3);
  }

  bool walk_alone(const StopRequest& stop) {
    Position<Scalar>& position = chains_.position;
    position.temperature = std::clamp(coldest_to_follow(), cooled(), position.temperature);
    if (!position.settle()) return false;
    for (int done = 0, tries = 0; done < lone_trajectories_ && tries < 10 * lone_trajectories_; ++tries) {
      trajectory_.duration = lone_steps * trajectory_.step;
      if (!chains_.advance(trajectory_, stop)) return false;
      // The step settles where one trajectory in seven is refused.
      const bool moved = chains_.last_accepted() != 0;
      trajectory_.step *= moved ? 1.05 : 0.75;
      if (moved && 2 * ++done > lone_trajectories_) observe();
    }
    return true;
  }

  Scalar coldest_to_follow() const {
    const Position<Scalar>& position = chains_.position;
    Field<Scalar> push = position.gradient();
    Field<Scalar> velocity(position.size());
    for (Index j = 0; j < position.size(); ++j) push[j] -= cost_(j) / position.temperature;
    position.metric().velocity(push, velocity);
    const Scalar square = lane(dot(push.data(), velocity.data(), position.size()), 0);
    const Scalar walls = std::sqrt(std::max(Scalar(0), square) / static_cast<Scalar>(position.size() + 1));
    return balanced_temperature(position) / (most_pull * (1 + walls));
  }

  bool walk_together(const StopRequest& stop) {
    if (!(anneals_ ? cool(stop) : cut(stop)) || !catch_up(2, stop)) return false;
    for (int draws = 0; draws < 16; draws += lane_count<Scalar>) {
      if (!move(1.5, stop)) return false;
      observe();
    }
    return true;
  }

  bool move(double duration, const StopRequest& stop) {
    trajectory_.duration = duration;
    // Chains that were all refused have not heard of the new law, so they try again with a shorter step.
    for (int tries = 0; tries < 20; ++tries) {
      const std::optional<double> acceptance = chains_.advance(trajectory_, stop);
      if (!acceptance) return false;
      adapt_step(trajectory_, *acceptance, 0.85, 0.4);
      if (*acceptance > 0.5) break;
    }
    return true;
  }

  /// A chain that lags behind the law feels so strong a force that it is refused for ever. It joins one that is not.
  bool catch_up(double duration, const StopRequest& stop) {
    if (!move(duration, stop)) return false;
    const LaneSet moved = chains_.last_accepted();
    return moved == 0 || moved == all_lanes<Scalar> || chains_.position.settle(moved);
  }

  bool cool(const StopRequest& stop) {
    chains_.position.temperature = cooled();
    return chains_.position.settle() && catch_up(1, stop);
  }

  /// A cut takes away about four fifths of the volume, so these shrink the body to about a third of its size.
  bool cut(const StopRequest& stop) {
    Position<Scalar>& position = chains_.position;
    Vector<Scalar> best;
    for (Index cuts = 0; cuts < 1 + 2 * position.metric().dimension() / 3; ++cuts) {
      const Scalar at_origin = cost_.dot(position.origin());
      Scalar least = infinity<Scalar>;
      Scalar second = least;
      for (int draws = 0; draws < 8; draws += lane_count<Scalar>) {
        if (!move(1, stop)) return false;
        const Lanes<Scalar> values = relative_costs();
        for (int k = 0; k < lane_count<Scalar>; ++k) {
          const Scalar value = lane(values, k);
          if (value < least) read_lane(position.x, k, best);
          // Refused chains share their point, and a cut through the best point would leave no chain inside.
          if (value != least) second = std::min(second, std::max(value, least));
          least = std::min(least, value);
        }
      }
      if (!(at_origin + least < at_origin + second && at_origin + second < level_)) continue;
      const Scalar change = at_origin + second - level_;
      level_ += change;
      position.metric().move_last_wall(change);
      for (Index j = 0; j < position.size(); ++j) position.x[j] = broadcast(best(j));
      chains_.forget_momentum();
      if (!position.settle()) return false;
    }
    return true;
  }

  /// Less the cost at the position's origin.
  Lanes<Scalar> relative_costs() const {
    Lanes<Scalar> values{};
    for (Index j = 0; j < cost_.size(); ++j) values += cost_(j) * chains_.position.x[j];
    return values;
  }

  bool anneals_;
  Cooling cooling_;
  SparseMatrix<Scalar> basis_;
  Vector<Scalar> cost_;
  Scalar level_;
  int lone_trajectories_;
  Chains<Scalar> chains_;
  Tuner<Scalar> tuner_;
  Trajectory trajectory_{.persistence = 0};
  bool observed_ = false;
  Vector<Scalar> best_;  // of this stage
  Scalar least_ = 0;     // its relative cost
};

}  // namespace convexwalk::detail::crhmc
