// The Cholesky factor of a packed matrix S + t V, for the inner loop of a walk: it allocates nothing at any size, and
// gives up at the first pivot that is not positive. Left-looking, in tiles of four columns by two registers.
//
// A substitution waits for each entry in turn. So the squares on the diagonal, one register wide, are kept inverted,
// and a solve is made of products alone.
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
        inverse_diagonal_(size),
        inverse_columns_(width, size),
        inverse_rows_(width, size) {}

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
    for (Index top = 0; top < size_; top += width) invert_square(top);
    return true;
  }

  /// x <- L^-1 x, for x padded with zeros to whole registers.
  void solve(Scalar* x) const {
    for (Index top = 0; top < size_; top += width) {
      store(x + top, load(x + top) - combine_columns(top, x));
      apply_square(inverse_columns_, top, x);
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
      apply_square(inverse_rows_, top, x);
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

  static Lanes<Scalar> unit(Index k) { return row_numbers(0) == Scalar(k) ? Lanes<Scalar>{} + 1 : Lanes<Scalar>{}; }

  /// The rows of the inverse X follow from L X = I, and its columns from X L = I.
  void invert_square(Index top) {
    const Index end = std::min(top + width, size_);
    for (Index i = top, j = end - 1; i < end; ++i, --j) {
      Lanes<Scalar> row = unit(i - top);
      Lanes<Scalar> column = unit(j - top);
      CONVEXWALK_SHORT_LOOP
      for (Index k = top, l = end - 1; k < i; ++k, --l) {
        row -= lower_(i, k) * load(&inverse_rows_(0, k));
        column -= lower_(l, j) * load(&inverse_columns_(0, l));
      }
      store(&inverse_rows_(0, i), row * inverse_diagonal_(i));
      store(&inverse_columns_(0, j), column * inverse_diagonal_(j));
    }
  }

  /// Multiplies the register of x at row `top` by its square in `squares`.
  void apply_square(const Matrix<Scalar>& squares, Index top, Scalar* x) const {
    Lanes<Scalar> sum{};
    CONVEXWALK_SHORT_LOOP
    for (Index c = top, end = std::min(top + width, size_); c < end; ++c) sum += load(&squares(0, c)) * x[c];
    store(x + top, sum);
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
  Matrix<Scalar> inverse_columns_;  // of the squares, side by side
  Matrix<Scalar> inverse_rows_;
};

}  // namespace convexwalk::detail
