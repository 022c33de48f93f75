// Dual pivots: while all reduced costs have the right sign, a basic variable that is outside its bounds leaves.
//
// The dual objective along the step is concave and piecewise linear, with a breakpoint wherever a reduced cost
// changes sign. The ratio test passes breakpoints, flipping their variables to the other bound, for as long as the
// objective still rises (Fourer 1994; Koberstein 2005). If it rises for ever, the row of B^-1 is a Farkas ray.
#pragma once

#include <convexwalk/deterministic/simplex/pricing.hpp>
#include <convexwalk/deterministic/simplex/tableau.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace convexwalk::detail::pivoting {

template <Real Scalar>
class DualPivots {
 public:
  DualPivots(Tableau<Scalar>& tableau, Pricing<Scalar>& pricing, Control<Scalar>& control)
      : t_(tableau), pricing_(pricing), control_(control), slot_of_(tableau.size()) {
    reset_weights();
  }

  /// Starts from any basis. The status is about the working costs, which are shifted as needed to be dual feasible.
  Status run() {
    rebuild();
    for (int leaving = pricing_.choose(); leaving >= 0; leaving = pricing_.choose()) {
      if (const auto stop = control_.stop(t_.work)) return *stop;
      direction_ = t_.z[leaving] < t_.lower[leaving] ? 1 : -1;
      t_.compute_row(slot_of_[leaving]);
      const int entering = ratio_test(t_.primal_violation(leaving));
      if (entering >= 0) {
        pivot(slot_of_[leaving], entering);
      } else if (t_.is_fresh()) {
        return Status::infeasible;
      } else {
        rebuild();
      }
    }
    return Status::optimal;
  }

  /// Looks for a dual feasible basis: with the bounds of the recession cone cut off by a box, the optimum is minus
  /// the least sum of dual violations. If that is not 0, the point is an improving ray. The caller restores the bounds.
  Status seek_dual_feasibility() {
    for (int j = 0; j < t_.size(); ++j) {
      const Scalar reach = std::isinf(t_.lower[j]) && std::isinf(t_.upper[j]) ? 1000 : 1;
      t_.lower[j] = std::isinf(t_.lower[j]) ? -reach : 0;
      t_.upper[j] = std::isinf(t_.upper[j]) ? reach : 0;
      if (t_.place[j] != Place::basic) t_.put(j, t_.lower[j] == 0 ? Place::lower : Place::upper);
    }
    return run();
  }

  /// Makes each nonbasic variable a little less attractive.
  void perturb() {
    for (int j = 0; j < t_.size(); ++j) {
      if (t_.place[j] != Place::lower && t_.place[j] != Place::upper) continue;
      const Scalar shift = control_.shift_for(t_.cost[j]);
      set_reduced_cost(j, t_.reduced[j] + (t_.place[j] == Place::lower ? shift : -shift));
    }
  }

  /// After Status::infeasible, the Farkas ray is this multiple of the tableau's `inverse_row`.
  Scalar ray_sign() const { return -direction_; }

 private:
  struct Breakpoint {
    Scalar step;
    Scalar rate;  // at which the variable's reduced cost nears 0
    int variable;
  };

  void reset_weights() {
    std::ranges::fill(pricing_.weights, Scalar(1));
    for (int j = 0; j < t_.size(); ++j) pricing_.in_reference[j] = t_.place[j] == Place::basic;
  }

  void price(int j) { pricing_.set(j, t_.primal_violation(j), control_.primal_tolerance); }

  void set_reduced_cost(int j, Scalar value) {
    t_.cost[j] += value - t_.reduced[j];
    t_.reduced[j] = value;
  }

  void rebuild() {
    if (!t_.factorize()) {
      ++t_.work.mishaps;
      reset_weights();
    }
    t_.compute_reduced_costs();
    for (int j = 0; j < t_.size(); ++j) {
      if (t_.dual_violation(j) <= control_.dual_tolerance) continue;
      if (t_.is_boxed(j)) {
        t_.put(j, t_.reduced[j] > 0 ? Place::lower : Place::upper);
      } else {
        const Scalar margin = t_.place[j] == Place::between ? 0 : control_.shift_for(t_.cost[j]);
        set_reduced_cost(j, t_.place[j] == Place::lower ? margin : -margin);
      }
    }
    t_.compute_point();
    pricing_.clear();
    for (int slot = 0; slot < t_.program.m; ++slot) {
      slot_of_[t_.basic[slot]] = slot;
      price(t_.basic[slot]);
    }
  }

  /// The range over which a nonbasic variable can be flipped.
  Scalar flip_range(int j) const {
    return t_.place[j] == Place::between ? infinity<Scalar> : t_.upper[j] - t_.lower[j];
  }

  /// Lists the breakpoints up to the first that cannot be passed, give or take the tolerance.
  void find_breakpoints(Scalar slope) {
    Scalar limit = infinity<Scalar>;
    ahead_.clear();
    for (const auto& [j, value] : t_.row) {
      const Scalar pull = -direction_ * value;  // positive if raising z_j helps the leaving variable
      const bool rises = t_.place[j] == Place::lower || (t_.place[j] == Place::between && pull > 0);
      const Scalar rate = rises ? pull : -pull;
      const Scalar slack = rises ? t_.reduced[j] : -t_.reduced[j];
      if (rate <= control_.pivot_tolerance || slack > limit * rate) continue;
      ahead_.push_back({std::max(Scalar(0), slack) / rate, rate, j});
      if (rate * flip_range(j) >= slope) {
        limit = std::min(limit, std::max(Scalar(0), slack + control_.dual_tolerance) / rate);
      }
    }
    std::erase_if(ahead_, [&](const Breakpoint& point) { return point.step > limit; });
  }

  /// Returns the entering variable, or -1, and leaves in `passed_` the variables to flip.
  int ratio_test(Scalar slope) {
    find_breakpoints(slope);
    passed_.clear();
    const auto later = [](const Breakpoint& a, const Breakpoint& b) { return a.step > b.step; };
    std::ranges::make_heap(ahead_, later);
    while (!ahead_.empty() && !pricing_.least_index) {
      slope -= ahead_.front().rate * flip_range(ahead_.front().variable);
      if (slope <= control_.primal_tolerance) break;
      std::ranges::pop_heap(ahead_, later);
      passed_.push_back(ahead_.back());
      ahead_.pop_back();
    }
    if (ahead_.empty()) return -1;
    Breakpoint choice = first_ahead();
    // A shorter step is better than a pivot that is tiny beside one already passed.
    Scalar wanted = 0;
    for (const Breakpoint& point : passed_) wanted = std::max(wanted, std::min(point.rate, Scalar(1)) / 10);
    while (choice.rate < wanted) {
      choice = passed_.back();
      passed_.pop_back();
    }
    return choice.variable;
  }

  /// The best pivot among the breakpoints that tie for first, up to the tolerance (Harris 1973).
  Breakpoint first_ahead() {
    Scalar limit = infinity<Scalar>;
    for (const Breakpoint& point : ahead_) limit = std::min(limit, point.step + control_.dual_tolerance / point.rate);
    std::erase_if(ahead_, [&](const Breakpoint& point) { return point.step > limit; });
    const Breakpoint stablest = std::ranges::max(ahead_, {}, &Breakpoint::rate);
    if (!pricing_.least_index) return stablest;
    std::erase_if(ahead_, [&](const Breakpoint& point) { return point.rate < stablest.rate / 1000; });
    return std::ranges::min(ahead_, {}, &Breakpoint::variable);
  }

  void flip_passed() {
    for (const Breakpoint& point : passed_) {
      const int j = point.variable;
      const Scalar before = t_.z[j];
      t_.put(j, t_.place[j] == Place::lower ? Place::upper : Place::lower);
      t_.scratch.add(t_.program.columns[j], t_.z[j] - before);
    }
    t_.lu.solve(t_.scratch);
    for (const int slot : t_.scratch.pattern) {
      t_.z[t_.basic[slot]] -= t_.scratch.values[slot];
      price(t_.basic[slot]);
    }
    t_.scratch.clear();
  }

  void pivot(int slot, int entering) {
    t_.compute_column(entering);
    if (!t_.pivot_is_accurate(slot, entering)) {
      ++t_.work.mishaps;
      if (!t_.is_fresh() || t_.column.values[slot] == 0) return rebuild();
    }
    const int leaving = t_.basic[slot];
    // A reduced cost that is already past 0 is moved back, so that no step goes backwards.
    if (t_.dual_violation(entering) > 0) set_reduced_cost(entering, 0);
    const bool progressed = std::abs(t_.reduced[entering]) > control_.dual_tolerance;
    if (!passed_.empty()) flip_passed();
    const Scalar target = direction_ > 0 ? t_.lower[leaving] : t_.upper[leaving];
    t_.move(entering, (t_.z[leaving] - target) / t_.column.values[slot]);
    const bool drifted = pricing_.kind != EdgeWeights::none && !update_weights(slot, entering);
    t_.exchange(slot, entering, direction_ > 0 ? Place::lower : Place::upper);
    slot_of_[entering] = slot;
    ++t_.work.iterations;
    if (drifted) reset_weights();
    pricing_.set(leaving, 0, 0);
    for (const int i : t_.column.pattern) price(t_.basic[i]);
    if (control_.stalls(progressed)) perturb();
    if (t_.is_worn()) rebuild();
  }

  /// Row i of B^-1 becomes row i - ratio * row `slot`. False if the estimates have drifted too far.
  bool update_weights(int slot, int entering) {
    std::vector<Scalar>& weights = pricing_.weights;
    const bool exact = pricing_.kind == EdgeWeights::exact;
    Scalar length = 0;
    if (exact) {
      for (const int i : t_.inverse_row.pattern) {
        length += t_.inverse_row.values[i] * t_.inverse_row.values[i];
        t_.scratch.add(i, t_.inverse_row.values[i]);
      }
      t_.lu.solve(t_.scratch);
    } else {
      length = pricing_.in_reference[t_.basic[slot]] ? 1 : 0;
      for (const auto& [j, value] : t_.row) length += pricing_.in_reference[j] ? value * value : 0;
    }
    const bool accurate = exact || weights[t_.basic[slot]] <= 10 * std::max(length, Scalar(1));
    const Scalar inverse_pivot = 1 / t_.column.values[slot];
    const Scalar least = exact ? Scalar(1e-4) : Scalar(1);
    for (const int i : t_.column.pattern) {
      const Scalar ratio = t_.column.values[i] * inverse_pivot;
      Scalar& weight = weights[t_.basic[i]];
      weight = exact ? std::max(least, weight + ratio * (ratio * length - 2 * t_.scratch.values[i]))
                     : std::max(weight, ratio * ratio * length);
    }
    weights[entering] = std::max(least, length * inverse_pivot * inverse_pivot);
    t_.scratch.clear();
    return accurate;
  }

  Tableau<Scalar>& t_;
  Pricing<Scalar>& pricing_;
  Control<Scalar>& control_;
  Scalar direction_ = 1;  // in which the leaving variable must move
  std::vector<int> slot_of_;
  std::vector<Breakpoint> ahead_, passed_;
};

}  // namespace convexwalk::detail::pivoting
