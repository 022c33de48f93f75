// What primal and dual pivots share: the choice among violating variables, tolerances, and the watch for stalling.
#pragma once

#include <convexwalk/core/progress.hpp>
#include <convexwalk/core/random.hpp>
#include <convexwalk/deterministic/pivot_rules.hpp>

#include <cstdint>
#include <optional>
#include <vector>

namespace convexwalk::detail::pivoting {

/// The variables that violate a condition, with their edge weights. Only `choose` depends on the rule.
template <Real Scalar>
class Pricing {
 public:
  EdgeWeights kind;
  bool least_index;
  std::vector<Scalar> weights;
  std::vector<bool> in_reference;  ///< the coordinates in which edges are measured

  template <PivotRule Rule>
  Pricing(Rule /*rule*/, int size)
      : kind(Rule::weights),
        least_index(Rule::least_index),
        weights(size, 1),
        in_reference(size),
        violations_(size, unlisted),
        choose_(&Pricing::choose_by<Rule>) {}

  void clear() {
    for (const int j : listed_) violations_[j] = unlisted;
    listed_.clear();
  }

  /// A violation within the tolerance counts as none.
  void set(int j, Scalar violation, Scalar tolerance) {
    if (violation > tolerance) {
      if (violations_[j] == unlisted) listed_.push_back(j);
      violations_[j] = violation;
    } else {
      violations_[j] = std::min(violations_[j], Scalar(0));
    }
  }

  /// -1 if nothing is violated.
  int choose() { return (this->*choose_)(); }

 private:
  static constexpr Scalar unlisted = -1;

  template <PivotRule Rule>
  int choose_by() {
    int best = -1;
    double best_merit = 0;
    std::size_t kept = 0;
    for (const int j : listed_) {
      if (violations_[j] == 0) {
        violations_[j] = unlisted;
        continue;
      }
      listed_[kept++] = j;
      const double merit = Rule::merit(static_cast<double>(violations_[j]), static_cast<double>(weights[j]), j);
      if (merit > best_merit || best < 0) {
        best = j;
        best_merit = merit;
      }
    }
    listed_.resize(kept);
    return best;
  }

  std::vector<Scalar> violations_;
  std::vector<int> listed_;
  int (Pricing::*choose_)();
};

/// The settings of one solve, in scaled units, and its limits.
template <Real Scalar>
struct Control {
  static constexpr bool single = sizeof(Scalar) < sizeof(double);

  Monitor monitor;
  Scalar primal_tolerance = single ? Scalar(1e-5) : Scalar(1e-9);
  Scalar dual_tolerance = single ? Scalar(1e-5) : Scalar(1e-9);
  Scalar pivot_tolerance = single ? Scalar(1e-5) : Scalar(1e-8);  ///< smaller entries of the tableau count as 0
  Scalar perturbation = single ? Scalar(1e-4) : Scalar(5e-7);
  Random random{0};
  double objective = not_a_number<double>;  ///< at the last feasible point, for the callback; without the constant
  double constant = 0;
  int idle_pivots = 0;

  /// A small positive amount by which to shift `value`. Random shifts leave no ties, and without ties no cycle.
  Scalar shift_for(Scalar value) {
    return perturbation * (1 + std::abs(value)) * static_cast<Scalar>(1 + random.uniform());
  }

  /// Counts pivots that made no progress. True when it is time to perturb.
  bool stalls(bool progressed) {
    idle_pivots = progressed ? 0 : idle_pivots + 1;
    if (idle_pivots < 40) return false;
    idle_pivots = 0;
    return true;
  }

  std::optional<Status> stop(const Work& work) const {
    if (work.mishaps > 500) return Status::stalled;
    return monitor.report({.iteration = work.iterations, .objective = objective + constant});
  }
};

}  // namespace convexwalk::detail::pivoting
