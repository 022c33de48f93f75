// What a draw costs to make and to diagnose, and the two choices of a run that follow from it.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

class DrawCosts {
 public:
  /// `step` is in nanoseconds, as ChainSource::step_cost is.
  DrawCosts(double step, Index variables) : step_(step), draw_(value_cost * static_cast<double>(variables)) {}

  /// Whether twice the steps between draws would give an effective draw for clearly less, because steps are cheaper
  /// than diagnostics. For an autoregression that turns the autocorrelation `time` t into (t + 1 / t) / 2.
  bool doubling_pays(Index thinning, double time) const {
    const double walking = static_cast<double>(thinning) * step_;
    return (time + 1 / time) / 2 * (2 * walking + draw_) < 0.9 * time * (walking + draw_);
  }

  /// Where a full check costs more than the walk, a run aims past the effective size `size` by this share. That is
  /// about two standard errors of a size, so the check seldom fails and has to be repeated.
  double surplus(double size) const { return step_ < draw_ ? std::min(0.25, 7 / std::sqrt(size)) : 0; }

 private:
  /// Nanoseconds to hold and diagnose one variable of a draw.
  static constexpr double value_cost = 13;

  double step_;
  double draw_;
};

}  // namespace convexwalk::detail
