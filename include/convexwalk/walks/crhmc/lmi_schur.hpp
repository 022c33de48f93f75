// A block's share of the metric from its sparse data and the inverse slack Z, as interior-point methods form their
// Schur complement.
//
// Call a row of some F_i that is not 0 a slice, and let h be the slice times Z. Then tr(F_i Z F_j Z) is the sum of
// h(b) h'(a) over the slices h of F_i and h' of F_j, where a is the row of h and b that of h'. So the work is the
// square of the number of slices, whatever they hold.
#pragma once

#include <convexwalk/bodies/lmi.hpp>
#include <convexwalk/linalg/batched/dense.hpp>

#include <algorithm>
#include <functional>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

namespace convexwalk::detail::crhmc {

/// The slices of a block, row after row. A slice of a diagonal block has one entry.
template <Real Scalar>
class Slices {
 public:
  Slices() = default;

  explicit Slices(const LmiBlock<Scalar>& block) : n_(block.size), row_start_(n_ + 1) {
    std::vector<std::tuple<int, int, int, Scalar>> entries;  // row, variable, column, value
    for (int i = 0; i < block.coefficients.cols(); ++i) {
      for (typename SparseMatrix<Scalar>::InnerIterator entry(block.coefficients, i); entry; ++entry) {
        Index row = entry.row();
        Index column = row;
        if (!block.diagonal) std::tie(row, column) = packed_position(n_, entry.row());
        entries.emplace_back(row, i, column, entry.value());
        if (row != column) entries.emplace_back(column, i, row, entry.value());
      }
    }
    std::ranges::sort(entries);
    for (const auto& [row, variable, column, value] : entries) {
      if (row_start_[row + 1] == 0 || variables_.back() != variable) {
        ++row_start_[row + 1];
        variables_.push_back(variable);
        start_.push_back(start_.back());
      }
      ++start_.back();
      columns_.push_back(column);
      values_.push_back(value);
    }
    for (Index a = 0; a < n_; ++a) row_start_[a + 1] += row_start_[a];
  }

  Index count() const { return std::ssize(variables_); }

  /// Column s of `images` becomes slice s times Z.
  template <class Entry>
  void multiply(const Strided<Entry>& z, const Strided<Entry>& images) const {
    std::fill_n(images.data, n_ * count(), Entry{});
    for (Index s = 0; s < count(); ++s) {
      for (int e = start_[s]; e < start_[s + 1]; ++e) add_multiple(values_[e], &z(0, columns_[e]), &images(0, s), n_);
    }
  }

  /// Adds weight tr(F_i Z F_j Z) to each metric(i, j).
  template <class Entry>
  void add_traces(const Strided<Entry>& images, Scalar weight, const Strided<Entry>& metric) const {
    std::vector<Entry> across(count());
    for (Index a = 0; a < n_; ++a) {
      for (Index t = 0; t < count(); ++t) across[t] = weight * images(a, t);
      for (int s = row_start_[a]; s < row_start_[a + 1]; ++s) {
        Entry* column = &metric(0, variables_[s]);
        for (Index b = 0; b < n_; ++b) {
          const Entry image = images(b, s);
          CONVEXWALK_SHORT_LOOP
          for (int t = row_start_[b], end = row_start_[b + 1]; t < end; ++t) column[variables_[t]] += image * across[t];
        }
      }
    }
  }

  /// out = the sum of inverse(i, j) F_i Z F_j.
  template <class Entry>
  void contract(const Strided<Entry>& images, const Strided<Entry>& inverse, const Strided<Entry>& out) const {
    std::fill_n(out.data, n_ * n_, Entry{});
    std::vector<Entry> across(count());
    std::vector<Entry> sums(n_);
    for (Index a = 0; a < n_; ++a) {
      for (Index t = 0; t < count(); ++t) across[t] = images(a, t);
      for (int s = row_start_[a]; s < row_start_[a + 1]; ++s) {
        const Entry* column = &inverse(0, variables_[s]);
        for (Index b = 0; b < n_; ++b) {
          Entry sum{};
          CONVEXWALK_SHORT_LOOP
          for (int t = row_start_[b], end = row_start_[b + 1]; t < end; ++t) sum += column[variables_[t]] * across[t];
          sums[b] = sum;
        }
        for (int e = start_[s]; e < start_[s + 1]; ++e) add_multiple(values_[e], sums.data(), &out(0, columns_[e]), n_);
      }
    }
  }

  /// For row a of a diagonal block, with the coefficients r: adds factor r r' to the lower triangle of `metric`.
  template <class Entry>
  void add_outer_product(Index a, const Entry& factor, const Strided<Entry>& metric) const {
    for (int s = row_start_[a]; s < row_start_[a + 1]; ++s) {
      const Entry scaled = factor * values_[s];
      for (int t = s; t < row_start_[a + 1]; ++t) metric(variables_[t], variables_[s]) += values_[t] * scaled;
    }
  }

  /// Likewise r' inverse r.
  template <class Entry>
  Entry quadratic_form(Index a, const Strided<Entry>& inverse) const {
    Entry total{};
    for (int s = row_start_[a]; s < row_start_[a + 1]; ++s) {
      Entry sum = values_[s] / 2 * inverse(variables_[s], variables_[s]);
      for (int t = s + 1; t < row_start_[a + 1]; ++t) sum += values_[t] * inverse(variables_[t], variables_[s]);
      total += 2 * values_[s] * sum;
    }
    return total;
  }

 private:
  Index n_ = 0;
  std::vector<int> row_start_;  // of each row's slices
  std::vector<int> variables_;  // of each slice, rising within a row
  std::vector<int> start_{0};   // of each slice's entries
  std::vector<int> columns_;
  std::vector<Scalar> values_;
};

/// A block as the metric reads it. Chains share it.
template <Real Scalar>
struct BlockPattern {
  struct Cell {
    Index row;
    Index column;
  };

  /// With `alone`, for one chain, whose dense products fill the registers while its work through index lists does not.
  BlockPattern(const LmiBlock<Scalar>& given, bool alone) : block(given) {
    block.coefficients.makeCompressed();
    std::vector<int> uses(block.length());
    for (Index i = 0; i < block.coefficients.cols(); ++i) {
      if (block.coefficients.col(i).nonZeros() > 0) variables.push_back(i);
    }
    for (Index e = 0; e < block.coefficients.nonZeros(); ++e) ++uses[block.coefficients.innerIndexPtr()[e]];
    for (Index j = 0; j < block.size && !block.diagonal; ++j) {
      for (Index i = j; i < block.size; ++i) {
        if (uses[cells.size()] > 0) places.push_back(std::ssize(cells));
        cells.push_back({i, j});
      }
    }
    sparse = sparse_cost(uses, alone) < dense_cost(alone);
    if (sparse) slices = Slices<Scalar>(block);
  }

  LmiBlock<Scalar> block;
  std::vector<Index> variables;  ///< those that occur
  std::vector<Cell> cells;       ///< of each packed entry of a matrix
  std::vector<Index> places;     ///< the packed entries that some F_i has
  bool sparse = false;           ///< whether the slices give the metric sooner than dense matrices do
  Slices<Scalar> slices;         ///< empty unless the block is sparse

 private:
  /// Of the metric and its gradient, in the multiplications of a large dense product.
  double dense_cost(bool alone) const {
    const auto k = static_cast<double>(variables.size());
    // A small product along columns leaves about two registers of each column empty.
    const auto n = static_cast<double>(block.size + (alone ? 2 * lane_count<Scalar> : 0));
    return 1.5 * k * k * static_cast<double>(block.length()) + (block.diagonal ? 0 : k * n * n * n);
  }

  /// `uses` counts the F_i that have each packed entry.
  double sparse_cost(const std::vector<int>& uses, bool alone) const {
    const double indexed = alone ? 3 * lane_count<Scalar> : 3;
    if (block.diagonal)
      return indexed *
             std::inner_product(uses.begin(), uses.end(), uses.begin(), 0.0, std::plus(), std::multiplies<double>());
    const auto n = static_cast<double>(block.size);
    const auto count = static_cast<double>(count_slices());
    return 2 * indexed * count * (count + n) + 12 * static_cast<double>(block.coefficients.nonZeros()) * n + n * n * n;
  }

  Index count_slices() const {
    std::vector<Index> last_variable(block.size, -1);
    Index count = 0;
    for (const Index i : variables) {
      for (typename SparseMatrix<Scalar>::InnerIterator entry(block.coefficients, i); entry; ++entry) {
        for (const Index row : {cells[entry.row()].row, cells[entry.row()].column}) {
          if (std::exchange(last_variable[row], i) != i) ++count;
        }
      }
    }
    return count;
  }
};

}  // namespace convexwalk::detail::crhmc
