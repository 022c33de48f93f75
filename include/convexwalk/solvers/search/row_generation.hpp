// A walk solver on a linear program with far more rows than variables, most of which never matter (after Clarkson,
// 1995). It searches a random part of the rows, adds those that the answer violates most, and searches again.
//
// A bound or a proof of infeasibility for a part holds for the whole. A point or a ray is checked against every row.
// Beside the program, this needs a few numbers a row.
#pragma once

#include <convexwalk/conic/conic_set.hpp>
#include <convexwalk/core/random.hpp>
#include <convexwalk/linalg/scaling.hpp>
#include <convexwalk/programs/incumbent.hpp>
#include <convexwalk/solvers/walk_options.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

namespace convexwalk::detail {

/// Below this the rounds cost more than the rows that they spare.
constexpr Index least_tall_rows(Index variables) { return 2000 + 30 * variables; }

template <Real Scalar>
bool is_tall(const LinearProgram<Scalar>& program) {
  return (program.row_lower.array() != program.row_upper.array()).count() > least_tall_rows(program.variables());
}

template <Real Scalar>
class RowGeneration {
 public:
  using Search = std::function<Solution<Scalar>(const LinearProgram<Scalar>&, const WalkOptions&)>;

  /// The program is valid, and must outlive this object, as must the options.
  RowGeneration(const LinearProgram<Scalar>& program, const WalkOptions& options)
      : program_(program),
        options_(options),
        monitor_(options),
        incumbent_(program, {}, options.tolerance, options.rigorous),
        norms_(Vector<Scalar>::Zero(program.rows())),
        taken_(program.rows()) {
    for_each_entry(program.matrix, [&](Index i, Index, Scalar value) { norms_(i) += value * value; });
    norms_ = norms_.cwiseSqrt().cwiseMax(std::numeric_limits<Scalar>::min());
    take_first_rows();
    find_anchor();
  }

  /// It ends, as each round but two adds a share of the rows that it has.
  Solution<Scalar> run(const Search& search) {
    const double aim = incumbent_.aim();
    double tolerance = std::max(aim, first_tolerance);
    Scalar objective = not_a_number<Scalar>;
    for (;;) {
      const std::vector<Index> rows = indices_where(program_.rows(), [&](Index i) { return taken_[i]; });
      const Solution<Scalar> found = search(part(rows), part_options(tolerance));
      incumbent_.work() += found.work;
      const bool grew =
          take_violated(found, std::max(added_a_variable * program_.variables(), std::ssize(rows) / 4) + 1);
      const bool stopped = !is_definite(found.status) && found.status != Status::stalled;
      const bool settled = !grew && (tolerance == aim || found.status != Status::optimal);
      if (offer_proof(found, rows, settled, stopped) || stopped || (settled && !take_all_rows())) {
        return incumbent_.finish(found.status, monitor_, found.reason);
      }
      const auto change = static_cast<double>(relative_gap(found.objective, std::exchange(objective, found.objective)));
      tolerance = grew ? std::clamp(change * share_of_change, aim, tolerance) : aim;
    }
  }

 private:
  static constexpr Index first_a_variable = 4;
  static constexpr Index added_a_variable = 2;
  /// An early answer only has to show which rows are missing, so its gap may be a share of what the last rows changed.
  static constexpr double first_tolerance = 1e-2;
  static constexpr double share_of_change = 0.01;

  void take_first_rows() {
    Random random(options_.seed);
    for (Index i = 0; i < program_.rows(); ++i) taken_[i] = !(program_.row_lower(i) < program_.row_upper(i));
    for (Index k = 0; k <= first_a_variable * program_.variables(); ++k) taken_[random.index(program_.rows())] = true;
  }

  /// A part may be worse posed than the whole, so after a stall the whole has its turn, if it fits.
  bool take_all_rows() {
    if (program_.rows() * program_.variables() > most_dense_entries || std::ranges::count(taken_, false) == 0)
      return false;
    taken_.assign(taken_.size(), true);
    ++incumbent_.work().mishaps;
    return true;
  }

  /// A feasible point that is known at once lets an early stop end with a point.
  void find_anchor() {
    Vector<Scalar> x = Vector<Scalar>::Zero(program_.variables());
    if (options_.start.size() > 0) {
      require_vector("start", x = options_.start.cast<Scalar>(), program_.variables());
    }
    x = x.cwiseMax(program_.lower).cwiseMin(program_.upper);
    const Vector<Scalar> beyond = distances(x, true);
    require(options_.start.size() == 0 || beyond.maxCoeff() < 0, "start is outside the body or on its boundary");
    if (beyond.maxCoeff() > 0) return;
    reserve_ = anchor_ = x;
    anchor_distances_ = beyond;
  }

  LinearProgram<Scalar> part(const std::vector<Index>& rows) const {
    return {.matrix = submatrix(program_.matrix, rows, indices_where(program_.variables(), [](Index) { return true; })),
            .row_lower = program_.row_lower(rows),
            .row_upper = program_.row_upper(rows),
            .lower = program_.lower,
            .upper = program_.upper,
            .cost = program_.cost,
            .constant = program_.constant,
            .sense = program_.sense};
  }

  /// The user sees one run, and only figures that hold for all rows.
  WalkOptions part_options(double tolerance) {
    WalkOptions options = options_;
    options.tolerance = tolerance;
    options.rigorous = false;
    options.time_limit = monitor_.seconds_left();
    options.iteration_limit = std::max<std::int64_t>(0, options.iteration_limit - incumbent_.work().iterations);
    if (!options_.progress) return options;
    options.progress = [this](const Progress& inner) {
      Progress whole = incumbent_.progress();
      whole.iteration += inner.iteration;
      whole.seconds = monitor_.seconds();
      return options_.progress(whole);
    };
    return options;
  }

  /// How far beyond each row a point lies, or how fast a ray leaves it. Negative inside.
  Vector<Scalar> distances(const Vector<Scalar>& x, bool is_point) const {
    Vector<Scalar> values = program_.matrix * x;
    const auto side = [&](Scalar bound) { return is_point || std::isinf(bound) ? bound : 0; };
    for (Index i = 0; i < values.size(); ++i) {
      values(i) =
          std::max(values(i) - side(program_.row_upper(i)), side(program_.row_lower(i)) - values(i)) / norms_(i);
    }
    return values;
  }

  /// Returns whether the part's point or ray needs more rows.
  bool take_violated(const Solution<Scalar>& found, Index batch) {
    const bool point_fails = found.x.size() > 0 && judge_point(found.x, batch);
    const bool ray_fails = found.ray.size() > 0 && take_worst(distances(found.ray, false), batch);
    return point_fails || ray_fails;
  }

  /// Returns whether the whole now has a verdict. A check is a pass over all rows, so it waits until it can matter.
  bool offer_proof(const Solution<Scalar>& found, const std::vector<Index>& rows, bool settled, bool stopped) {
    if (found.status == Status::infeasible) return incumbent_.accepts_user_dual_ray(widened(found.dual, rows));
    const bool shown = stopped || options_.bound_every_phase;
    if (reserve_.size() > 0 && (shown || (settled && !incumbent_.has_point()))) incumbent_.offer_user_point(reserve_);
    if (found.ray.size() > 0) return settled && incumbent_.accepts_user_ray(found.ray) && incumbent_.has_point();
    const bool closes_gap = relative_gap(incumbent_.best().objective, found.bound) <= incumbent_.aim();
    if (std::isfinite(found.bound) && (settled || shown || closes_gap)) {
      incumbent_.offer_dual(widened(found.dual, rows), settled ? Repair::allowed : Repair::forbidden);
    }
    return incumbent_.proven();
  }

  /// Offers the point, or else keeps as much of the way to it from the anchor as is inside. Returns whether it needs
  /// more rows.
  bool judge_point(const Vector<Scalar>& x, Index batch) {
    const Vector<Scalar> beyond = distances(x, true);
    const bool fails = take_worst(beyond, batch);
    // A row outside the part has no multiplier to tell what its violation is worth, so only rounding errors may pass.
    if (!fails || beyond.maxCoeff() <= 4 * epsilon<Scalar> * x.norm()) {
      incumbent_.offer_user_point(x, fails ? Repair::forbidden : Repair::allowed);
    } else if (anchor_.size() > 0) {
      Scalar share = 1;  // a distance is convex, so on the way it lies below its chord
      for (Index i = 0; i < beyond.size(); ++i) {
        if (beyond(i) > 0) share = std::min(share, anchor_distances_(i) / (anchor_distances_(i) - beyond(i)));
      }
      const Vector<Scalar> inside = anchor_ + share * (x - anchor_);
      if (program_.sign() * program_.cost.dot(inside - reserve_) < 0) reserve_ = inside;
    }
    return fails;
  }

  /// If a new row is violated, takes the `batch` rows that are furthest beyond, violated or not, and returns true.
  bool take_worst(const Vector<Scalar>& beyond, Index batch) {
    std::vector<Index> open = indices_where(beyond.size(), [&](Index i) { return !taken_[i]; });
    if (std::ranges::none_of(open, [&](Index i) { return beyond(i) > 0; })) return false;
    const auto end = open.begin() + std::min(batch, std::ssize(open));
    std::ranges::nth_element(open, end, {}, [&](Index i) { return std::pair(-beyond(i), i); });
    std::for_each(open.begin(), end, [&](Index i) { taken_[i] = true; });
    return true;
  }

  Dual<Scalar> widened(const Dual<Scalar>& dual, const std::vector<Index>& rows) const {
    Dual<Scalar> whole{.rows = Vector<Scalar>::Zero(program_.rows())};
    whole.rows(rows) = dual.rows;
    return whole;
  }

  const LinearProgram<Scalar>& program_;
  const WalkOptions& options_;
  Monitor monitor_;
  Incumbent<Scalar> incumbent_;
  Vector<Scalar> norms_;
  std::vector<bool> taken_;
  Vector<Scalar> anchor_;  // empty if none is known
  Vector<Scalar> anchor_distances_;
  Vector<Scalar> reserve_;  // the best point on those ways, which is checked only if it is needed
};

}  // namespace convexwalk::detail
