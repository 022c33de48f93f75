// The diagnostics of chains that are spread over processes. No draws travel: the processes merge moments, ladders of
// ranks and sums of lagged products. Only the ranks between the rungs of a ladder are not exact.
#pragma once

#include <convexwalk/sampling/diagnostics.hpp>
#include <convexwalk/sampling/statistics/ladders.hpp>

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

namespace convexwalk::detail {

/// The summaries of a few variables, which share every exchange.
class MergedBatch {
 public:
  /// Each column of `values` is a variable on this process's chains, in the order of gather_split.
  MergedBatch(ProcessGroup& group, Matrix<> values, Index length, Index all_chains, int threads)
      : group_(&group),
        values_(std::move(values)),
        length_(length),
        all_chains_(all_chains),
        threads_(threads),
        summaries_(values_.cols()) {}

  std::vector<VariableSummary> summarize() && {
    merge_moments();
    orders_.resize(2 * moving_.size());
    for_each_moving([&](Index k) { orders_[2 * k] = order_of(values_.col(moving_[k])); });
    merge_quantiles();
    if (length_ / 2 >= 2) {
      fill_series();
      merge_spreads();
      merge_sizes();
    }
    return std::move(summaries_);
  }

 private:
  enum Series : std::uint8_t { plain, scores, lower_tail, upper_tail, folded_scores, series_count };

  struct Order {
    std::vector<double> values;
    std::vector<Index> positions;
  };

  struct Moments {
    double count = 0;
    double mean = 0;
    double squares = 0;  ///< about the mean
    double low = 0;
    double high = 0;

    static Moments of(const Eigen::Ref<const Vector<>>& x) {
      const double centre = x.mean();
      return {static_cast<double>(x.size()), centre, (x.array() - centre).square().sum(), x.minCoeff(), x.maxCoeff()};
    }

    Moments& operator+=(const Moments& other) {
      const double shift = other.mean - mean;
      const double share = other.count / (count + other.count);
      return *this = {count + other.count, mean + share * shift,
                      squares + other.squares + shift * shift * share * count, std::min(low, other.low),
                      std::max(high, other.high)};
    }
  };

  Index own_halves() const { return 2 * values_.rows() / length_; }
  void for_each_moving(const std::function<void(Index)>& task) const {
    parallel_for(std::ssize(moving_), threads_, task);
  }

  static Order order_of(const Eigen::Ref<const Vector<>>& x) {
    using Key = KeySorter::Key;
    const Key tag = std::bit_ceil(static_cast<Key>(x.size())) - 1;
    const double low = x.minCoeff();
    std::vector<Key> keys(x.size());
    for (Index i = 0; i < x.size(); ++i) keys[i] = (std::bit_cast<Key>(std::abs(x(i) - low)) & ~tag) | i;
    KeySorter sorter;
    const std::span<const Key> sorted = sorter.sort(keys, std::ranges::max(keys));
    Order order{std::vector<double>(keys.size()), std::vector<Index>(keys.size())};
    for (Index first = 0, i = 0; i < x.size(); ++i) {
      order.positions[i] = static_cast<Index>(sorted[i] & tag);
      if (i + 1 < x.size() && (sorted[i] ^ sorted[i + 1]) <= tag) continue;
      if (i > first)
        std::ranges::sort(std::span(order.positions).subspan(first, i + 1 - first), {}, [&](Index j) { return x(j); });
      first = i + 1;
    }
    for (Index i = 0; i < x.size(); ++i) order.values[i] = x(order.positions[i]);
    return order;
  }

  void merge_moments() {
    std::vector<Moments> moments(values_.cols());
    for (Index j = 0; j < values_.cols(); ++j) moments[j] = Moments::of(values_.col(j));
    sum_each(group_, std::span(moments));
    for (Index j = 0; j < values_.cols(); ++j) {
      if (!std::isfinite(moments[j].high - moments[j].low) || std::isnan(moments[j].mean)) continue;
      summaries_[j] = constant_summary(moments[j].low);
      if (moments[j].low == moments[j].high) continue;
      summaries_[j].mean = moments[j].mean;
      summaries_[j].standard_deviation = std::sqrt(moments[j].squares / (moments[j].count - 1));
      moving_.push_back(j);
    }
  }

  void merge_quantiles() {
    std::vector<SortedValues> lists(moving_.size());
    for (std::size_t k = 0; k < moving_.size(); ++k) lists[k] = orders_[2 * k].values;
    const std::vector<double> quantiles = merged_quantiles(*group_, lists, length_ * all_chains_);
    for (std::size_t k = 0; k < moving_.size(); ++k) {
      summaries_[moving_[k]].quantile_5 = quantiles[3 * k];
      summaries_[moving_[k]].median = quantiles[3 * k + 1];
      summaries_[moving_[k]].quantile_95 = quantiles[3 * k + 2];
    }
  }

  void fill_series() {
    const Index used = length_ / 2 * own_halves();
    for_each_moving([&](Index k) {
      const auto split = values_.col(moving_[k]).head(used);
      if (used < values_.rows()) orders_[2 * k] = order_of(split);
      orders_[2 * k + 1] = order_of((split.array() - summaries_[moving_[k]].median).abs().matrix());
    });
    std::vector<SortedValues> lists(orders_.size());
    for (std::size_t k = 0; k < orders_.size(); ++k) lists[k] = orders_[k].values;
    const std::vector<Ladder> ladders = ladders_of(*group_, lists, score_shares(length_ / 2 * 2 * all_chains_));
    series_.assign(series_count * moving_.size(), ChainSeries<double>(length_ / 2, own_halves()));
    for_each_moving([&](Index k) {
      const VariableSummary& summary = summaries_[moving_[k]];
      const auto out = [&](Series which) { return series_[series_count * k + which].values().data(); };
      for (Index i = 0; i < used; ++i) {
        const double value = values_(i, moving_[k]);
        out(plain)[i] = value;
        out(lower_tail)[i] = value <= summary.quantile_5 ? 1 : 0;
        out(upper_tail)[i] = value <= summary.quantile_95 ? 1 : 0;
      }
      write_scores(ladders[2 * k], lists[2 * k], orders_[2 * k].positions, out(scores));
      write_scores(ladders[2 * k + 1], lists[2 * k + 1], orders_[2 * k + 1].positions, out(folded_scores));
      for (Index which = 0; which < series_count; ++which) series_[series_count * k + which].centre();
    });
  }

  /// This process's part of the mean over all chains.
  double part(double own_mean) const {
    return own_mean * static_cast<double>(own_halves()) / static_cast<double>(2 * all_chains_);
  }

  void merge_spreads() {
    std::vector<Moments> means(series_.size());
    std::vector<double> variances(series_.size());
    for (std::size_t s = 0; s < series_.size(); ++s) {
      means[s] = Moments::of(series_[s].means());
      variances[s] = part(series_[s].spread().variance);
    }
    sum_each(group_, std::span(means));
    sum_each(group_, std::span(variances));
    for (std::size_t s = 0; s < series_.size(); ++s)
      spreads_.push_back({length_ / 2, 2 * all_chains_, variances[s], means[s].squares / (means[s].count - 1)});
  }

  /// Four times as many lags are merged in each turn, for the series whose sums have not ended.
  void merge_sizes() {
    std::vector<double> sizes(series_.size());
    std::vector<Index> open = first_indices(std::ssize(series_));
    std::erase_if(open, [](Index s) { return s % series_count == folded_scores; });
    for (Index wanted = 12; !open.empty(); wanted *= 4) {
      const Index lags = std::min(wanted, length_ / 2);
      std::vector<double> covariances(lags * open.size());
      parallel_for(std::ssize(open), threads_, [&](Index k) {
        for (Index lag = 0; lag < lags; ++lag) covariances[k * lags + lag] = part(series_[open[k]].autocovariance(lag));
      });
      sum_each(group_, std::span(covariances));
      std::vector<Index> still_open;
      for (Index k = 0; k < std::ssize(open); ++k) {
        bool ran_out = false;
        sizes[open[k]] = spreads_[open[k]].effective_size([&](Index lag) {
          ran_out = lag >= lags;
          return ran_out ? not_a_number<double> : covariances[k * lags + lag];
        });
        if (ran_out) still_open.push_back(open[k]);
      }
      open = std::move(still_open);
    }
    for (std::size_t k = 0, s = 0; k < moving_.size(); ++k, s += series_count) {
      VariableSummary& summary = summaries_[moving_[k]];
      summary.mean_size = sizes[s + plain];
      summary.bulk_size = sizes[s + scores];
      summary.tail_size = std::fmin(sizes[s + lower_tail], sizes[s + upper_tail]);
      summary.r_hat = std::fmax(spreads_[s + scores].r_hat(), spreads_[s + folded_scores].r_hat());
    }
  }

  ProcessGroup* group_;
  Matrix<> values_;
  Index length_;
  Index all_chains_;
  int threads_;
  std::vector<VariableSummary> summaries_;
  std::vector<Index> moving_;  ///< the columns that are not constant
  std::vector<Order> orders_;  ///< for each of those, of its values and of their distances from the median
  std::vector<ChainSeries<double>> series_;  ///< `series_count` for each
  std::vector<ChainSpread> spreads_;         ///< of those, over all processes
};

/// As `summarize`, in double precision, where each process of the group holds at least one of `all_chains`. All get the
/// same result. It is shorter than `variables` if one of them gave up.
template <Real Scalar>
std::vector<VariableSummary> summarize_merged(ProcessGroup& group, const ChainViews<Scalar>& chains, Index all_chains,
                                              std::span<const Index> variables, int threads, const GiveUp& give_up) {
  // A batch then takes about 25 MB and a small part of a second, and its messages less than 1 MB.
  constexpr Index batch_values = 1 << 18;
  constexpr Index batch_variables = 128;
  const Index length = chains.front().cols();
  const Index batch = std::clamp<Index>(batch_values * group.size() / (length * all_chains), 1, batch_variables);
  std::vector<VariableSummary> summaries;
  for (Index first = 0; first < std::ssize(variables); first += batch) {
    if (common_stop(&group, give_up() ? std::optional(Status::interrupted) : std::nullopt)) break;
    Matrix<> values(length * std::ssize(chains), std::min(batch, std::ssize(variables) - first));
    gather_split(chains, length, variables.subspan(first, values.cols()), values);
    const std::vector<VariableSummary> more =
        MergedBatch(group, std::move(values), length, all_chains, threads).summarize();
    summaries.insert(summaries.end(), more.begin(), more.end());
  }
  return summaries;
}

}  // namespace convexwalk::detail
