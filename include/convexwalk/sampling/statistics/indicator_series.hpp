// The effective size of the indicator of a quantile. The draws are bits, so one word gives 64 lagged products.
#pragma once

#include <convexwalk/sampling/statistics/autocorrelation.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

namespace convexwalk::detail {

class IndicatorSeries {
 public:
  IndicatorSeries(Index length, Index chains)
      : length_(length), words_(length / 64 + 2), bits_(words_ * chains), means_(chains) {}

  /// That of value <= threshold, where `values` holds one chain after another. Empty if the correlations last for so
  /// many lags that a transform is quicker.
  template <Real Scalar>
  std::optional<double> effective_size(const Scalar* values, Scalar threshold) {
    const Index chains = means_.size();
    for (Index c = 0; c < chains; ++c) fill(c, values + c * length_, threshold);
    const double between = (means_.array() - means_.mean()).square().sum() / static_cast<double>(chains - 1);
    bool too_long = false;
    const double size = ChainSpread{length_, chains, autocovariance(0), between}.effective_size([&](Index lag) {
      too_long = lag > most_lags;
      return too_long ? not_a_number<double> : autocovariance(lag);
    });
    return too_long ? std::nullopt : std::optional(size);
  }

 private:
  static constexpr Index most_lags = 1024;

  template <Real Scalar>
  void fill(Index c, const Scalar* values, Scalar threshold) {
    constexpr Index width = lane_count<Scalar>;
    Index ones = 0;
    for (Index first = 0; first < length_; first += 64) {
      const Index count = std::min<Index>(64, length_ - first);
      std::uint64_t above = 0;
      Index i = 0;
      for (; i + width <= count; i += width)
        above |= std::uint64_t{positive_lanes<Scalar>(load(values + first + i) - threshold)} << i;
      for (; i < count; ++i) above |= std::uint64_t{values[first + i] > threshold} << i;
      bits_[c * words_ + first / 64] = above;
      ones += std::popcount(above);
    }
    means_(c) = static_cast<double>(ones) / static_cast<double>(length_);
  }

  /// The 64 bits from a place on.
  static std::uint64_t word_at(const std::uint64_t* bits, Index word, Index shift) {
    return bits[word] >> shift | bits[word + 1] << 1U << (63 - shift);
  }

  static Index ones_in(const std::uint64_t* bits, Index first, Index count) {
    Index ones = 0;
    for (; count > 0; first += 64, count -= 64)
      ones += std::popcount(word_at(bits, first / 64, first % 64) << std::max<Index>(0, 64 - count));
    return ones;
  }

  /// With the mean m, a chain adds its products, less m times the sums of the two ranges, plus m^2 for each pair.
  double autocovariance(Index lag) const {
    double sum = 0;
    for (Index c = 0; c < means_.size(); ++c) {
      const std::uint64_t* bits = &bits_[c * words_];
      Index products = 0;
      for (Index w = 0; w + lag / 64 + 1 < words_; ++w)
        products += std::popcount(bits[w] & word_at(bits, w + lag / 64, lag % 64));
      const auto ends = static_cast<double>(ones_in(bits, 0, lag) + ones_in(bits, length_ - lag, lag));
      sum += static_cast<double>(products) + means_(c) * (ends - means_(c) * static_cast<double>(length_ + lag));
    }
    return sum / static_cast<double>(length_ * means_.size());
  }

  Index length_;
  Index words_;                      ///< of a chain, with zeros at the end
  std::vector<std::uint64_t> bits_;  ///< 1 above the threshold, which has the same correlations
  Vector<> means_;
};

}  // namespace convexwalk::detail
