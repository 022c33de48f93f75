// Whether chains have mixed, by the rank-normalized split diagnostics of Vehtari, Gelman, Simpson, Carpenter and
// Buerkner (2021). Each chain is cut in two. The bulk size is the effective size of the normal scores of the ranks, and
// the tail size is the smaller of those of the indicators of the 5% and 95% quantiles. R-hat is the larger of that of
// the scores and that of the scores of the distances from the median.
#pragma once

#include <convexwalk/core/parallel.hpp>
#include <convexwalk/sampling/statistics/indicator_series.hpp>
#include <convexwalk/sampling/statistics/quantiles.hpp>
#include <convexwalk/sampling/statistics/ranks.hpp>

#include <atomic>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

namespace convexwalk {

/// The last four are NaN for a constant, and where the chains are too short to tell.
struct VariableSummary {
  double mean = detail::not_a_number<double>;                ///< over all chains
  double standard_deviation = detail::not_a_number<double>;  ///< over all chains
  double quantile_5 = detail::not_a_number<double>;          ///< 5% of the draws lie below it
  double median = detail::not_a_number<double>;              ///< half of them do
  double quantile_95 = detail::not_a_number<double>;         ///< 95% of them do
  double bulk_size = detail::not_a_number<double>;           ///< the effective size of the ranks
  double tail_size = detail::not_a_number<double>;           ///< the smaller of those of the two outer quantiles
  double mean_size = detail::not_a_number<double>;  ///< of the values themselves, which sets the error of `mean`
  double r_hat = detail::not_a_number<double>;      ///< 1 where the chains agree, and above it where not
};

/// What `diagnose` finds.
struct Diagnostics {
  std::vector<VariableSummary> variables{};         ///< one entry a variable
  double bulk_size = detail::not_a_number<double>;  ///< the smallest over the variables that move
  double tail_size = detail::not_a_number<double>;  ///< the smallest
  double r_hat = detail::not_a_number<double>;      ///< the largest
  Index slowest = -1;                               ///< the variable with the smallest bulk size

  /// The usual limit of 1.01 is for one variable. The largest of thousands passes it by chance.
  static constexpr double r_hat_limit = 1.05;

  /// Whether R-hat is known and at most `r_hat_limit`.
  bool mixed() const { return r_hat <= r_hat_limit; }
};

namespace detail {

template <Real Scalar>
using ChainViews = std::vector<Eigen::Map<const Matrix<Scalar>>>;

/// Asked on any thread, often. True abandons the work.
using GiveUp = std::function<bool()>;

inline VariableSummary constant_summary(double value) {
  return {.mean = value, .standard_deviation = 0, .quantile_5 = value, .median = value, .quantile_95 = value};
}

/// The workspace that summarizes one variable after another.
template <Real Scalar>
class Summarizer {
 public:
  Summarizer(Index length, Index chains, const NormalScores& scores)
      : half_(length / 2),
        series_(half_, 2 * chains),
        indicators_(half_, 2 * chains),
        ranker_(half_, 2 * chains, scores) {}

  /// `values` holds the half chains one after another, and then the middle draws of chains of odd length. The result
  /// is not complete if `give_up` said so.
  VariableSummary summarize(std::span<const Scalar> values, const GiveUp& give_up) {
    const Eigen::Map<const Vector<Scalar>> all(values.data(), std::ssize(values));
    const Scalar low = all.minCoeff();
    const Scalar high = all.maxCoeff();
    if (low == high) return constant_summary(static_cast<double>(low));
    const Scalar mean = all.mean();
    if (!std::isfinite(mean) && !all.allFinite()) return {};  // a NaN has no rank
    const auto [lower_tail, median, upper_tail] = quantiles_.find(values, low, high);
    const Scalar variance = (all.array() - mean).square().sum() / static_cast<Scalar>(all.size() - 1);
    VariableSummary summary{.mean = static_cast<double>(mean),
                            .standard_deviation = static_cast<double>(std::sqrt(variance)),
                            .quantile_5 = static_cast<double>(lower_tail),
                            .median = static_cast<double>(median),
                            .quantile_95 = static_cast<double>(upper_tail)};
    if (half_ < 2 || give_up()) return summary;

    const Eigen::Map<const Matrix<Scalar>> split(values.data(), half_, series_.values().cols());
    summary.mean_size = series_.centre_from(split).effective_size();
    summary.tail_size = std::fmin(indicator_size(values, lower_tail), indicator_size(values, upper_tail));
    if (give_up()) return summary;
    ranker_.sort(values.data(), median, std::max(high - median, median - low));
    if (give_up()) return summary;
    ranker_.score(series_.values().data());
    summary.bulk_size = series_.centre().effective_size();
    summary.r_hat = std::fmax(series_.r_hat(), folded_r_hat());
    return summary;
  }

 private:
  double indicator_size(std::span<const Scalar> values, Scalar threshold) {
    if (const std::optional<double> size = indicators_.effective_size(values.data(), threshold)) return *size;
    Scalar* out = series_.values().data();
    const Index used = series_.values().size();
    for (Index i = 0; i < used; ++i) out[i] = values[i] <= threshold ? 1 : 0;
    return series_.centre().effective_size();
  }

  double folded_r_hat() const {
    const Vector<> means = ranker_.folded_sums() / static_cast<double>(half_);
    const auto chains = static_cast<double>(means.size());
    const double variance = (ranker_.folded_squares() / static_cast<double>(half_) - means.squaredNorm()) / chains;
    const double between = (means.array() - means.mean()).square().sum() / (chains - 1);
    return ChainSpread{half_, means.size(), std::max(0.0, variance), between}.r_hat();
  }

  Index half_;
  ChainSeries<Scalar> series_;
  IndicatorSeries indicators_;
  QuantileFinder<Scalar> quantiles_;
  Ranker<Scalar> ranker_;
};

/// Copies some variables into the columns of `out`, in the order that Summarizer asks for.
template <Real Scalar, Real Wide>
void gather_split(const ChainViews<Scalar>& chains, Index length, std::span<const Index> variables, Matrix<Wide>& out) {
  constexpr Index tile = 32;  // draws, whose cache lines arrive while those of the tile before are read
  Index row = 0;
  const auto copy = [&](const Eigen::Map<const Matrix<Scalar>>& chain, Index first, Index end) {
    const Index stride = chain.rows();
    for (Index count = 0; first < end; first += count, row += count) {
      count = std::min(tile, end - first);
      for (Index i = first + count; i < std::min(end, first + count + tile); ++i) {
        prefetch(chain.data() + i * stride + variables.front());
        prefetch(chain.data() + i * stride + variables.back());
      }
      for (Index k = 0; k < std::ssize(variables); ++k) {
        const Scalar* from = chain.data() + first * stride + variables[k];
        Wide* to = &out(row, k);
        for (Index i = 0; i < count; ++i, from += stride) to[i] = *from;
      }
    }
  };
  for (const auto& chain : chains) {
    copy(chain, 0, length / 2);
    copy(chain, length - length / 2, length);
  }
  for (const auto& chain : chains) copy(chain, length / 2, length - length / 2);
}

/// The summaries of some variables over the first `length` > 0 draws of each chain. Those that `give_up` cut off are
/// NaN.
template <Real Scalar>
std::vector<VariableSummary> summarize(const ChainViews<Scalar>& chains, Index length, std::span<const Index> variables,
                                       int threads, const GiveUp& give_up) {
  using Wide = std::common_type_t<Scalar, double>;
  constexpr Index widest_alignment = 16;  // entries
  const Index count = std::ssize(variables);
  // A cache line of each draw, unless that would leave a thread without work.
  const Index block = std::clamp<Index>((count - 1) / thread_count(threads) + 1, 1, 8);
  const Index total = length * std::ssize(chains);
  require(total <= Ranker<Wide>::most_values, "the diagnostics take at most 2^30 draws, got ", total);
  const Index workers = std::min<Index>(thread_count(threads), (count + block - 1) / block);
  const NormalScores scores(length / 2 * 2 * std::ssize(chains));
  std::vector<VariableSummary> summaries(count);
  std::atomic<Index> next = 0;
  parallel_for(workers, threads, [&](Index /*worker*/) {
    Summarizer<Wide> summarizer(length, std::ssize(chains), scores);
    // Sums depend on the alignment of their first term, so every column has the same.
    Matrix<Wide> values((total / widest_alignment + 1) * widest_alignment, block);
    for (Index first = next.fetch_add(block); first < count && !give_up(); first = next.fetch_add(block)) {
      const Index size = std::min(block, count - first);
      gather_split(chains, length, variables.subspan(first, size), values);
      for (Index k = 0; k < size && !give_up(); ++k)
        summaries[first + k] = summarizer.summarize({&values(0, k), static_cast<std::size_t>(total)}, give_up);
    }
  });
  return summaries;
}

inline std::vector<Index> first_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), Index{0});
  return indices;
}

/// Adds the extremes to the summaries of all variables.
inline Diagnostics diagnostics_of(std::vector<VariableSummary> variables) {
  Diagnostics result{.variables = std::move(variables)};
  for (Index j = 0; j < std::ssize(result.variables); ++j) {
    const VariableSummary& summary = result.variables[j];
    result.bulk_size = std::fmin(result.bulk_size, summary.bulk_size);
    result.tail_size = std::fmin(result.tail_size, summary.tail_size);
    result.r_hat = std::fmax(result.r_hat, summary.r_hat);
    if (summary.bulk_size == result.bulk_size) result.slowest = j;
  }
  return result;
}

}  // namespace detail

/// The summary, effective sizes and R-hat of each variable. Each chain is a matrix with a row for each variable and a
/// column for each draw. Throws InvalidArgument if there is no chain, they differ in shape, or a draw is not finite.
template <Real Scalar>
Diagnostics diagnose(const std::vector<Matrix<Scalar>>& chains, int threads = 1) {
  detail::require(!chains.empty(), "chains is empty");
  detail::ChainViews<Scalar> views;
  for (const Matrix<Scalar>& chain : chains) {
    detail::require(chain.rows() == chains.front().rows() && chain.cols() == chains.front().cols(),
                    "the chains differ in shape");
    detail::require_finite("a chain", chain);
    views.emplace_back(chain.data(), chain.rows(), chain.cols());
  }
  const std::vector<Index> variables = detail::first_indices(chains.front().rows());
  if (chains.front().cols() == 0) return {.variables = std::vector<VariableSummary>(variables.size())};
  return detail::diagnostics_of(
      detail::summarize(views, chains.front().cols(), variables, threads, [] { return false; }));
}

}  // namespace convexwalk
