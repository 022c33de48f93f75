// Effective sample size and R-hat of one quantity over several chains (Vehtari, Gelman, Simpson, Carpenter and
// Buerkner, 2021). With W the mean variance within chains and V the pooled variance, the correlation at lag t is
// 1 - (W - mean autocovariance) / V. Pairs of lags are summed while positive and made to decrease (Geyer, 1992).
#pragma once

#include <convexwalk/linalg/lanes.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <concepts>
#include <unsupported/Eigen/FFT>
#include <vector>

namespace convexwalk::detail {

/// All that the two diagnostics need of chains of equal length, but for the autocovariances.
struct ChainSpread {
  Index length = 0;
  Index chains = 0;
  double variance = 0;  ///< the mean square about the mean of each chain
  double between = 0;   ///< the variance of those means

  double within() const { return variance * static_cast<double>(length) / static_cast<double>(length - 1); }
  double pooled() const { return variance + between; }

  /// NaN for a constant.
  double r_hat() const { return std::sqrt(pooled() / within()); }

  /// NaN for a constant, and for chains of fewer than three draws. The lags are asked for in order.
  template <std::invocable<Index> Autocovariance>
  double effective_size(const Autocovariance& autocovariance) const {
    if (length < 3 || !(pooled() > 0)) return not_a_number<double>;
    const auto correlation = [&](Index lag) { return 1 - (within() - autocovariance(lag)) / pooled(); };
    double even = 1;
    double pair = even + correlation(1);
    double ceiling = pair;
    double sum = 0;
    Index lag = 0;
    while (lag < length - 5 && pair > 0) {
      ceiling = std::min(ceiling, pair);
      sum += ceiling;
      lag += 2;
      even = correlation(lag);
      pair = even + correlation(lag + 1);
    }
    // Half of the pair that ended the sum is kept, which steadies the estimate for antithetic chains.
    const double time = lag == 0 ? 2 : 2 * sum - 1 + (pair >= 0 || even > 0 ? even : 0);
    const auto draws = static_cast<double>(length * chains);
    return draws / std::max(time, 1 / std::log10(draws));
  }
};

template <Real Scalar>
class ChainSeries {
 public:
  /// At least two draws on each chain.
  ChainSeries(Index length, Index chains) : values_(length, chains), means_(chains) {}

  /// One chain a column. Fill it, then call `centre`.
  Matrix<Scalar>& values() { return values_; }

  ChainSeries& centre() { return centre_from(values_); }

  /// Fills and centres in one go.
  template <class Derived>
  ChainSeries& centre_from(const Eigen::MatrixBase<Derived>& source) {
    for (Index c = 0; c < values_.cols(); ++c) {
      means_(c) = source.col(c).mean();
      values_.col(c) = source.col(c).array() - means_(c);
    }
    products_.clear();
    const Scalar between =
        (means_.array() - means_.mean()).square().sum() / Scalar(std::max<Index>(1, means_.size() - 1));
    spread_ = {values_.rows(), values_.cols(), autocovariance(0), static_cast<double>(between)};
    return *this;
  }

  const Vector<Scalar>& means() const { return means_; }
  const ChainSpread& spread() const { return spread_; }
  double r_hat() const { return spread_.r_hat(); }
  double effective_size() {
    return spread_.effective_size([this](Index lag) { return autocovariance(lag); });
  }

  /// The mean over the chains, at a lag below their length.
  double autocovariance(Index lag) {
    while (lag >= std::ssize(products_)) lag >= direct_lags ? transform() : add_lags();
    return static_cast<double>(products_[lag] / static_cast<Scalar>(values_.size()));
  }

 private:
  /// A chain that mixes needs a few lags. Past this many, a transform gives all for less.
  static constexpr Index direct_lags = 512;
  /// These share one pass over the draws.
  static constexpr Index lags_at_once = 6;

  void add_lags() {
    const Index first = std::ssize(products_);
    const Index length = values_.rows();
    const Index whole = std::max<Index>(0, length - first - lags_at_once + 1) / lane_count<Scalar> * lane_count<Scalar>;
    Lanes<Scalar> sums[lags_at_once] = {};
    Scalar rests[lags_at_once] = {};
    for (Index c = 0; c < values_.cols(); ++c) {
      const Scalar* x = &values_(0, c);
      for (Index i = 0; i < whole; i += lane_count<Scalar>) {
        const Lanes<Scalar> early = load(x + i);
        CONVEXWALK_UNROLL
        for (Index k = 0; k < lags_at_once; ++k) sums[k] += early * load(x + i + first + k);
      }
      for (Index k = 0; k < lags_at_once; ++k) {
        CONVEXWALK_SHORT_LOOP
        for (Index i = whole; i + first + k < length; ++i) rests[k] += x[i] * x[i + first + k];
      }
    }
    CONVEXWALK_UNROLL
    for (Index k = 0; k < lags_at_once; ++k) rests[k] += lane_sum<Scalar>(sums[k]);
    products_.insert(products_.end(), rests, rests + lags_at_once);
  }

  void transform() {
    const std::size_t padded = std::bit_ceil(2 * static_cast<std::size_t>(values_.rows()));
    std::vector<std::complex<Scalar>> spectrum(padded);
    std::vector<std::complex<Scalar>> power(padded);
    products_.assign(padded, 0);
    for (Index c = 0; c < values_.cols(); ++c) {
      std::copy_n(&values_(0, c), values_.rows(), products_.begin());
      fft_.fwd(spectrum.data(), products_.data(), static_cast<Index>(padded));
      for (std::size_t k = 0; k < padded; ++k) power[k] += std::norm(spectrum[k]);
    }
    fft_.inv(products_.data(), power.data(), static_cast<Index>(padded));
  }

  Matrix<Scalar> values_;
  Vector<Scalar> means_;
  ChainSpread spread_;
  Eigen::FFT<Scalar> fft_;
  std::vector<Scalar> products_;  ///< the sums for the lags that are known
};

}  // namespace convexwalk::detail
