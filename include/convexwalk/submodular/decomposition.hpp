// Minimization of a sum of simple terms by block coordinate descent (Jegelka, Bach and Sra, 2013).
//
// The base point of least norm is s = y_1 + ... + y_r, with each y_t in the base polytope of its term. A step replaces
// one y_t by the projection of y_t - w s on that polytope. With w = 1 it minimizes |s| over the block; w = 2 would be a
// reflection; any w below 2 still descends, and one near 2 moves flow over long distances in far fewer sweeps. Only
// the signs of s matter, so terms that are tight at X = {s < 0} are left alone.
#pragma once

#include <convexwalk/submodular/decomposition/sweeps.hpp>
#include <convexwalk/submodular/solution.hpp>

#include <cstdint>
#include <optional>

namespace convexwalk {
namespace detail {

template <SetFunction F>
class DecompositionRun {
 public:
  using Scalar = SetValue<F>;

  DecompositionRun(const F& f, const SubmodularOptions& options)
      : f_(f),
        monitor_(options),
        best_(f.size(), empty_set_value(f), options.tolerance),
        terms_(f),
        sweeps_(terms_, options.threads) {}

  SetSolution<Scalar> run() {
    certify();
    double gap_to_certify = infinity<>;
    while (!best_.proven()) {
      if (const std::optional<Status> stop = monitor_.report(best_.progress())) {
        certify();
        round();
        return best_.finish(*stop, monitor_);
      }
      const double gap =
          sweep(static_cast<Scalar>(best_.allowed_gap() / (4.0 * static_cast<double>(terms_.count() + 1))));
      const bool settled = sweeps_.effort() == effort_before_sweep_;
      if (settled || review_is_due()) {
        if (!review()) break;
      } else if (gap <= std::min(gap_to_certify, best_.allowed_gap()) || effort_since(certified_at_) >= 8) {
        certify();
        // The estimate lags behind the true gap, and a proof costs a pass over everything.
        if (gap <= best_.allowed_gap()) gap_to_certify = gap / 2;
      }
    }
    return best_.finish(Status::stalled, monitor_);
  }

 private:
  static constexpr Scalar relaxation = Scalar(1.85);
  static constexpr int most_idle_reviews = 5;

  /// In passes over all the terms.
  std::int64_t effort_since(std::int64_t effort) const {
    return (sweeps_.effort() - effort) / (terms_.total_size() + 1);
  }

  bool review_is_due() { return effort_since(reviewed_at_) >= 40 || best_.work().iterations % 1000 == 0; }

  double sweep(Scalar negligible) {
    ++best_.work().iterations;
    effort_before_sweep_ = sweeps_.effort();
    return sweeps_.sweep(relaxation, negligible);
  }

  /// Values X = {s < 0} and the bound of s.
  void certify() {
    terms_.refresh();
    set_.resize(f_.size());
    for (Index e = 0; e < f_.size(); ++e) set_[e] = terms_.sum()[e] < 0;
    best_.offer_set(set_, set_value(f_, set_));
    best_.offer_base(terms_.sum());
    certified_at_ = sweeps_.effort();
  }

  /// Where the limit of s is 0 its signs never settle, but some level set of s does.
  void round() {
    if (best_.proven()) return;
    const ValuedSet<Scalar> level = best_level_set(f_, -terms_.sum());
    best_.offer_set(level.set, level.value);
    ++best_.work().oracle_calls;
  }

  /// Rounds, and then updates every term, tight or not, which makes the method converge as plain block descent does.
  /// Returns false once that has stopped helping.
  bool review() {
    const Scalar gap_before = best_.objective() - best_.bound();
    certify();
    round();
    if (best_.proven()) return true;
    const WideSum<Scalar> norm = terms_.sum().template cast<WideSum<Scalar>>().squaredNorm();
    idle_reviews_ = norm < least_norm_ || best_.objective() - best_.bound() < gap_before ? 0 : idle_reviews_ + 1;
    least_norm_ = std::min(least_norm_, norm);
    sweeps_.wake_all();
    sweeps_.sweep(relaxation, -1);
    reviewed_at_ = sweeps_.effort();
    return idle_reviews_ < most_idle_reviews;
  }

  const F& f_;
  Monitor monitor_;
  SetIncumbent<Scalar> best_;
  DecomposedTerms<Scalar> terms_;
  TermSweeps<Scalar> sweeps_;
  Subset set_;
  std::int64_t effort_before_sweep_ = 0, certified_at_ = 0, reviewed_at_ = 0;
  WideSum<Scalar> least_norm_ = infinity<WideSum<Scalar>>;
  int idle_reviews_ = 0;
};

}  // namespace detail

/// Minimizes a cut, which is split into chains. Memory is linear in the edges. An iteration is a sweep.
template <Real Scalar>
SetSolution<Scalar> submodular_decomposition(const GraphCut<Scalar>& cut, const SubmodularOptions& options = {}) {
  return detail::DecompositionRun(cut, options).run();
}

/// Minimizes a sum. Cuts are split into chains. Any other term is projected by its member `project(point, out)`, which
/// writes the nearest point of its base polytope, or without one by Wolfe's algorithm, which suits small terms.
template <Real Scalar>
SetSolution<Scalar> submodular_decomposition(const SetFunctionSum<Scalar>& sum, const SubmodularOptions& options = {}) {
  return detail::DecompositionRun(sum, options).run();
}

}  // namespace convexwalk
