// Dense matrices whose entries are registers with one matrix in each lane, or else plain numbers. The first kind is
// vectorized across the matrices and the second along the columns, which must then be contiguous.
#pragma once

#include <convexwalk/linalg/batched/lanes.hpp>
#include <convexwalk/linalg/dense/products.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <vector>

namespace convexwalk::detail::crhmc {

template <class Entry, class Scalar>
concept EntryOf = std::same_as<Entry, Scalar> || std::same_as<Entry, Lanes<Scalar>>;

template <class Entry>
Strided<Entry> by_columns(std::vector<Entry>& entries, Index rows, Index columns) {
  return {entries.data(), rows, columns, 1, rows};
}

/// A register as it is, and a number in every lane.
template <Real Scalar, EntryOf<Scalar> Entry>
Lanes<Scalar> widened(const Entry& entry) {
  return entry - Lanes<Scalar>{};
}

/// A register as it is, or else its first lane.
template <class Entry, class Pack>
Entry narrowed(const Pack& values) {
  if constexpr (std::same_as<Entry, Pack>) {
    return values;
  } else {
    return lane(values, 0);
  }
}

/// y += factor x
template <class Entry, class Factor, class Given>
void add_multiple(const Factor factor, const Given* x, Entry* y, Index size) {
  Index i = 0;
  if constexpr (Real<Entry>) {
    for (; i + lane_count<Entry> <= size; i += lane_count<Entry>) store(y + i, load(y + i) + factor * load(x + i));
  }
  CONVEXWALK_SHORT_LOOP
  for (; i < size; ++i) y[i] += factor * x[i];
}

template <class Entry, class Given>
Entry inner(const Given* x, const Entry* y, Index size) {
  if constexpr (Real<Entry>) {
    return Eigen::Map<const Vector<Entry>>(x, size).dot(Eigen::Map<const Vector<Entry>>(y, size));
  } else {
    Entry even{};
    Entry odd{};
    for (Index i = 0; i + 1 < size; i += 2) {
      even += x[i] * y[i];
      odd += x[i + 1] * y[i + 1];
    }
    return size % 2 == 1 ? even + odd + x[size - 1] * y[size - 1] : even + odd;
  }
}

/// The tile of a b with its corner at (i, j), summed in registers. One that would stick out is moved back, and writes
/// only its own part.
template <int height, int width, class Pack>
void multiply_tile(const Strided<Pack>& a, const Strided<Pack>& b, const Strided<Pack>& out, Index i, Index j,
                   ProductForm form) {
  const Index top = std::min(i, out.rows - height);
  const Index left = std::min(j, out.cols - width);
  Pack sums[height][width] = {};
  for (Index k = 0, depth = form.upper_right ? std::min(a.cols, left + width) : a.cols; k < depth; ++k) {
    CONVEXWALK_UNROLL
    for (int r = 0; r < height; ++r) {
      CONVEXWALK_UNROLL
      for (int c = 0; c < width; ++c) sums[r][c] += a(top + r, k) * b(k, left + c);
    }
  }
  CONVEXWALK_UNROLL
  for (int r = 0; r < height; ++r) {
    CONVEXWALK_UNROLL
    for (int c = 0; c < width; ++c) {
      Pack& target = out(top + r, left + c);
      if (top + r < i || left + c < j) continue;
      target = form.add == 0 ? sums[r][c] : target + (form.add > 0 ? sums[r][c] : -sums[r][c]);
    }
  }
}

/// out = a b, where `out` is neither of them.
template <class Entry>
void multiply_entries(const Strided<Entry>& a, const Strided<Entry>& b, const Strided<Entry>& out,
                      ProductForm form = {}) {
  if constexpr (Real<Entry>) {
    multiply<Entry>(a, b, out, form);
  } else {
    constexpr int height = 4;
    constexpr int width = register_bytes == 64 ? 4 : 2;  // AVX-512 has twice the registers
    const bool tiled = out.rows >= height && out.cols >= width;
    for (Index i = 0; i < out.rows; i += tiled ? height : 1) {
      const Index end = form.lower_result ? std::min(out.cols, i + (tiled ? height : 1)) : out.cols;
      for (Index j = 0; j < end; j += tiled ? width : 1) {
        if (tiled) {
          multiply_tile<height, width>(a, b, out, i, j, form);
        } else {
          multiply_tile<1, 1>(a, b, out, i, j, form);
        }
      }
    }
  }
}

/// out = a lower. With its rows and its columns reversed, a lower triangle is an upper one.
template <class Entry>
void multiply_by_lower(const Strided<Entry>& a, const Strided<Entry>& lower, const Strided<Entry>& out) {
  const auto reversed = [](const Strided<Entry>& m) {
    return Strided<Entry>{&m(0, m.cols - 1), m.rows, m.cols, m.row_step, -m.col_step};
  };
  multiply_entries(reversed(a), reversed(reversed(lower).transposed()).transposed(), reversed(out),
                   {.upper_right = true});
}

/// Copies the lower triangle to the upper.
template <class Entry>
void mirror(const Strided<Entry>& matrix) {
  for (Index j = 1; j < matrix.cols; ++j) {
    for (Index i = 0; i < j; ++i) matrix(i, j) = matrix(j, i);
  }
}

/// The lower triangle of a'a, summed over slices of rows that fit the cache.
template <class Entry>
void gram_entries(const Strided<Entry>& a, const Strided<Entry>& out) {
  constexpr Index slice = 160;
  for (Index i = 0; i < a.rows; i += slice) {
    const Strided<Entry> part = a.block(i, 0, std::min(slice, a.rows - i), a.cols);
    multiply_entries(part.transposed(), part, out, {.add = i == 0 ? 0 : 1, .lower_result = true});
  }
}

/// The rows of a triangle are taken so many at a time, which skips most of its zeros.
template <class Entry>
inline constexpr Index strip_height = Real<Entry> ? 32 : 8;

/// Columns up to which a triangle is not halved again.
inline constexpr Index leaf_width = 8;

/// Where a triangle is halved, at a whole number of leaves.
constexpr Index first_half(Index size) { return (size / 2 + leaf_width - 1) / leaf_width * leaf_width; }

/// out = root' root for a lower triangle.
template <class Entry>
void inverse_from_root(const Strided<Entry>& root, const Strided<Entry>& out) {
  const Index n = root.rows;
  for (Index i = 0; i < n; i += strip_height<Entry>) {
    const Index height = std::min(strip_height<Entry>, n - i);
    multiply_entries(root.block(i, i, n - i, height).transposed(), root.block(i, 0, n - i, i + height),
                     out.block(i, 0, height, i + height));
  }
  mirror(out);
}

/// Overwrites the first columns of a matrix with those of its Cholesky factor, with reciprocals on the diagonal.
/// `cholesky_pair` multiplies by inverses where this substitutes, and so fails on a metric that this can still factor.
template <Real Scalar, EntryOf<Scalar> Entry>
LaneSet factor_columns(const Strided<Entry>& panel) {
  if (panel.cols > leaf_width) {
    const Index n = first_half(panel.cols);
    const LaneSet definite = factor_columns<Scalar>(panel.block(0, 0, panel.rows, n));
    const Strided<Entry> below = panel.block(n, 0, panel.rows - n, n);
    const Strided<Entry> rest = panel.block(n, n, panel.rows - n, panel.cols - n);
    multiply_entries(below, below.block(0, 0, rest.cols, n).transposed(), rest, {.add = -1, .lower_result = true});
    return definite & factor_columns<Scalar>(rest);
  }
  LaneSet definite = all_lanes<Scalar>;
  for (Index j = 0; j < panel.cols; ++j) {
    Entry* column = &panel(0, j);
    for (Index k = 0; k < j; ++k) add_multiple(-panel(j, k), &panel(j, k), column + j, panel.rows - j);
    definite &= positive_lanes<Scalar>(widened<Scalar>(column[j]));
    if constexpr (Real<Entry>) {
      column[j] = 1 / std::sqrt(column[j]);
    } else {
      column[j] = 1 / lane_sqrt<Scalar>(column[j]);
    }
    const Entry scale = column[j];
    for (Index i = j + 1; i < panel.rows; ++i) column[i] *= scale;
  }
  return definite;
}

/// Writes W = L^-1 into `root`, which is zero, from what `factor_columns` left, which is overwritten.
template <class Entry>
void invert_factor(const Strided<Entry>& lower, const Strided<Entry>& root) {
  if (lower.rows <= leaf_width) {
    for (Index i = 0; i < lower.rows; ++i) {
      root(i, i) = lower(i, i);
      for (Index j = 0; j < i; ++j) {
        Entry sum{};
        CONVEXWALK_SHORT_LOOP
        for (Index k = j; k < i; ++k) sum -= lower(i, k) * root(k, j);
        root(i, j) = sum * lower(i, i);
      }
    }
    return;
  }
  const Index n = first_half(lower.rows);
  const Index m = lower.rows - n;
  invert_factor(lower.block(0, 0, n, n), root.block(0, 0, n, n));
  invert_factor(lower.block(n, n, m, m), root.block(n, n, m, m));
  // W21 = -W22 (L21 W11)
  multiply_by_lower(lower.block(n, 0, m, n), root.block(0, 0, n, n), root.block(n, 0, m, n));
  for (Index i = 0; i < m; i += strip_height<Entry>) {
    const Index height = std::min(strip_height<Entry>, m - i);
    multiply_entries(root.block(n + i, n, height, i + height), root.block(n, 0, i + height, n),
                     lower.block(n + i, 0, height, n));
  }
  for (Index j = 0; j < n; ++j) std::transform(&lower(n, j), &lower(n, j) + m, &root(n, j), std::negate());
}

/// With L L' the matrix whose lower triangle is in `matrix`, which is overwritten, writes L^-1 to `root`. Returns the
/// lanes that are positive definite, which for plain numbers are all or none.
template <Real Scalar, EntryOf<Scalar> Entry>
LaneSet inverse_root(const Strided<Entry>& matrix, const Strided<Entry>& root) {
  const LaneSet definite = factor_columns<Scalar>(matrix);
  std::fill_n(root.data, root.rows * root.cols, Entry{});
  invert_factor(matrix, root);
  return definite;
}

/// x <- lower x
template <class Entry>
void apply_lower(const Entry* lower, std::vector<Entry>& x) {
  for (Index n = std::ssize(x), j = n - 1; j >= 0; --j) {
    const Entry* column = lower + j * (n + 1);
    add_multiple(x[j], column + 1, x.data() + j + 1, n - j - 1);
    x[j] *= *column;
  }
}

/// x <- lower' x
template <class Entry>
void apply_lower_transposed(const Entry* lower, std::vector<Entry>& x) {
  for (Index n = std::ssize(x), j = 0; j < n; ++j) x[j] = inner(lower + j * (n + 1), &x[j], n - j);
}

/// x <- lower^-1 x
template <class Entry>
void solve_lower(const Entry* lower, std::vector<Entry>& x) {
  for (Index n = std::ssize(x), j = 0; j < n; ++j) {
    const Entry* column = lower + j * (n + 1);
    x[j] /= *column;
    add_multiple(-x[j], column + 1, x.data() + j + 1, n - j - 1);
  }
}

}  // namespace convexwalk::detail::crhmc
