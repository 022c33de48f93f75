// The Cholesky factor of a packed matrix S + t V, for the inner loop of a walk: it allocates nothing at any size, and
// gives up at the first pivot that is not positive. Left-looking, in tiles of four columns by two registers.
#pragma once

#include <convexwalk/linalg/dense/packed.hpp>
#include <convexwalk/linalg/lanes.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

template <Real Scalar>
class DenseCholesky {
 public:
  explicit DenseCholesky(Index size = 0)
      : size_(size),
        lower_(Matrix<Scalar>::Zero(padded<Scalar>(size + panel - 1), size + panel - 1)),
        inverse_diagonal_(size) {}

  /// False if S + t V is not positive definite.
  bool factor(const Scalar* s, Scalar t, const Scalar* v) {
    for (Index j = 0; j < size_; j += panel) {
      const Index top = j / width * width;
      const Index end = std::min(j + panel, size_);
      for (Index c = j; c < end; ++c) fill_column(c, top, s, t, v);
      Index i = top;
      for (; i + width < size_; i += 2 * width) update_tile<2>(i, j);
      if (i < size_) update_tile<1>(i, j);
      for (Index c = j; c < end; ++c) {
        if (!finish_column(c, j, top)) return false;
      }
    }
    return true;
  }

  /// x <- L^-1 x, for x padded with zeros to whole registers.
  void solve(Scalar* x) const {
    for (Index top = 0; top < size_; top += width) {
      const Index end = std::min(top + width, size_);
      Lanes<Scalar> part = load(x + top) - combine_columns(top, x);
      for (Index c = top; c < end; ++c)
        part -= load(&lower_(top, c)) * (lane(part, int(c - top)) * inverse_diagonal_(c));
      store(x + top, part);
      for (Index c = top; c < end; ++c) x[c] *= inverse_diagonal_(c);
    }
  }

  /// x <- L^-T x, for x padded likewise.
  void solve_transposed(Scalar* x) const {
    for (Index top = padded<Scalar>(size_) - width; top >= 0; top -= width) {
      const Index end = std::min(top + width, size_);
      for (Index c = top; c < end && end < size_; ++c) {
        Lanes<Scalar> sum{};
        for (Index i = end; i < size_; i += width) sum += load(&lower_(i, c)) * load(x + i);
        x[c] -= lane_sum<Scalar>(sum);
      }
      for (Index c = end - 1; c >= top; --c) {
        Scalar value = x[c];
        for (Index i = end - 1; i > c; --i) value -= lower_(i, c) * x[i];
        x[c] = value * inverse_diagonal_(c);
      }
    }
  }

 private:
  static constexpr Index width = lane_count<Scalar>;
  static constexpr Index panel = 4;

  static Lanes<Scalar> row_numbers(Index top) {
    Lanes<Scalar> row{};
    for (int k = 0; k < width; ++k) set_lane(row, k, Scalar(k));
    return row + Scalar(top);
  }

  /// Column c of S + t V from row `top` on, with zeros outside the triangle. Whole registers are stored where they can
  /// be read, as a load that follows narrower stores must wait for them.
  void fill_column(Index c, Index top, const Scalar* s, Scalar t, const Scalar* v) {
    Scalar* column = &lower_(0, c);
    const Index offset = packed_index(size_, c, c) - c;
    const Index end = padded<Scalar>(size_);
    if (offset + end > packed_size(size_)) {
      for (Index i = top; i < end; ++i) column[i] = i >= c && i < size_ ? s[offset + i] + t * v[offset + i] : 0;
      return;
    }
    Lanes<Scalar> row = row_numbers(top);
    for (Index i = top; i < end; i += width, row += Scalar(width)) {
      const Lanes<Scalar> values = load(s + offset + i) + t * load(v + offset + i);
      store(column + i, lane_min(row - Scalar(c - 1), Scalar(size_) - row) > Scalar(0) ? values : Lanes<Scalar>{});
    }
  }

  /// Subtracts the finished columns from the panel that starts at column j, in the registers from row i on.
  template <int Registers>
  void update_tile(Index i, Index j) {
    Lanes<Scalar> sum[Registers][panel] = {};
    for (Index k = 0; k < j; ++k) {
      const Scalar* column = &lower_(0, k);
      for (int r = 0; r < Registers; ++r) {
        const Lanes<Scalar> values = load(column + i + r * width);
        for (int c = 0; c < panel; ++c) sum[r][c] += values * column[j + c];
      }
    }
    for (int r = 0; r < Registers; ++r) {
      for (int c = 0; c < panel; ++c) {
        Scalar* target = &lower_(i + r * width, j + c);
        store(target, load(target) - sum[r][c]);
      }
    }
  }

  /// Only the entries below the diagonal are kept, so that the solves can take whole registers.
  bool finish_column(Index c, Index first, Index top) {
    Scalar* column = &lower_(0, c);
    Scalar pivot = column[c];
    for (Index k = first; k < c; ++k) pivot -= lower_(c, k) * lower_(c, k);
    if (!(pivot > 0)) return false;
    const Scalar scale = inverse_diagonal_(c) = 1 / std::sqrt(pivot);
    Lanes<Scalar> row = row_numbers(top);
    for (Index i = top; i < size_; i += width, row += Scalar(width)) {
      Lanes<Scalar> values = load(column + i);
      for (Index k = first; k < c; ++k) values -= load(&lower_(i, k)) * lower_(c, k);
      store(column + i, row > Scalar(c) ? values * scale : Lanes<Scalar>{});
    }
    return true;
  }

  /// The register at row `top` of the first `top` columns times x.
  Lanes<Scalar> combine_columns(Index top, const Scalar* x) const {
    Lanes<Scalar> even{};
    Lanes<Scalar> odd{};
    for (Index k = 0; k + 1 < top; k += 2) {
      even += load(&lower_(top, k)) * x[k];
      odd += load(&lower_(top, k + 1)) * x[k + 1];
    }
    if (top % 2 == 1) even += load(&lower_(top, top - 1)) * x[top - 1];
    return even + odd;
  }

  Index size_;
  Matrix<Scalar> lower_;
  Vector<Scalar> inverse_diagonal_;
};

}  // namespace convexwalk::detail
