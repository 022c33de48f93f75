// The Cholesky factor of S + t V where the first columns are sparse and the rest, the tail, is dense. Without sparse
// columns it is DenseCholesky. All index work is done once, in the pattern, as a walk factors at every bounce.
#pragma once

#include <convexwalk/linalg/dense/cholesky.hpp>

#include <algorithm>
#include <vector>

namespace convexwalk::detail {

/// How a symmetric matrix is stored: the entries of the factor's sparse columns, each from its diagonal down, and then
/// the packed tail. The sparse columns fill whole registers, so that the tail of a padded vector is padded too.
struct FactorPattern {
  Index size = 0;
  std::vector<int> order{};    ///< order[k] is the row that is eliminated k-th. Empty for the natural order.
  std::vector<int> starts{0};  ///< of each sparse column
  std::vector<int> rows{};
  std::vector<int> targets{};  ///< the entry that each product of two entries of a column is taken from

  Index sparse_columns() const { return std::ssize(starts) - 1; }
  Index tail() const { return size - sparse_columns(); }
  Index length() const { return starts.back() + packed_size(tail()); }

  /// Where an entry of the factor is kept, for rows in the order of elimination.
  Index place(Index i, Index j) const {
    if (i < j) std::swap(i, j);
    const Index k = sparse_columns();
    if (j >= k) return starts.back() + packed_index(tail(), i - k, j - k);
    return std::lower_bound(rows.begin() + starts[j], rows.begin() + starts[j + 1], i) - rows.begin();
  }

  /// Calls visit(entry, row, column) for the entries of the sparse columns that are below the diagonal.
  template <std::invocable<int, int, int> Visit>
  void for_each_below(const Visit& visit) const {
    for (int j = 0; j < sparse_columns(); ++j) {
      for (int e = starts[j] + 1; e < starts[j + 1]; ++e) visit(e, rows[e], j);
    }
  }
};

template <Real Scalar>
class PatternCholesky {
 public:
  /// The pattern must outlive this object.
  explicit PatternCholesky(const FactorPattern& pattern)
      : pattern_(&pattern), values_(pattern.sparse_columns() > 0 ? pattern.length() : 0), tail_(pattern.tail()) {}

  /// False if S + t V is not positive definite.
  bool factor(const Scalar* s, Scalar t, const Scalar* v) {
    if (values_.size() == 0) return tail_.factor(s, t, v);
    using View = Eigen::Map<const Vector<Scalar>>;
    values_ = View(s, values_.size()) + t * View(v, values_.size());
    Scalar* values = values_.data();
    const int* target = pattern_->targets.data();
    for (Index j = 0; j < pattern_->sparse_columns(); ++j) {
      const int first = pattern_->starts[j];
      const int end = pattern_->starts[j + 1];
      if (!(values[first] > 0)) return false;
      const Scalar scale = values[first] = 1 / std::sqrt(values[first]);
      CONVEXWALK_SHORT_LOOP
      for (int a = first + 1; a < end; ++a) {
        const Scalar entry = values[a] *= scale;
        CONVEXWALK_SHORT_LOOP
        for (int b = first + 1; b <= a; ++b) values[*target++] -= entry * values[b];
      }
    }
    const Scalar* rest = values + pattern_->starts.back();
    return tail_.factor(rest, 0, rest);
  }

  /// x <- L^-1 x, for x padded with zeros to whole registers.
  void solve(Scalar* x) const {
    const auto& [size, order, starts, rows, targets] = *pattern_;
    for (Index j = 0; j < pattern_->sparse_columns(); ++j) {
      const Scalar value = x[j] *= values_(starts[j]);
      CONVEXWALK_SHORT_LOOP
      for (int e = starts[j] + 1, end = starts[j + 1]; e < end; ++e) x[rows[e]] -= values_(e) * value;
    }
    tail_.solve(x + pattern_->sparse_columns());
  }

  /// x <- L^-T x, for x padded likewise.
  void solve_transposed(Scalar* x) const {
    const auto& [size, order, starts, rows, targets] = *pattern_;
    tail_.solve_transposed(x + pattern_->sparse_columns());
    for (Index j = pattern_->sparse_columns() - 1; j >= 0; --j) {
      Scalar value = x[j];
      CONVEXWALK_SHORT_LOOP
      for (int e = starts[j + 1] - 1, first = starts[j]; e > first; --e) value -= values_(e) * x[rows[e]];
      x[j] = value * values_(starts[j]);
    }
  }

 private:
  const FactorPattern* pattern_;
  Vector<Scalar> values_;  // the sparse columns of L with the diagonal inverted, and what they leave of the tail
  DenseCholesky<Scalar> tail_;
};

}  // namespace convexwalk::detail
