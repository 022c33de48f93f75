// Exact quantiles without a sort. A histogram tells in which bins they lie, and only those bins are searched.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

namespace convexwalk::detail {

/// The quantiles of a VariableSummary.
inline constexpr std::array reported_probabilities{0.05, 0.5, 0.95};

/// Linear interpolation between two order statistics, the default of R and NumPy.
struct QuantilePlace {
  QuantilePlace(double probability, Index count)
      : below(static_cast<Index>(probability * static_cast<double>(count - 1))),
        above(std::min(below + 1, count - 1)),
        share(probability * static_cast<double>(count - 1) - static_cast<double>(below)) {}

  template <Real Scalar>
  Scalar between(Scalar low, Scalar high) const {
    return low == high ? low : (1 - static_cast<Scalar>(share)) * low + static_cast<Scalar>(share) * high;
  }

  Index below;
  Index above;
  double share;
};

template <Real Scalar>
class QuantileFinder {
 public:
  /// `low` < `high` are the extremes of `values`.
  std::array<Scalar, 3> find(std::span<const Scalar> values, Scalar low, Scalar high) {
    fill_bins(values, low, high);
    const auto bin_at = [&](Index place) { return std::ranges::upper_bound(ends_, place) - ends_.begin(); };
    wanted_.assign(ends_.size(), 0);
    for (const double probability : reported_probabilities) {
      const QuantilePlace place(probability, std::ssize(values));
      wanted_[bin_at(place.below)] = wanted_[bin_at(place.above)] = 1;
    }
    collect(values);
    const auto order_statistic = [&](Index place) {
      for (Index bin = bin_at(place) - 1; bin >= 0; --bin)
        place -= wanted_[bin] != 0 ? 0 : ends_[bin] - (bin > 0 ? ends_[bin - 1] : 0);
      return candidates_.begin() + place;
    };
    std::array<Scalar, 3> quantiles{};
    auto first = candidates_.begin();
    for (std::size_t k = 0; k < quantiles.size(); ++k) {
      const QuantilePlace place(reported_probabilities[k], std::ssize(values));
      const auto lower = order_statistic(place.below);
      std::nth_element(first, lower, candidates_.end());
      quantiles[k] =
          place.above > place.below ? place.between(*lower, *std::min_element(lower + 1, candidates_.end())) : *lower;
      first = lower;
    }
    return quantiles;
  }

 private:
  /// Their counts stay in the first cache.
  static constexpr std::size_t most_bins = 2048;

  void fill_bins(std::span<const Scalar> values, Scalar low, Scalar high) {
    ends_.assign(std::clamp<std::size_t>(values.size() / 8, 2, most_bins), 0);
    bins_.resize(values.size());
    const auto last = static_cast<Scalar>(ends_.size() - 1);
    const Scalar scale = std::min(last / (high - low), std::numeric_limits<Scalar>::max());
    for (std::size_t i = 0; i < values.size(); ++i)
      bins_[i] = static_cast<std::int16_t>(std::min(last, (values[i] - low) * scale));
    for (const std::int16_t bin : bins_) ++ends_[bin];
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
  }

  void collect(std::span<const Scalar> values) {
    candidates_.clear();
    const char* wanted = wanted_.data();
    const std::int16_t* bins = bins_.data();
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (wanted[bins[i]] != 0) [[unlikely]]
        candidates_.push_back(values[i]);
    }
  }

  std::vector<std::int16_t> bins_;  ///< of each value
  std::vector<Index> ends_;         ///< the values up to the end of each bin
  std::vector<char> wanted_;
  std::vector<Scalar> candidates_;
};

}  // namespace convexwalk::detail
