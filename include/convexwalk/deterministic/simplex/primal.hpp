// Primal pivots: from a feasible basis, a variable with a profitable reduced cost moves until a bound stops it.
//
// The ratio test is that of Harris (1973): among the bounds reached first, up to the tolerance, it takes the one
// with the largest pivot. Edge lengths are measured in the variables that were nonbasic at the start, so they all
// begin at 1 (Forrest and Goldfarb 1992).
#pragma once

#include <convexwalk/deterministic/simplex/pricing.hpp>
#include <convexwalk/deterministic/simplex/tableau.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace convexwalk::detail::pivoting {

template <Real Scalar>
class PrimalPivots {
 public:
  PrimalPivots(Tableau<Scalar>& tableau, Pricing<Scalar>& pricing, Control<Scalar>& control)
      : t_(tableau), pricing_(pricing), control_(control) {
    reset_weights();
    rebuild();
  }

  /// The status is about the working bounds, which may have been widened.
  Status run() {
    for (int entering = pricing_.choose(); entering >= 0; entering = pricing_.choose()) {
      if (const auto stop = control_.stop(t_.work)) return *stop;
      const Scalar direction = t_.reduced[entering] < 0 ? 1 : -1;
      if (advance(entering, direction)) continue;
      if (t_.is_fresh()) {
        keep_ray(entering, direction);
        return Status::unbounded;
      }
      rebuild();
    }
    return Status::optimal;
  }

  /// Moves each nonbasic variable that is between its bounds to a bound or into the basis. One that nothing stops
  /// either way spans a line, and stays.
  std::optional<Status> push_to_vertex() {
    for (int j = 0; j < t_.size(); ++j) {
      // A second attempt follows a pivot that was put off for fresh factors.
      for (int attempt = 0; attempt < 2 && t_.place[j] == Place::between; ++attempt) {
        if (const auto stop = control_.stop(t_.work)) return stop;
        const Scalar below = t_.z[j] - t_.lower[j];
        const Scalar above = t_.upper[j] - t_.z[j];
        const bool by_cost = std::abs(t_.reduced[j]) > control_.dual_tolerance && std::min(below, above) > Scalar(1e-4);
        const Scalar direction = (by_cost ? t_.reduced[j] < 0 : above < below) ? 1 : -1;
        if (!advance(j, direction) && !advance(j, -direction)) break;
      }
    }
    return std::nullopt;
  }

  /// After Status::unbounded: the edge without end, over all of z.
  const std::vector<Scalar>& ray() const { return ray_; }

 private:
  struct Block {
    int slot = -1;  // -1 if no basic variable blocks
    Scalar step = infinity<Scalar>;
  };

  void reset_weights() {
    std::ranges::fill(pricing_.weights, Scalar(1));
    for (int j = 0; j < t_.size(); ++j) pricing_.in_reference[j] = t_.place[j] != Place::basic;
  }

  void price(int j) { pricing_.set(j, t_.dual_violation(j), control_.dual_tolerance); }

  void rebuild() {
    if (!t_.factorize()) {
      ++t_.work.mishaps;
      reset_weights();
    }
    t_.compute_point();
    t_.compute_reduced_costs();
    for (const int j : t_.basic) {
      if (t_.primal_violation(j) > control_.primal_tolerance) widen(j);
    }
    pricing_.clear();
    for (int j = 0; j < t_.size(); ++j) price(j);
    control_.objective = static_cast<double>(t_.user_objective());
  }

  /// Puts basic j strictly inside its working bounds.
  void widen(int j) {
    const Scalar shift = control_.shift_for(t_.z[j]);
    t_.lower[j] = std::min(t_.lower[j], t_.z[j] - shift);
    t_.upper[j] = std::max(t_.upper[j], t_.z[j] + shift);
  }

  /// The room that the variable in `slot` has when it changes at `rate`.
  Scalar room(int slot, Scalar rate) const {
    const int j = t_.basic[slot];
    return rate > 0 ? t_.upper[j] - t_.z[j] : t_.z[j] - t_.lower[j];
  }

  Block ratio_test(Scalar direction) {
    Scalar limit = infinity<Scalar>;
    blocks_.clear();
    for (const int slot : t_.column.pattern) {
      const Scalar size = std::abs(t_.column.values[slot]);
      const Scalar distance = room(slot, -direction * t_.column.values[slot]);
      if (size <= control_.pivot_tolerance || !(distance < infinity<Scalar>) || distance > limit * size) continue;
      limit = std::min(limit, std::max(Scalar(0), distance + control_.primal_tolerance) / size);
      blocks_.push_back({slot, std::max(Scalar(0), distance) / size});
    }
    std::erase_if(blocks_, [&](const Block& block) { return block.step > limit; });
    if (blocks_.empty()) return {};
    const auto pivot_size = [&](const Block& block) { return std::abs(t_.column.values[block.slot]); };
    const Block stablest = std::ranges::max(blocks_, {}, pivot_size);
    if (!pricing_.least_index) return stablest;
    std::erase_if(blocks_, [&](const Block& block) { return pivot_size(block) < pivot_size(stablest) / 1000; });
    return std::ranges::min(blocks_, {}, [&](const Block& block) { return t_.basic[block.slot]; });
  }

  /// Moves `entering` as far as it can go. False if nothing stops it.
  bool advance(int entering, Scalar direction) {
    t_.compute_column(entering);
    const Block block = ratio_test(direction);
    const Scalar range = direction > 0 ? t_.upper[entering] - t_.z[entering] : t_.z[entering] - t_.lower[entering];
    if (block.slot < 0 && std::isinf(range)) return false;
    if (range <= block.step) {
      t_.move(entering, direction * range);
      t_.put(entering, direction > 0 ? Place::upper : Place::lower);
      price(entering);
      ++t_.work.iterations;
      return true;
    }
    t_.compute_row(block.slot);
    if (!t_.is_fresh() && !t_.pivot_is_accurate(block.slot, entering)) {
      ++t_.work.mishaps;
      rebuild();
      return true;
    }
    pivot(entering, direction, block);
    return true;
  }

  void pivot(int entering, Scalar direction, const Block& block) {
    const int leaving = t_.basic[block.slot];
    const bool rises = direction * t_.column.values[block.slot] < 0;
    // A variable that is already past its bound takes the bound along, so that no step goes backwards.
    if (block.step == 0) (rises ? t_.upper : t_.lower)[leaving] = t_.z[leaving];
    if (t_.program.lower[leaving] == t_.program.upper[leaving] && block.step == 0) {
      t_.lower[leaving] = t_.upper[leaving] = t_.z[leaving];
    }
    t_.move(entering, direction * block.step);
    const bool drifted = pricing_.kind != EdgeWeights::none && !update_weights(block.slot, entering);
    t_.exchange(block.slot, entering, rises ? Place::upper : Place::lower);
    ++t_.work.iterations;
    if (drifted) reset_weights();
    for (const auto& entry : t_.row) price(entry.index);
    price(entering);
    price(leaving);
    if (control_.stalls(block.step > control_.primal_tolerance)) {
      for (const int j : t_.basic) widen(j);
    }
    if (t_.is_worn()) rebuild();
  }

  /// Each edge j becomes edge j - ratio * edge `entering`. False if the estimates have drifted too far.
  bool update_weights(int slot, int entering) {
    std::vector<Scalar>& weights = pricing_.weights;
    const bool exact = pricing_.kind == EdgeWeights::exact;
    const Scalar own = pricing_.in_reference[entering] ? 1 : 0;
    Scalar length = own;
    for (const int i : t_.column.pattern) {
      if (!pricing_.in_reference[t_.basic[i]]) continue;
      length += t_.column.values[i] * t_.column.values[i];
      if (exact) t_.scratch.add(i, t_.column.values[i]);
    }
    if (exact) t_.lu.solve_transposed(t_.scratch);
    const Scalar inverse_pivot = 1 / t_.column.values[slot];
    const bool accurate = weights[entering] <= 10 * std::max(length, Scalar(1));
    for (const auto& [j, value] : t_.row) {
      const Scalar ratio = value * inverse_pivot;
      if (exact) {
        const Scalar least = (pricing_.in_reference[j] ? 1 : Scalar(1e-4)) + own * ratio * ratio;
        const Scalar overlap = t_.program.columns.dot(j, t_.scratch.values);
        weights[j] = std::max(least, weights[j] + ratio * (ratio * length - 2 * overlap));
      } else {
        weights[j] = std::max(weights[j], ratio * ratio * length);
      }
    }
    weights[t_.basic[slot]] = std::max(length * inverse_pivot * inverse_pivot, exact ? Scalar(1e-4) : Scalar(1));
    t_.scratch.clear();
    return accurate;
  }

  void keep_ray(int entering, Scalar direction) {
    ray_.assign(t_.size(), 0);
    ray_[entering] = direction;
    for (const int slot : t_.column.pattern) ray_[t_.basic[slot]] = -direction * t_.column.values[slot];
  }

  Tableau<Scalar>& t_;
  Pricing<Scalar>& pricing_;
  Control<Scalar>& control_;
  std::vector<Block> blocks_;
  std::vector<Scalar> ray_;
};

}  // namespace convexwalk::detail::pivoting
