// L D L' and the inverse for the last columns of a batched factor, where the triangle is full. They hold most of the
// operations. Four columns are worked on at once, so an entry that comes from memory is used four times or more.
#pragma once

#include <convexwalk/linalg/batched/lanes.hpp>

#include <algorithm>

namespace convexwalk::detail::crhmc {

/// The lower triangle is kept by columns, each from its diagonal down.
template <Real Scalar>
class FullTriangle {
 public:
  using Pack = Lanes<Scalar>;

  static constexpr int width = 4;

  /// `size` is a multiple of `width`.
  explicit FullTriangle(int size = 0) : size_(size), panel_(static_cast<std::size_t>(width) * size) {}

  /// Leaves L with 1 / D on its diagonal, and D in `pivots`.
  void factorize(Pack* values, Pack* pivots) {
    for (int first = 0; first < size_; first += width) {
      clear_panel(first);
      for (int from = 0; from < first; from += depth) {
        const int count = std::min(depth, first - from);
        const Pack* sources[depth];
        Pack factors[depth][width];
        for (int k = 0; k < count; ++k) {
          sources[k] = column(values, from + k);
          for (int s = 0; s < width; ++s) factors[k][s] = sources[k][first + s] * pivots[from + k];
        }
        add_columns(sources, factors, count, first);
      }
      for (int j = first; j < first + width; ++j) finish_factor(values, pivots, first, j);
    }
  }

  /// From the result of `factorize`, by the recurrence of cholesky.hpp. The panel collects Z(S, S) L(S, J) for the
  /// columns J of a block and the rows S below it.
  void invert(const Pack* values, Pack* inverse) {
    for (int first = size_ - width; first >= 0; first -= width) {
      clear_panel(first);
      const Pack* own[width];
      for (int s = 0; s < width; ++s) own[s] = column(values, first + s);
      for (int from = first + width; from < size_; from += width) add_symmetric_block(inverse, from, own);
      for (int j = first + width - 1; j >= first; --j) finish_inverse(values, inverse, first, j);
    }
  }

 private:
  /// With `width`, the sums fill half of the registers.
  static constexpr int height = register_bytes == 64 ? 4 : 2;
  /// Columns that are read side by side, few enough for the prefetcher to follow.
  static constexpr int depth = 12;

  /// To be indexed by row.
  template <class Entry>
  Entry* column(Entry* triangle, Index j) const {
    return triangle + j * size_ - j * (j + 1) / 2;
  }

  Pack& panel(Index i, int s) { return panel_[i * width + s]; }
  void clear_panel(Index first) { std::fill(panel_.begin() + first * width, panel_.end(), Pack{}); }

  /// panel(i, s) += the sum over k of sources[k][i] factors[k][s], from row `first` on.
  void add_columns(const Pack* const* sources, const Pack (*factors)[width], int count, int first) {
    for (int i = first; i < size_; i += height) {
      Pack* tile = &panel(i, 0);
      Pack sums[height][width];
      for_tile([&](int r, int s) { sums[r][s] = tile[r * width + s]; });
      for (int k = 0; k < count; ++k) for_tile([&](int r, int s) { sums[r][s] += sources[k][i + r] * factors[k][s]; });
      for_tile([&](int r, int s) { tile[r * width + s] = sums[r][s]; });
    }
  }

  /// The share of the block of Z's columns that starts at `from`, and of its mirror image.
  void add_symmetric_block(const Pack* inverse, int from, const Pack* const (&own)[width]) {
    const Pack* sources[width];
    Pack factors[width][width];
    for (int k = 0; k < width; ++k) {
      sources[k] = column(inverse, from + k);
      for (int s = 0; s < width; ++s) factors[k][s] = own[s][from + k];
    }
    for (int top = 0; top < width; top += height) {
      Pack sums[height][width] = {};
      for (int i = from + width; i < size_; ++i)
        for_tile([&](int r, int s) { sums[r][s] += sources[top + r][i] * own[s][i]; });
      for (int k = 0; k < width; ++k) {
        for_tile([&](int r, int s) {
          sums[r][s] += sources[std::min(k, top + r)][from + std::max(k, top + r)] * factors[k][s];
        });
      }
      for_tile([&](int r, int s) { panel(from + top + r, s) += sums[r][s]; });
    }
    add_columns(sources, factors, width, from + width);
  }

  /// Column j of the block that starts at `first`, whose earlier columns are done.
  void finish_factor(Pack* values, Pack* pivots, int first, int j) {
    Pack* target = column(values, j);
    for (int i = j; i < size_; ++i) target[i] -= panel(i, j - first);
    for (int k = first; k < j; ++k) {
      const Pack* source = column(values, k);
      const Pack factor = source[j] * pivots[k];
      for (int i = j; i < size_; ++i) target[i] -= source[i] * factor;
    }
    pivots[j] = target[j];
    const Pack reciprocal = target[j] = 1 / pivots[j];
    for (int i = j + 1; i < size_; ++i) target[i] *= reciprocal;
  }

  /// Column j of the block that starts at `first`, whose later columns are done.
  void finish_inverse(const Pack* values, Pack* inverse, int first, int j) {
    const Pack* own = column(values, j);
    Pack* target = column(inverse, j);
    for (int i = j + 1; i < size_; ++i) target[i] = -panel(i, j - first);
    for (int k = j + 1; k < first + width; ++k) {
      const Pack* source = column(inverse, k);
      const Pack factor = own[k];
      target[k] -= dot(source + k, own + k, size_ - k);
      for (int i = k + 1; i < size_; ++i) target[i] -= source[i] * factor;
    }
    target[j] = own[j] - dot(own + j + 1, target + j + 1, size_ - j - 1);
  }

  template <class Action>
  EIGEN_ALWAYS_INLINE static void for_tile(const Action& action) {
    CONVEXWALK_UNROLL
    for (int r = 0; r < height; ++r) {
      CONVEXWALK_UNROLL
      for (int s = 0; s < width; ++s) action(r, s);
    }
  }

  int size_;
  Field<Scalar> panel_;
};

}  // namespace convexwalk::detail::crhmc
