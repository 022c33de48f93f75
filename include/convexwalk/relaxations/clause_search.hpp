// The discrete half of MAX-SAT: an assignment with the clauses that it breaks, the method of conditional
// expectations, and local search in the manner of WalkSAT (Selman, Kautz and Cohen 1994).
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/relaxations/cnf_formula.hpp>

#include <algorithm>
#include <array>
#include <compare>
#include <cstdint>
#include <utility>
#include <vector>

namespace convexwalk::detail::relaxing {

/// Broken clauses. Any hard one is worse than all soft ones. Sums are kept wide, since they are updated in place.
struct Loss {
  long double hard = 0;
  long double soft = 0;

  template <Real Scalar>
  void add(const Clause<Scalar>& clause, long double times) {
    (clause.is_hard() ? hard : soft) += clause.is_hard() ? times : times * clause.weight;
  }

  auto operator<=>(const Loss&) const = default;
};

template <Real Scalar>
class ClauseSearch {
 public:
  /// Keeps the clauses that an assignment can change, without repeated literals.
  explicit ClauseSearch(const CnfFormula<Scalar>& formula)
      : occurrences_(2 * formula.variables), values_(formula.variables) {
    for (Clause<Scalar> clause : formula.clauses) {
      std::vector<int>& literals = clause.literals;
      std::ranges::sort(literals);
      literals.erase(std::unique(literals.begin(), literals.end()), literals.end());
      const bool always =
          std::ranges::any_of(literals, [&](int k) { return std::ranges::binary_search(literals, -k); });
      if (always && !clause.is_hard()) certain_weight_ += clause.weight;
      if (always || literals.empty() || clause.weight == 0) continue;
      for (const int k : literals)
        occurrences_[slot(std::abs(k) - 1, k > 0)].push_back(static_cast<int>(clauses_.size()));
      clauses_.push_back(std::move(clause));
    }
    true_literals_.resize(clauses_.size());
    positions_.resize(clauses_.size());
  }

  const std::vector<Clause<Scalar>>& clauses() const { return clauses_; }
  int variables() const { return static_cast<int>(values_.size()); }

  /// The weight of the soft clauses that always hold.
  Scalar certain_weight() const { return certain_weight_; }

  const std::vector<bool>& best() const { return best_; }

  /// Sets each variable with its probability, and keeps the outcome if it is the best so far.
  void try_random(const Vector<Scalar>& probabilities, Random& random) {
    for (int v = 0; v < variables(); ++v) values_[v] = random.uniform() < probabilities(v);
    recount();
  }

  /// The same without chance: each variable takes the value that keeps the expected loss least.
  void try_derandomized(Vector<Scalar> probabilities) {
    for (int v = 0; v < variables(); ++v) {
      std::array<Loss, 2> expected;
      for (const bool value : {false, true}) {
        probabilities(v) = value ? 1 : 0;
        for (const int c : occurrences_[slot(v, !value)]) {
          expected[value].add(clauses_[c], chance_of_failure(clauses_[c], probabilities));
        }
      }
      values_[v] = expected[1] < expected[0];
      probabilities(v) = values_[v] ? 1 : 0;
    }
    recount();
  }

  void return_to_best() {
    values_ = best_;
    recount();
  }

  /// Flips a variable of a broken clause: mostly the one that breaks least, and sometimes any. False if none is broken.
  bool wander(Random& random) {
    const std::vector<int>& broken = broken_[broken_[1].empty() ? 0 : 1];
    if (broken.empty()) return false;
    const std::vector<int>& literals = clauses_[broken[random.index(std::ssize(broken))]].literals;
    const Index count = std::ssize(literals);
    const Index first = random.index(count);
    int choice = -1;
    Loss least;
    for (Index k = 0; k < count; ++k) {
      const int v = std::abs(literals[(first + k) % count]) - 1;
      const Loss harm = weight_of(v, values_[v], 1);
      if (choice < 0 || harm < least) std::tie(choice, least) = std::pair(v, harm);
    }
    // Noise helps to meet the last clauses, and only hurts where many must stay broken.
    const double noise = &broken == &broken_[1] ? 0.4 : 0.4 / (1 + static_cast<double>(broken.size()) / 10);
    flip(least > Loss{} && random.uniform() < noise ? std::abs(literals[first]) - 1 : choice);
    return true;
  }

  /// One pass of flips that gain. False if there was none.
  bool descend() {
    bool gained = false;
    for (int v = 0; v < variables(); ++v) {
      if (weight_of(v, !values_[v], 0) <= weight_of(v, values_[v], 1)) continue;
      flip(v);
      gained = true;
    }
    return gained;
  }

 private:
  static int slot(int variable, bool value) { return 2 * variable + (value ? 1 : 0); }

  static long double chance_of_failure(const Clause<Scalar>& clause, const Vector<Scalar>& probabilities) {
    long double chance = 1;
    for (const int k : clause.literals) chance *= k > 0 ? 1 - probabilities(k - 1) : probabilities(-k - 1);
    return chance;
  }

  /// The clauses that `variable` = `value` satisfies and that now have `count` true literals.
  Loss weight_of(int variable, bool value, int count) const {
    Loss sum;
    for (const int c : occurrences_[slot(variable, value)]) {
      if (true_literals_[c] == count) sum.add(clauses_[c], 1);
    }
    return sum;
  }

  void mark_broken(int c) {
    std::vector<int>& list = broken_[clauses_[c].is_hard()];
    positions_[c] = static_cast<int>(list.size());
    list.push_back(c);
    loss_.add(clauses_[c], 1);
  }

  void mark_satisfied(int c) {
    std::vector<int>& list = broken_[clauses_[c].is_hard()];
    positions_[list.back()] = positions_[c];
    list[positions_[c]] = list.back();
    list.pop_back();
    loss_.add(clauses_[c], -1);
  }

  void recount() {
    loss_ = {};
    for (std::vector<int>& list : broken_) list.clear();
    std::ranges::fill(true_literals_, 0);
    for (int v = 0; v < variables(); ++v) {
      for (const int c : occurrences_[slot(v, values_[v])]) ++true_literals_[c];
    }
    for (int c = 0; c < std::ssize(clauses_); ++c) {
      if (true_literals_[c] == 0) mark_broken(c);
    }
    keep_if_best();
  }

  void flip(int v) {
    for (const int c : occurrences_[slot(v, values_[v])]) {
      if (--true_literals_[c] == 0) mark_broken(c);
    }
    values_[v].flip();
    for (const int c : occurrences_[slot(v, values_[v])]) {
      if (true_literals_[c]++ == 0) mark_satisfied(c);
    }
    keep_if_best();
  }

  void keep_if_best() {
    if (loss_ >= best_loss_) return;
    best_loss_ = loss_;
    best_ = values_;
  }

  std::vector<Clause<Scalar>> clauses_;
  Scalar certain_weight_ = 0;
  std::vector<std::vector<int>> occurrences_;
  std::vector<bool> values_, best_;
  Loss loss_, best_loss_{.hard = infinity<long double>};
  std::vector<int> true_literals_, positions_;
  std::array<std::vector<int>, 2> broken_;  // soft and hard
};

}  // namespace convexwalk::detail::relaxing
