// Dense products on plain pointers, for the solvers that spend their time in them. One kernel serves every shape and
// transposition, skips the zeros of a triangle and works in place. Eigen compiles a kernel for each of these cases,
// which made up half the build time of a program that calls `anneal`.
#pragma once

#include <convexwalk/linalg/lanes.hpp>

#include <algorithm>
#include <cstdint>

namespace convexwalk::detail {

/// A matrix that someone else owns. `Entry` may be const.
template <class Entry>
struct Strided {
  Entry* data;
  Index rows;
  Index cols;
  Index row_step;
  Index col_step;

  Entry& operator()(Index i, Index j) const { return data[i * row_step + j * col_step]; }
  Strided transposed() const { return {data, cols, rows, col_step, row_step}; }
  Strided block(Index i, Index j, Index height, Index width) const {
    return {data + i * row_step + j * col_step, height, width, row_step, col_step};
  }
  operator Strided<const Entry>() const { return {data, rows, cols, row_step, col_step}; }
};

template <Real Scalar>
Strided<Scalar> strided(Matrix<Scalar>& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols(), 1, matrix.rows()};
}

template <Real Scalar>
Strided<const Scalar> strided(const Matrix<Scalar>& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols(), 1, matrix.rows()};
}

template <Real Scalar>
using ConstStrided = std::type_identity_t<Strided<const Scalar>>;

struct ProductForm {
  int add = 0;                ///< 0 overwrites the result, 1 adds to it, -1 subtracts from it
  bool upper_right = false;   ///< the right factor is zero below its diagonal
  bool lower_result = false;  ///< what lies above the result's diagonal may be left unfinished
};

/// Multiplies a panel of rows by six columns at a time, with all the sums in registers.
template <Real Scalar>
class ProductPanel {
 public:
  static constexpr Index registers = register_bytes == 64 ? 4 : 2;
  static constexpr Index height = registers * lane_count<Scalar>;
  static constexpr Index width = 6;

  explicit ProductPanel(Index depth) : entries_(height * depth) {}

  void pack(Strided<const Scalar> a) {
    if (a.rows < height) entries_.setZero();
    if (a.row_step == 1 && a.rows == height) {
      for (Index k = 0; k < a.cols; ++k) std::memcpy(&entries_(k * height), &a(0, k), height * sizeof(Scalar));
      return;
    }
    for (Index k = 0; k < a.cols; ++k) {
      for (Index i = 0; i < a.rows; ++i) entries_(k * height + i) = a(i, k);
    }
  }

  /// `c` has at most `width` columns.
  void multiply(Strided<const Scalar> b, Strided<Scalar> c, int add) const {
    Scalar tile[width][height];
    if (2 * c.rows > height) {
      fill_tile<registers>(b, tile);
    } else {
      fill_tile<registers / 2>(b, tile);
    }
    for (Index j = 0; j < c.cols; ++j) {
      Scalar* column = &c(0, j);
      Index i = 0;
      for (; i + lane_count<Scalar> <= c.rows; i += lane_count<Scalar>) {
        store(column + i, add == 0 ? load(tile[j] + i) : load(column + i) + Scalar(add) * load(tile[j] + i));
      }
      for (; i < c.rows; ++i) column[i] = add == 0 ? tile[j][i] : column[i] + Scalar(add) * tile[j][i];
    }
  }

 private:
  template <Index Registers>
  void fill_tile(Strided<const Scalar> b, Scalar (&tile)[width][height]) const {
    Lanes<Scalar> sums[width][Registers] = {};
    const Scalar* columns[width];
    for (Index j = 0; j < width; ++j) columns[j] = b.data + std::min(j, b.cols - 1) * b.col_step;
    const Scalar* panel = entries_.data();
    for (Index k = 0; k < b.rows; ++k, panel += height) {
      CONVEXWALK_UNROLL
      for (Index j = 0; j < width; ++j) {
        CONVEXWALK_UNROLL
        for (Index r = 0; r < Registers; ++r)
          sums[j][r] += load(panel + r * lane_count<Scalar>) * columns[j][k * b.row_step];
      }
    }
    CONVEXWALK_UNROLL
    for (Index j = 0; j < width; ++j) {
      CONVEXWALK_UNROLL
      for (Index r = 0; r < Registers; ++r) store(tile[j] + r * lane_count<Scalar>, sums[j][r]);
    }
  }

  Vector<Scalar> entries_;
};

/// c = a b. The columns of c must be contiguous, and c may be a itself.
template <Real Scalar>
void multiply(ConstStrided<Scalar> a, ConstStrided<Scalar> b, Strided<Scalar> c, ProductForm form = {}) {
  using Panel = ProductPanel<Scalar>;
  Panel panel(a.cols);
  for (Index i = 0; i < c.rows; i += Panel::height) {
    const Index rows = std::min(Panel::height, c.rows - i);
    const Index end = form.lower_result ? std::min(c.cols, i + rows) : c.cols;
    panel.pack(a.block(i, 0, rows, a.cols));
    for (Index j = 0; j < end; j += Panel::width) {
      const Index cols = std::min(Panel::width, end - j);
      const Index depth = form.upper_right ? std::min(a.cols, j + cols) : a.cols;
      panel.multiply(b.block(0, j, depth, cols), c.block(i, j, rows, cols), form.add);
    }
  }
}

template <Real Scalar>
Matrix<Scalar> product(ConstStrided<Scalar> a, ConstStrided<Scalar> b, ProductForm form = {}) {
  Matrix<Scalar> result(a.rows, b.cols);
  multiply(a, b, strided(result), form);
  return result;
}

/// Adds to `gram` the lower triangle of a'a, summed over slices of rows that fit the cache. Of every `parts` panels of
/// the result it takes the one numbered `part`.
template <Real Scalar>
void add_lower_gram(const Matrix<Scalar>& a, Matrix<Scalar>& gram, Index part = 0, Index parts = 1) {
  constexpr Index slice = 160;
  constexpr Index panel = ProductPanel<Scalar>::height;
  for (Index top = 0; top < a.rows(); top += slice) {
    const Strided<const Scalar> rows = strided(a).block(top, 0, std::min(slice, a.rows() - top), a.cols());
    for (Index i = part * panel; i < a.cols(); i += parts * panel) {
      const Index height = std::min(panel, a.cols() - i);
      multiply(rows.block(0, i, rows.rows, height).transposed(), rows.block(0, 0, rows.rows, i + height),
               strided(gram).block(i, 0, height, i + height), {.add = 1});
    }
  }
}

template <Real Scalar>
Matrix<Scalar> lower_gram(const Matrix<Scalar>& a) {
  Matrix<Scalar> gram = Matrix<Scalar>::Zero(a.cols(), a.cols());
  add_lower_gram(a, gram);
  return gram;
}

/// Copies the lower triangle of a square to the upper one, in strips that stay in the cache.
template <Real Scalar>
void mirror_lower(Strided<Scalar> a) {
  constexpr Index strip = 8;
  for (Index top = 0; top < a.cols; top += strip) {
    for (Index j = top + 1; j < a.cols; ++j) {
      for (Index i = top; i < std::min(j, top + strip); ++i) a(i, j) = a(j, i);
    }
  }
}

/// y += factor a x, for contiguous columns.
template <Real Scalar>
void add_matrix_vector(Scalar factor, ConstStrided<Scalar> a, const Scalar* x, Scalar* y) {
  constexpr Index group = 8;
  for (Index j = 0; j < a.cols; j += group) {
    const Scalar* columns[group];
    Scalar weights[group];
    for (Index k = 0; k < group; ++k) {
      columns[k] = a.data + std::min(j + k, a.cols - 1) * a.col_step;
      weights[k] = j + k < a.cols ? factor * x[j + k] : 0;
    }
    Index i = 0;
    for (; i + lane_count<Scalar> <= a.rows; i += lane_count<Scalar>) {
      Lanes<Scalar> sum = load(y + i);
      CONVEXWALK_UNROLL
      for (Index k = 0; k < group; ++k) sum += weights[k] * load(columns[k] + i);
      store(y + i, sum);
    }
    for (; i < a.rows; ++i) {
      for (Index k = 0; k < group; ++k) y[i] += weights[k] * columns[k][i];
    }
  }
}

/// x = a'y, for contiguous columns.
template <Real Scalar>
void transposed_matrix_vector(ConstStrided<Scalar> a, const Scalar* y, Scalar* x) {
  constexpr Index group = 4;
  for (Index j = 0; j < a.cols; j += group) {
    const Scalar* columns[group];
    for (Index k = 0; k < group; ++k) columns[k] = a.data + std::min(j + k, a.cols - 1) * a.col_step;
    Lanes<Scalar> sums[group] = {};
    Index i = 0;
    for (; i + lane_count<Scalar> <= a.rows; i += lane_count<Scalar>) {
      CONVEXWALK_UNROLL
      for (Index k = 0; k < group; ++k) sums[k] += load(columns[k] + i) * load(y + i);
    }
    for (Index k = 0; k < std::min(group, a.cols - j); ++k) {
      x[j + k] = lane_sum<Scalar>(sums[k]);
      for (Index rest = i; rest < a.rows; ++rest) x[j + k] += columns[k][rest] * y[rest];
    }
  }
}

template <Real Scalar>
Vector<Scalar> times(const Matrix<Scalar>& a, const VectorArgument<Scalar>& x) {
  Vector<Scalar> y = Vector<Scalar>::Zero(a.rows());
  add_matrix_vector<Scalar>(1, strided(a), x.data(), y.data());
  return y;
}

template <Real Scalar>
Vector<Scalar> transposed_times(const Matrix<Scalar>& a, const VectorArgument<Scalar>& y) {
  Vector<Scalar> x(a.cols());
  transposed_matrix_vector(strided(a), y.data(), x.data());
  return x;
}

/// y = a x and x = a'y for an upper triangle, in strips that skip most of its zeros.
inline constexpr Index triangle_strip = 32;

template <Real Scalar>
void upper_times(const Matrix<Scalar>& a, const Vector<Scalar>& x, Vector<Scalar>& y) {
  y.setZero();
  for (Index j = 0; j < a.cols(); j += triangle_strip) {
    const Index end = std::min(j + triangle_strip, a.cols());
    add_matrix_vector<Scalar>(1, strided(a).block(0, j, end, end - j), &x(j), y.data());
  }
}

template <Real Scalar>
void upper_transposed_times(const Matrix<Scalar>& a, const Vector<Scalar>& y, Vector<Scalar>& x) {
  for (Index j = 0; j < a.cols(); j += triangle_strip) {
    const Index end = std::min(j + triangle_strip, a.cols());
    transposed_matrix_vector(strided(a).block(0, j, end, end - j), y.data(), &x(j));
  }
}

/// The squared length of each of the first `rows` rows.
template <Real Scalar>
Vector<Scalar> row_squares(const Matrix<Scalar>& a, Index rows) {
  Vector<Scalar> squares = Vector<Scalar>::Zero(rows);
  for (Index j = 0; j < a.cols(); ++j) squares += a.col(j).head(rows).cwiseAbs2();
  return squares;
}

}  // namespace convexwalk::detail
