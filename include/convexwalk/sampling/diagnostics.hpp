// Whether chains have mixed, by the rank-normalized split diagnostics of Vehtari, Gelman, Simpson, Carpenter and
// Buerkner (2021). Each chain is cut in two. The bulk size is the effective size of the normal scores of the ranks, and
// the tail size is the smaller of those of the indicators of the 5% and 95% quantiles. R-hat is the larger of that of
// the scores and that of the scores of the distances from the median.
#pragma once

#include <convexwalk/core/parallel.hpp>
#include <convexwalk/sampling/statistics/autocorrelation.hpp>
#include <convexwalk/sampling/statistics/ranks.hpp>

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

/// The workspace that summarizes one variable after another.
template <Real Scalar>
class Summarizer {
 public:
  Summarizer(Index length, Index chains, const std::vector<double>& scores)
      : half_(length / 2), series_(half_, 2 * chains), scores_(&scores) {}

  /// `values` holds the half chains one after another, and then the middle draws of chains of odd length.
  VariableSummary summarize(std::span<const Scalar> values) {
    const Eigen::Map<const Vector<Scalar>> all(values.data(), std::ssize(values));
    const Scalar low = all.minCoeff();
    const Scalar high = all.maxCoeff();
    if (low == high) {
      const auto value = static_cast<double>(low);
      return {.mean = value, .standard_deviation = 0, .quantile_5 = value, .median = value, .quantile_95 = value};
    }
    sorter_.sort(values, low, high, sorted_);
    const Scalar mean = all.mean();
    const Scalar lower_tail = sorted_quantile(sorted_, 0.05);
    const Scalar median = sorted_quantile(sorted_, 0.5);
    const Scalar upper_tail = sorted_quantile(sorted_, 0.95);
    const Scalar variance = (all.array() - mean).square().sum() / static_cast<Scalar>(all.size() - 1);
    VariableSummary summary{.mean = static_cast<double>(mean),
                            .standard_deviation = static_cast<double>(std::sqrt(variance)),
                            .quantile_5 = static_cast<double>(lower_tail),
                            .median = static_cast<double>(median),
                            .quantile_95 = static_cast<double>(upper_tail)};
    if (half_ < 2) return summary;

    const Index used = series_.values().size();
    std::copy_n(values.begin(), used, series_.values().data());
    summary.mean_size = series_.centre().effective_size();
    if (used < all.size()) std::erase_if(sorted_, [used](const Ranked<Scalar>& x) { return x.position >= used; });
    write_scores(sorted_, *scores_, series_.values().data());
    summary.r_hat = series_.centre().r_hat();
    summary.bulk_size = series_.effective_size();

    fold_sorted(sorted_, median, folded_);
    write_scores(folded_, *scores_, series_.values().data());
    summary.r_hat = std::fmax(summary.r_hat, series_.centre().r_hat());
    summary.tail_size = std::fmin(indicator_size(values, lower_tail), indicator_size(values, upper_tail));
    return summary;
  }

 private:
  double indicator_size(std::span<const Scalar> values, Scalar threshold) {
    Scalar* out = series_.values().data();
    const Index used = series_.values().size();
    for (Index i = 0; i < used; ++i) out[i] = values[i] <= threshold ? 1 : 0;
    return series_.centre().effective_size();
  }

  Index half_;
  ChainSeries<Scalar> series_;
  const std::vector<double>* scores_;
  RankSorter<Scalar> sorter_;
  std::vector<Ranked<Scalar>> sorted_;
  std::vector<Ranked<Scalar>> folded_;
};

/// Copies some variables into the columns of `out`, in the order that Summarizer asks for.
template <Real Scalar, Real Wide>
void gather_split(const ChainViews<Scalar>& chains, Index length, std::span<const Index> variables, Matrix<Wide>& out) {
  const Index half = length / 2;
  for (Index c = 0; c < std::ssize(chains); ++c) {
    for (Index i = 0; i < length; ++i) {
      Index row = 2 * half * c + (i < half ? i : i - length % 2);
      if (i == half && length % 2 == 1) row = 2 * half * std::ssize(chains) + c;
      for (Index k = 0; k < std::ssize(variables); ++k) out(row, k) = chains[c](variables[k], i);
    }
  }
}

/// The summaries of some variables over the first `length` > 0 draws of each chain.
template <Real Scalar>
std::vector<VariableSummary> summarize(const ChainViews<Scalar>& chains, Index length, std::span<const Index> variables,
                                       int threads) {
  using Wide = std::common_type_t<Scalar, double>;
  const Index count = std::ssize(variables);
  // A cache line of each draw, unless that would leave a thread without work.
  const Index block = std::clamp<Index>((count - 1) / thread_count(threads) + 1, 1, 8);
  const Index total = length * std::ssize(chains);
  const Index workers = std::min<Index>(thread_count(threads), (count + block - 1) / block);
  const std::vector<double> scores = normal_scores(std::max<Index>(1, length / 2 * 2 * std::ssize(chains)));
  std::vector<VariableSummary> summaries(count);
  parallel_for(workers, threads, [&](Index worker) {
    Summarizer<Wide> summarizer(length, std::ssize(chains), scores);
    Matrix<Wide> values(total, block);
    // Sums depend on the alignment of their first term, so every variable is summarized from the same place.
    Vector<Wide> aligned(total);
    for (Index first = worker * block; first < count; first += workers * block) {
      const Index size = std::min(block, count - first);
      gather_split(chains, length, variables.subspan(first, size), values);
      for (Index k = 0; k < size; ++k) {
        aligned = values.col(k);
        summaries[first + k] = summarizer.summarize({aligned.data(), static_cast<std::size_t>(total)});
      }
    }
  });
  return summaries;
}

template <Real Scalar>
Diagnostics diagnose_first(const ChainViews<Scalar>& chains, Index length, int threads) {
  std::vector<Index> variables(chains.front().rows());
  std::iota(variables.begin(), variables.end(), Index{0});
  Diagnostics result{.variables = length > 0 ? summarize(chains, length, variables, threads)
                                             : std::vector<VariableSummary>(variables.size())};
  for (const Index j : variables) {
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
  return detail::diagnose_first(views, chains.front().cols(), threads);
}

}  // namespace convexwalk
