// Chooses a FactorPattern: a fill-reducing order, and the column from which dense work is the cheaper.
#pragma once

#include <convexwalk/linalg/dense/pattern_cholesky.hpp>
#include <convexwalk/linalg/sparse/cholesky_pattern.hpp>

namespace convexwalk::detail {

/// The number of sparse columns at which a factorization and the solves of one eigenvalue cost least.
template <Real Scalar>
Index cheapest_split(const CholeskyPattern& fill) {
  // In indexed multiplications. Registers make a dense one 25 times as fast, and a solve passes over the factor about
  // 14 times, a dense one in a seventh of the time.
  constexpr double dense_product = 1.0 / 25;
  constexpr double passes = 14;
  constexpr double dense_pass = 0.15;
  Index best = 0;
  double least = infinity<>;
  double sparse = 0;
  for (int k = 0; k < fill.size(); ++k) {
    const double tail = fill.size() - k;
    const double cost = sparse + tail * tail / 2 * (tail / 3 * dense_product + passes * dense_pass);
    if (k % lane_count<Scalar> == 0 && cost < least) std::tie(best, least) = std::pair(k, cost);
    const auto count = static_cast<double>(fill.column(k).size());
    sparse += count * (count / 2 + passes);
  }
  return best;
}

/// For matrices that have entries only on the diagonal and where either triangle of `entries` has.
template <Real Scalar>
FactorPattern factor_pattern(const SparseMatrix<Scalar>& entries) {
  const CholeskyPattern fill(entries);
  const Index split = cheapest_split<Scalar>(fill);
  FactorPattern pattern{.size = entries.rows()};
  if (split == 0) return pattern;
  pattern.order = fill.order();
  for (int j = 0; j < split; ++j) {
    pattern.rows.insert(pattern.rows.end(), fill.column(j).begin(), fill.column(j).end());
    pattern.starts.push_back(static_cast<int>(pattern.rows.size()));
  }
  pattern.for_each_below([&](int entry, int row, int column) {
    for (int other = pattern.starts[column] + 1; other <= entry; ++other) {
      pattern.targets.push_back(static_cast<int>(pattern.place(row, pattern.rows[other])));
    }
  });
  return pattern;
}

}  // namespace convexwalk::detail
