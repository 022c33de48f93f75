// The loop that solves a program by CRHMC. After each stage the best point goes to the incumbent, and so do multipliers
// from the mean slacks if they are cheap or could close the gap. The incumbent checks both in the user's data.
//
// An unbounded set has no uniform law, so it is fenced in by wide walls. The proof does not know of them. If the chains
// press on the fence, either a ray shows the program to be unbounded, or the fence is moved out.
#pragma once

#include <convexwalk/conic/start.hpp>
#include <convexwalk/core/watch.hpp>
#include <convexwalk/prepare/preparation.hpp>
#include <convexwalk/solvers/crhmc/search.hpp>

#include <cmath>
#include <concepts>
#include <cstdint>
#include <optional>
#include <vector>

namespace convexwalk::detail::crhmc {

/// A prepared feasible set and a cost to minimize over it. Points are in the prepared variables.
/// `multipliers(mean, temperature, useful_gap, work)` may decline if they would leave a wider gap. `grow_careful` makes
/// later searches slower and surer, or returns false.
template <class T, class Scalar = typename T::Scalar>
concept SearchRegion = requires(T& region, const Vector<Scalar>& point, Scalar number, Work& work) {
  { region.start() } -> std::convertible_to<Vector<Scalar>>;
  { region.fence_in(number, WalkMethod::annealing) } -> std::same_as<Enclosure<Scalar>>;
  { region.presses_on_fence(point) } -> std::same_as<bool>;
  { region.multipliers(point, number, number, work) } -> std::same_as<std::optional<Vector<Scalar>>>;
  { region.grow_careful() } -> std::same_as<bool>;
};

template <SearchRegion A>
class Stages {
 public:
  using Scalar = typename A::Scalar;

  /// The arguments must outlive this object.
  Stages(A& region, Incumbent<Scalar>& incumbent, const SearchSettings<Scalar>& settings, const Monitor& monitor)
      : region_(region), incumbent_(incumbent), settings_(settings), watch_(monitor) {}

  Status run() {
    Scalar room = 100;
    for (int fence = 0; fence < 6; ++fence, room *= 1000) {
      std::optional<Status> status = search_within(room);
      if (status == Status::stalled && may_be_jammed() && region_.grow_careful()) status = search_within(room);
      if (status) return *status;
    }
    return Status::stalled;
  }

 private:
  /// A bound is worth its cost if the gap that it is expected to leave is at most this many times the goal.
  static constexpr Scalar useful_share = Scalar(1.2);
  /// The same for its repair, judged by d T, which tells less.
  static constexpr Scalar repair_share = 10;

  /// Nothing if the fence is in the way.
  std::optional<Status> search_within(Scalar room) {
    if (const std::optional<Status> limit = watch_.report(incumbent_.progress())) return limit;
    const StopRequest stop = [&] { return watch_.stop(); };
    Search<Scalar> search(region_.fence_in(room, settings_.method), settings_, attempts_++);
    // A cost that the equations make constant has no temperature, and any slacks prove it.
    const Vector<Scalar>& start = region_.start();
    offer_multipliers({.mean = Vector<Scalar>::Zero(start.size()),
                       .temperature = incumbent_.goal() / static_cast<Scalar>(10 * start.size())},
                      false);
    if (incumbent_.proven()) return Status::optimal;
    if (search.start_at_centre(stop) != Centring::done) return give_up();
    std::vector<Stage<Scalar>> trail;  // the last stage, after one for every tenfold fall of the temperature
    Scalar coldest = infinity<Scalar>;
    for (int idle = 0; idle < 10;) {
      const std::optional<Stage<Scalar>> stage = search.next(stop);
      incumbent_.work() += search.take_work();
      if (!stage) break;
      if (trail.size() > 1 && 10 * trail.back().temperature > trail.end()[-2].temperature) trail.pop_back();
      trail.push_back(*stage);
      ++incumbent_.work().iterations;
      incumbent_.offer_point(start + stage->best);
      offer_multipliers(*stage, settings_.bound_every_phase);
      const std::optional<Status> limit = watch_.report(incumbent_.progress());
      if (incumbent_.proven()) return Status::optimal;
      if (limit) break;
      if (region_.presses_on_fence(start + stage->mean)) {
        return incumbent_.accepts_as_ray(stage->mean) ? std::optional(Status::unbounded) : std::nullopt;
      }
      // Far below the temperature at which the gap should have closed, only precision can be lacking.
      if (1e4 * expected_gap(*stage) < incumbent_.goal()) break;
      idle = stage->temperature < coldest ? 0 : idle + 1;
      coldest = std::min(coldest, stage->temperature);
    }
    offer_last_bound(trail);
    if (incumbent_.proven()) return Status::optimal;
    return watch_.stop() ? watch_.reason() : give_up();
  }

  /// The coldest stages may be beyond this precision, so it goes back while a warmer one could still narrow the gap.
  void offer_last_bound(const std::vector<Stage<Scalar>>& trail) {
    for (auto stage = trail.rbegin(); stage != trail.rend() && !incumbent_.proven(); ++stage) {
      const Scalar gap = std::abs(incumbent_.best().objective - incumbent_.best().bound);
      if (stage != trail.rbegin() && (watch_.stop() || expected_gap(*stage) > gap / 10)) return;
      offer_multipliers(*stage, true);
    }
  }

  static Scalar expected_gap(const Stage<Scalar>& stage) {
    return static_cast<Scalar>(stage.mean.size()) * stage.temperature;
  }

  /// With `wanted`, whatever gap they leave.
  void offer_multipliers(const Stage<Scalar>& stage, bool wanted) {
    const Scalar goal = wanted ? infinity<Scalar> : incumbent_.goal();
    const auto y =
        region_.multipliers(region_.start() + stage.mean, stage.temperature, useful_share * goal, incumbent_.work());
    const bool may_close = expected_gap(stage) <= repair_share * goal;
    if (y) incumbent_.offer_multipliers(*y, may_close ? Repair::allowed : Repair::forbidden);
  }

  /// Otherwise the precision is used up. The cutting plane has no slower way.
  bool may_be_jammed() const {
    return settings_.method == WalkMethod::annealing && !(incumbent_.gap() < std::sqrt(epsilon<Scalar>));
  }

  Status give_up() { return watch_.report(incumbent_.progress()).value_or(Status::stalled); }

  A& region_;
  Incumbent<Scalar>& incumbent_;
  SearchSettings<Scalar> settings_;
  Watch watch_;
  std::uint64_t attempts_ = 0;
};

}  // namespace convexwalk::detail::crhmc
