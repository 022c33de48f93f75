// The loop that annealing and the cutting plane share on polytopes and spectrahedra. Each phase narrows the law, walks,
// moves the frame to the mean of the draws and rounds it. When the gap should be small, the bounces prove it.
#pragma once

#include <convexwalk/conic/start.hpp>
#include <convexwalk/core/watch.hpp>
#include <convexwalk/solvers/search/covariance.hpp>
#include <convexwalk/solvers/search/natural_slope.hpp>
#include <convexwalk/solvers/search/phase_walker.hpp>
#include <convexwalk/solvers/search/walk_bound.hpp>
#include <convexwalk/solvers/walk_options.hpp>

namespace convexwalk::detail {

template <ConicFrame F>
class ConicSearch {
  using Scalar = typename F::Scalar;
  using Set = typename F::Set;

 public:
  ConicSearch(const Set& set, const Vector<Scalar>& cost, const Vector<Scalar>& start,
              const PhaseWalker<Scalar>& walker, Incumbent<Scalar>& incumbent, const WalkOptions& options,
              const Monitor& monitor)
      : set_(set),
        cost_(cost),
        start_(start),
        frame_(set, cost, start, room_, thread_count(options.threads)),
        walker_(walker),
        incumbent_(incumbent),
        options_(options),
        monitor_(monitor),
        watch_(monitor),
        random_(options.seed) {}

  Status run() {
    if constexpr (dense) {
      if (falls_along_a_line(frame_, incumbent_)) return Status::unbounded;
    }
    if (frame_.cost().isZero(0)) {
      incumbent_.offer_multipliers(frame_.set_multipliers(Vector<Scalar>::Zero(frame_.cone().length())));
      return Status::stalled;
    }
    std::optional<Status> stop = restart();
    if (!stop) stop = watch_.report(incumbent_.progress());
    while (!stop) stop = phase();
    return *stop;
  }

 private:
  /// Only a dense frame finds lines, cuts, carries points and drifts.
  static constexpr bool dense = std::same_as<F, Frame<Scalar>>;
  /// A slope this far above the natural one means that the walk lags behind the temperature, which then waits or rises.
  static constexpr Scalar lagging_slope = Scalar(1.3);
  /// Once the expected gap is this share of the goal, only precision can be lacking.
  static constexpr Scalar exhausted_share = Scalar(1e-4);
  /// How far towards a wall that they crossed the best point and the mean may go. The mean is the next origin, and
  /// needs room to round in.
  static constexpr Scalar best_reach = Scalar(0.999);
  static constexpr Scalar mean_reach = Scalar(0.98);
  /// The fence starts at this multiple of the slacks and widens by it, up to where the start's digits are long gone.
  static constexpr Scalar fence_growth = 1000;
  static constexpr Scalar narrow_fence = 10;
  static constexpr Scalar widest_fence = Scalar(1e20);
  /// The mean of a few legs often comes ten times nearer to the fence than is usual, by chance alone.
  static constexpr Scalar fence_excess = 100;
  /// Each restart doubles the flights and the draws.
  static constexpr Scalar most_caution = dense ? 4 : 2;
  static constexpr int most_anchorings = 3;

  bool annealing() const { return walker_.method == WalkMethod::annealing; }
  Scalar dimension() const { return static_cast<Scalar>(frame_.dimension()); }

  /// From a round frame without a cut, goes to the middle of the body, and lets the law spread over all of it.
  std::optional<Status> restart() {
    if constexpr (!dense) {
      if (!frame_.is_round()) return Status::stalled;
    }
    // A rough centre will do, unless it is sought from a corner: a long valley adds only about 1 to the decrement.
    const Scalar decrement = std::max(Scalar(0.5), incumbent_.work().iterations > 0 ? 0 : std::sqrt(dimension()) / 4);
    const auto stop = centre_frame(frame_, decrement, monitor_, incumbent_.work());
    if (stop && stop != Status::stalled) return stop;
    forget_temperature();
    if constexpr (dense) {
      if (!annealing()) frame_.place_cut(frame_.cost().norm());
    }
    return std::nullopt;
  }

  /// The next phase takes its temperature from the frame.
  void forget_temperature() {
    temperature_ = 0;
    coldest_ = infinity<Scalar>;
    idle_phases_ = 0;
    by_covariance_ = false;
  }

  PhasePlan<Scalar> plan_phase() {
    const Pace pace = pace_of(walker_, frame_.cone().blocks().empty(), caution_ > 1);
    const Scalar root = std::sqrt(dimension());
    const auto image = [this](const Vector<Scalar>& z) { return frame_.image(z); };
    const Scalar natural =
        by_covariance_ ? root : natural_slope<Scalar>(frame_.cone(), frame_.dimension(), image, random_);
    const bool keep_points = walker_.learns || options_.rounding == PhaseRounding::covariance;
    PhasePlan<Scalar> plan{.spread = caution_ * static_cast<Scalar>(pace.spread) * root / natural,
                           .effort = caution_ * (options_.rounding == PhaseRounding::covariance ? 2 + dimension() : 1),
                           .keep_points = keep_points,
                           .stop = [this] { return watch_.stop(); }};
    if (annealing()) {
      const Scalar rate = cooling_rate<Scalar>(options_.cooling, frame_.dimension(), pace.cooling);
      const Scalar steepest = lagging_slope / rate * std::max(root, natural);
      const Scalar pull = temperature_ > 0 ? frame_.cost().norm() : unfenced_cost();
      plan.temperature = temperature_ = std::max(rate * temperature_, pull / steepest);
    } else if constexpr (dense) {
      plan.cuts = pace.cuts * frame_.dimension();
      if (pace.stretches) frame_.stretch_along_cost(plan.haste = root);
    }
    return plan;
  }

  /// The length of the cost if the fence were not rounded with the rest (Sherman and Morrison). The centre of an open
  /// set is near its fence, and sqrt(d) times as high above the optimum as the frame's cost suggests.
  Scalar unfenced_cost() const {
    const Vector<Scalar> fence = frame_.pull(Vector<Scalar>::Unit(frame_.cone().length(), F::fence_row));
    const Scalar rest = std::max(1 - fence.squaredNorm(), 1 / static_cast<Scalar>(frame_.cone().degree()));
    return std::hypot(frame_.cost().norm(), frame_.cost().dot(fence) / std::sqrt(rest));
  }

  std::optional<Status> phase() {
    const PhasePlan<Scalar> plan = plan_phase();
    // A cut must pass through a feasible point, and a chord must end, so only annealing by flights can spare facets.
    PhaseDraws<Scalar> draws = walker_.walk(FrameBody<Scalar>(frame_, annealing() && walker_.flies), plan, random_);
    incumbent_.work() += draws.work;
    ++incumbent_.work().iterations;
    pull_inside(draws.best, best_reach);
    pull_inside(draws.mean, mean_reach);
    incumbent_.offer_point(frame_.point(draws.best));
    if (!annealing()) temperature_ = frame_.cut_room() * draws.cut_offset - frame_.cost().dot(draws.mean);

    const bool last = watch_.stop() || incumbent_.work().iterations >= options_.iteration_limit;
    const Scalar expected_gap = temperature_ * dimension();
    if (last || options_.bound_every_phase || expected_gap < incumbent_.goal()) seek_bound(plan, draws, last);
    const std::optional<Status> stop = watch_.report(incumbent_.progress());
    if (incumbent_.proven()) return Status::optimal;
    if (stop) return stop;
    if (expected_gap < exhausted_share * incumbent_.goal()) return reanchor() ? std::nullopt : try_again();
    if (draws.stuck || is_idle() || !follow(draws)) return try_again();
    return frame_.presses_on_fence(fence_excess) ? widen() : std::nullopt;
  }

  /// The walk has gone as far as the frame allows, and the gap that remains may be the drift of its walls.
  bool reanchor() {
    bool anchored = false;
    if constexpr (dense) anchored = ++anchorings_ <= most_anchorings && frame_.reanchor(set_, cost_, start_);
    if (!anchored) return false;
    ++incumbent_.work().mishaps;
    forget_temperature();
    return true;
  }

  /// The temperature halves every few phases, or every sqrt(d) phases at the proven rate.
  bool is_idle() {
    const bool cooled = temperature_ < coldest_ / 2;
    if (cooled) coldest_ = temperature_;
    idle_phases_ = cooled ? 0 : idle_phases_ + 1;
    return static_cast<Scalar>(idle_phases_) > 30 + 3 * std::sqrt(dimension());
  }

  /// No proof came. Either the precision is used up, or the walk jammed, which a slower run from the start avoids.
  /// A sparse frame first tries a narrow fence: where the cost is level the law spreads to it, and that costs digits.
  std::optional<Status> try_again() {
    if (caution_ >= most_caution || incumbent_.gap() < std::sqrt(epsilon<Scalar>)) return Status::stalled;
    const bool narrows = !dense && !std::exchange(narrowed_, true);
    if (narrows || room_ < fence_growth) room_ = narrows ? narrow_fence : fence_growth;
    if (!narrows) caution_ *= 2;
    anchorings_ = most_anchorings - 1;
    fenced_level_ = infinity<Scalar>;
    ++incumbent_.work().mishaps;
    frame_ = F(set_, cost_, start_, room_, frame_.threads());
    return restart();
  }

  /// The walk may have been spared facets that it then crossed.
  void pull_inside(Vector<Scalar>& z, Scalar share) const {
    const Scalar reach = frame_.image(z).head(frame_.cone().rows()).maxCoeff();
    if (reach >= 1) z *= share / reach;
  }

  void seek_bound(PhasePlan<Scalar> plan, const PhaseDraws<Scalar>& draws, bool last) {
    if (frame_.presses_on_fence(fence_excess)) return;
    Vector<Scalar> guess;
    if (draws.pressure.size() > 0 || watch_.stop()) {
      guess = guess_multipliers(frame_, draws, temperature_);
    } else {
      // Another stream, so that asking for bounds does not change the points.
      Random random(options_.seed, incumbent_.work().iterations);
      plan = {.temperature = plan.temperature, .spread = plan.spread, .stop = plan.stop};
      const PhaseDraws<Scalar> flight = walker_.bounce(FrameBody<Scalar>(frame_, annealing()), plan, random);
      incumbent_.work() += flight.work;
      guess = guess_multipliers(frame_, flight, annealing() ? temperature_ : frame_.cut_room());
    }
    const Scalar gap = guess.dot(frame_.slack(draws.best));
    if (!last && !options_.bound_every_phase && gap > incumbent_.goal()) return;
    if (const auto y = repair_multipliers(frame_, guess, incumbent_.work(), monitor_)) {
      incumbent_.offer_multipliers(frame_.set_multipliers(*y),
                                   gap <= incumbent_.goal() || last ? Repair::allowed : Repair::forbidden);
    }
  }

  bool follow(PhaseDraws<Scalar>& draws) {
    ++incumbent_.work().factorizations;
    if constexpr (dense) {
      return follow_densely(draws);
    } else {
      return frame_.move(draws.mean) && frame_.round();
    }
  }

  bool follow_densely(PhaseDraws<Scalar>& draws) {
    frame_.carried_points() = std::move(draws.points);
    if (!frame_.move(draws.mean, draws.cut_offset)) return false;
    const auto factor =
        options_.rounding == PhaseRounding::covariance ? covariance_factor(frame_.carried_points()) : std::nullopt;
    by_covariance_ = factor.has_value();
    if (!factor) return frame_.round();
    frame_.stretch(strided(factor->lower), strided(factor->inverse));
    return true;
  }

  /// The cost leans on the fence. Either the way from the start is a ray, or the optimum lies further out.
  std::optional<Status> widen() {
    if (incumbent_.accepts_as_ray(frame_.origin() - start_)) return Status::unbounded;
    if (room_ > widest_fence) return Status::stalled;
    // The level of a draw varies by about d T, so a smaller gain is chance. If the last widening gained no more than
    // that, the walk had only strayed to the fence along a direction in which the cost is level.
    const Scalar level = cost_.dot(frame_.origin());
    if (level > std::exchange(fenced_level_, level - 2 * dimension() * temperature_)) {
      room_ = fence_growth;
      return try_again();
    }
    room_ *= fence_growth;
    frame_.widen_fence(fence_growth);
    if constexpr (dense) frame_.place_cut(infinity<Scalar>);
    return frame_.round() ? restart() : Status::stalled;
  }

  const Set& set_;
  Vector<Scalar> cost_;
  Vector<Scalar> start_;
  Scalar room_ = fence_growth;
  F frame_;
  const PhaseWalker<Scalar>& walker_;
  Incumbent<Scalar>& incumbent_;
  const WalkOptions& options_;
  const Monitor& monitor_;
  Watch watch_;
  Random random_;
  Scalar temperature_ = 0;  // of the cutting plane: the mean distance in cost below the cut
  Scalar coldest_ = 0;
  Scalar fenced_level_ = infinity<Scalar>;  // what the cost must fall below before the fence widens again
  Scalar caution_ = 1;
  Index idle_phases_ = 0;
  int anchorings_ = 0;
  bool by_covariance_ = false;
  bool narrowed_ = false;
};

}  // namespace convexwalk::detail
