// Rank r of S values has the normal score Phi^-1((r - 3/8) / (S + 1/4)) (Blom, 1958). Tied values share their mean
// rank.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

namespace convexwalk::detail {

/// Phi^-1 by its Taylor series about the last point that was solved for, so it is fast for arguments in order.
class NormalQuantile {
 public:
  /// 0 < p < 1.
  double operator()(double p) {
    const double lower = std::min(p, 1 - p);
    if (std::abs(lower - p_) * slope_ * (1 - z_) > reach) solve(lower);
    const double w = (lower - p_) * slope_;
    const double square = z_ * z_;
    const double z =
        z_ + w * (1 + w * (z_ / 2 + w * ((1 + 2 * square) * (1.0 / 6) + w * z_ * (7 + 6 * square) * (1.0 / 24))));
    return p > 0.5 ? -z : z;
  }

 private:
  /// The first term that is left out is then below 1e-13.
  static constexpr double reach = 0.003;
  static constexpr double root_two_pi = std::numbers::sqrt2 / std::numbers::inv_sqrtpi;

  /// Newton's method on log Phi, which is concave, so that it converges from anywhere.
  void solve(double p) {
    for (int iteration = 0; iteration < 100 && std::abs(p - p_) * slope_ * (1 - z_) > reach / 2; ++iteration) {
      z_ = std::min(0.0, z_ + std::log(p / p_) * p_ * slope_);
      p_ = std::erfc(-z_ / std::numbers::sqrt2) / 2;
      slope_ = root_two_pi * std::exp(z_ * z_ / 2);
    }
  }

  double z_ = 0;
  double p_ = 0.5;
  double slope_ = root_two_pi;
};

/// The argument of Phi^-1 for the value at `place`, counted from 0, among `count`.
inline double blom_share(double place, double count) { return (place + 0.625) / (count + 0.25); }

class NormalScores {
 public:
  explicit NormalScores(Index count) {
    for (const Index between : {0, 1}) {
      std::vector<double>& scores = tables_[between];
      scores.resize(std::max<Index>(0, count - between));
      NormalQuantile quantile;
      for (Index k = (std::ssize(scores) - 1) / 2; k >= 0 && !scores.empty(); --k) {
        scores[k] = quantile(blom_share(static_cast<double>(2 * k + between) / 2, static_cast<double>(count)));
        scores[scores.size() - 1 - k] = -scores[k];
      }
    }
  }

  /// Those of values without ties, in order.
  const double* untied() const { return tables_[0].data(); }

  /// That of the values which tie from the sorted place `first` to `last`.
  double tied(Index first, Index last) const { return tables_[(first + last) % 2][(first + last) / 2]; }

 private:
  std::array<std::vector<double>, 2> tables_;
};

}  // namespace convexwalk::detail
