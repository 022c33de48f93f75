// M = L D L' for several matrices of one pattern at once, one in each lane, and the entries of M^-1 on that pattern.
//
// The inverse Z follows from Z L = L^-T D^-1, from the last column to the first (Takahashi, Fagan and Chen 1973): with
// S the rows of column j below the diagonal, Z(S, j) = -Z(S, S) L(S, j) and Z(j, j) = 1 / D(j) - L(S, j)' Z(S, j).
// S is a clique of the pattern, so no other entry is needed.
#pragma once

#include <convexwalk/linalg/batched/full_triangle.hpp>
#include <convexwalk/linalg/sparse/cholesky_pattern.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

namespace convexwalk::detail::crhmc {

/// The pattern of the Cholesky factor of A A'.
template <Real Scalar>
CholeskyPattern normal_pattern(const SparseMatrix<Scalar>& matrix) {
  const SparseMatrix<Scalar> transposed = matrix.transpose();
  return CholeskyPattern(SparseMatrix<Scalar>(matrix * transposed));
}

/// The columns of L one after another, each from its diagonal down, with the index lists of both algorithms.
struct FactorLayout {
  /// Column `column` has an entry at `at` in the row that lists it.
  struct RowEntry {
    int column;
    int at;
  };

  std::vector<int> start{0};
  std::vector<int> rows;
  std::vector<int> row_start;
  std::vector<RowEntry> row_entries;
  std::vector<int> places;  ///< the results of `find_places`, in the order of use; empty if they are too many
  std::vector<int> group;   ///< of each column; in one group, a column has the rows of the one before but its diagonal
  int dense_from = 0;       ///< from this column on the triangle is full

  FactorLayout() = default;

  explicit FactorLayout(const CholeskyPattern& pattern) : dense_from(first_dense_column(pattern)) {
    require(pattern.nonzeros() < std::numeric_limits<int>::max() / 2, "the Cholesky factor is too large for CRHMC");
    for (int j = 0; j < pattern.size(); ++j) {
      if (j < dense_from) rows.insert(rows.end(), pattern.column(j).begin(), pattern.column(j).end());
      for (int i = j; j >= dense_from && i < pattern.size(); ++i) rows.push_back(i);
      start.push_back(static_cast<int>(rows.size()));
      group.push_back(pattern.supernode_of(j));
    }
    list_rows();
    list_places();
  }

  int size() const { return static_cast<int>(start.size()) - 1; }

  /// Where entry (i, j) is kept, for i >= j.
  int place(int i, int j) const {
    if (j >= dense_from) return start[j] + i - j;
    return static_cast<int>(std::lower_bound(&rows[start[j]], rows.data() + start[j + 1], i) - rows.data());
  }

  /// For the entry `at` of some column, which lies in row k, and the entries after it up to `end`: where their rows
  /// are kept in column k.
  void find_places(int at, int end, int* out) const {
    int place = start[rows[at]];
    for (int entry = at + 1; entry < end; ++entry) {
      while (rows[place] < rows[entry]) ++place;
      *out++ = place;
    }
  }

 private:
  /// A column costs the square of its length, and less in the full triangle, which may therefore store some zeros.
  static int first_dense_column(const CholeskyPattern& pattern) {
    constexpr double sparse_cost = 2;
    int best = pattern.size();
    double saving = 0;
    double best_saving = 0;
    for (int j = pattern.size() - 1; j >= 0; --j) {
      const int height = pattern.size() - j;
      saving += sparse_cost * std::pow(static_cast<double>(pattern.column(j).size()), 2) - std::pow(height, 2);
      if (height % FullTriangle<double>::width != 0 || saving <= best_saving) continue;
      best = j;
      best_saving = saving;
    }
    return best;
  }

  /// Without the entries of the full triangle.
  void list_rows() {
    row_start.assign(size() + 1, 0);
    for (int j = 0; j < dense_from; ++j) {
      for (int at = start[j] + 1; at < start[j + 1]; ++at) ++row_start[rows[at] + 1];
    }
    for (int i = 0; i < size(); ++i) row_start[i + 1] += row_start[i];
    row_entries.resize(row_start.back());
    std::vector<int> next(row_start);
    for (int j = 0; j < dense_from; ++j) {
      for (int at = start[j] + 1; at < start[j + 1]; ++at) row_entries[next[rows[at]]++] = {j, at};
    }
  }

  void list_places() {
    constexpr std::size_t most = 1U << 26U;
    for (int j = dense_from - 1; j >= 0; --j) {
      for (int at = start[j] + 1; at < start[j + 1] && rows[at] < dense_from; ++at) {
        const std::size_t used = places.size();
        if (used > most) {
          places = std::vector<int>();
          return;
        }
        places.resize(used + start[j + 1] - at - 1);
        find_places(at, start[j + 1], places.data() + used);
      }
    }
  }
};

/// Rows and columns count in the order of elimination.
template <Real Scalar>
class LaneCholesky {
 public:
  using Pack = Lanes<Scalar>;

  LaneCholesky() = default;

  explicit LaneCholesky(const CholeskyPattern& pattern)
      : layout_(std::make_shared<const FactorLayout>(pattern)),
        values_(layout_->rows.size()),
        inverse_(layout_->rows.size()),
        pivots_(pattern.size()),
        work_(pattern.size()),
        places_(pattern.size()),
        triangle_(pattern.size() - layout_->dense_from) {}

  const FactorLayout& layout() const { return *layout_; }

  /// Zeroes the lower triangle of M and returns it, for the caller to fill before `factorize`.
  Pack* clear() {
    std::ranges::fill(values_, Pack{});
    return values_.data();
  }

  /// Returns the lanes in which every pivot kept some digits. The others hold nothing of use.
  LaneSet factorize() {
    const FactorLayout& shape = *layout_;
    const int* rows = shape.rows.data();
    Pack* values = values_.data();
    Pack* work = work_.data();
    Pack least_share = broadcast<Scalar>(1);
    for (int j = 0; j < shape.dense_from; ++j) {
      const int first = shape.start[j];
      for (int at = first; at < shape.start[j + 1]; ++at) work[rows[at]] = values[at];
      subtract_earlier_columns(j, work);
      pivots_[j] = work[j];
      least_share = lane_min(work[j] / values[first], least_share);
      const Pack reciprocal = values[first] = 1 / work[j];
      for (int at = first + 1; at < shape.start[j + 1]; ++at) values[at] = work[rows[at]] * reciprocal;
    }
    least_share = lane_min(factorize_triangle(), least_share);
    return positive_lanes<Scalar>(least_share - 64 * epsilon<Scalar>);
  }

  /// x <- M^-1 x
  void solve(Pack* x) const {
    const FactorLayout& shape = *layout_;
    const int* rows = shape.rows.data();
    const Pack* values = values_.data();
    for (int j = 0; j < shape.size(); ++j) {
      const Pack value = x[j];
      for (int at = shape.start[j] + 1, end = shape.start[j + 1]; at < end; ++at) x[rows[at]] -= values[at] * value;
    }
    for (int j = shape.size() - 1; j >= 0; --j) {
      const int first = shape.start[j];
      Pack even = x[j] * values[first];
      Pack odd{};
      int at = shape.start[j + 1] - 1;
      for (; at > first + 1; at -= 2) {
        odd -= values[at] * x[rows[at]];
        even -= values[at - 1] * x[rows[at - 1]];
      }
      if (at > first) odd -= values[at] * x[rows[at]];
      x[j] = even + odd;
    }
  }

  /// Adds the logarithm of the determinant of M^-1.
  void add_inverse_determinant(LogSum<Scalar>& sum) const {
    for (int j = 0; j < layout_->size(); ++j) sum.add(values_[layout_->start[j]]);
  }

  /// The entries of M^-1, laid out like those of M. They belong to the last `factorize`, whatever `commit` undoes.
  Pack* selected_inverse() {
    const FactorLayout& shape = *layout_;
    const int* listed = shape.places.data();
    const int corner = shape.start[shape.dense_from];
    triangle_.invert(values_.data() + corner, inverse_.data() + corner);
    for (int j = shape.dense_from - 1; j >= 0; --j) {
      const int first = shape.start[j];
      const int end = shape.start[j + 1];
      std::fill(inverse_.begin() + first, inverse_.begin() + end, Pack{});
      int at = first + 1;
      for (; at < end && shape.rows[at] < shape.dense_from; ++at) {
        const int* places = shape.places.empty() ? places_.data() : std::exchange(listed, listed + end - at - 1);
        if (shape.places.empty()) shape.find_places(at, end, places_.data());
        subtract_sparse_column(at, end, places);
      }
      for (; at + 4 <= end; at += 4) subtract_dense_columns<4>(at, end);
      for (; at < end; ++at) subtract_dense_columns<1>(at, end);
      inverse_[first] = values_[first] - dot(values_.data() + first + 1, inverse_.data() + first + 1, end - first - 1);
    }
    return inverse_.data();
  }

  void commit(LaneSet keep) { values_.commit(keep); }

 private:
  /// Returns the least share of a diagonal entry that is left in its pivot.
  Pack factorize_triangle() {
    const FactorLayout& shape = *layout_;
    for (int j = shape.dense_from; j < shape.size(); ++j) {
      Pack* column = values_.data() + shape.start[j];
      const Pack diagonal = *column;
      subtract_earlier_columns(j, column - j);
      work_[j] = diagonal;
    }
    triangle_.factorize(values_.data() + shape.start[shape.dense_from], pivots_.data() + shape.dense_from);
    Pack least_share = broadcast<Scalar>(1);
    for (int j = shape.dense_from; j < shape.size(); ++j) least_share = lane_min(pivots_[j] / work_[j], least_share);
    return least_share;
  }

  /// `work` holds column j, and is indexed by row. Sources that have the same rows left are taken four at a time, which
  /// saves three stores of four.
  void subtract_earlier_columns(int j, Pack* work) {
    const FactorLayout& shape = *layout_;
    const FactorLayout::RowEntry* source = shape.row_entries.data() + shape.row_start[j];
    const FactorLayout::RowEntry* const end = shape.row_entries.data() + shape.row_start[j + 1];
    while (source != end) {
      if (end - source >= 4 && same_rows_left(source[0], source[3])) {
        subtract_sources<4>(std::exchange(source, source + 4), work);
      } else if (end - source >= 2 && same_rows_left(source[0], source[1])) {
        subtract_sources<2>(std::exchange(source, source + 2), work);
      } else {
        subtract_sources<1>(source++, work);
      }
    }
  }

  bool same_rows_left(const FactorLayout::RowEntry& a, const FactorLayout::RowEntry& b) const {
    return layout_->group[a.column] == layout_->group[b.column];
  }

  template <int count>
  void subtract_sources(const FactorLayout::RowEntry* sources, Pack* work) {
    const Pack* columns[count];
    Pack factors[count];
    for (int s = 0; s < count; ++s) {
      columns[s] = values_.data() + sources[s].at;
      factors[s] = *columns[s] * pivots_[sources[s].column];
    }
    const int* rows = layout_->rows.data() + sources[0].at;
    for (int i = 0, height = layout_->start[sources[0].column + 1] - sources[0].at; i < height; ++i) {
      Pack sum = work[rows[i]];
      for (int s = 0; s < count; ++s) sum -= columns[s][i] * factors[s];
      work[rows[i]] = sum;
    }
  }

  /// The share of column rows[at] of Z, and of its mirror image, in -Z(S, S) L(S, j).
  void subtract_sparse_column(int at, int end, const int* places) {
    const Pack* factor = values_.data();
    Pack* z = inverse_.data();
    const Pack own = factor[at];
    Pack sum = z[layout_->start[layout_->rows[at]]] * own;
    for (int below = at + 1; below < end; ++below) {
      const Pack entry = z[*places++];
      sum += entry * factor[below];
      z[below] -= entry * own;
    }
    z[at] -= sum;
  }

  /// The same for `count` columns of the full triangle, which are indexed by row.
  template <int count>
  void subtract_dense_columns(int at, int end) {
    const int* rows = layout_->rows.data();
    const Pack* factor = values_.data();
    Pack* z = inverse_.data();
    const Pack* columns[count];
    Pack own[count];
    Pack sums[count] = {};
    for (int s = 0; s < count; ++s) {
      columns[s] = z + (layout_->start[rows[at + s]] - rows[at + s]);
      own[s] = factor[at + s];
    }
    for (int s = 0; s < count; ++s) {
      for (int t = 0; t < count; ++t) sums[s] += columns[std::min(s, t)][rows[at + std::max(s, t)]] * own[t];
    }
    for (int below = at + count; below < end; ++below) {
      const int row = rows[below];
      const Pack other = factor[below];
      Pack sum = z[below];
      for (int s = 0; s < count; ++s) {
        const Pack entry = columns[s][row];
        sums[s] += entry * other;
        sum -= entry * own[s];
      }
      z[below] = sum;
    }
    for (int s = 0; s < count; ++s) z[at + s] -= sums[s];
  }

  std::shared_ptr<const FactorLayout> layout_;
  UndoableField<Scalar> values_;  // L, with 1 / D on the diagonal
  Field<Scalar> inverse_;
  Field<Scalar> pivots_;
  Field<Scalar> work_;
  std::vector<int> places_;
  FullTriangle<Scalar> triangle_;
};

}  // namespace convexwalk::detail::crhmc
