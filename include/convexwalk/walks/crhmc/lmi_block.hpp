// One block S(x) = C + sum x_i F_i of a spectrahedron, and its share of the log-det barrier's metric.
//
// With L L' = S, W = L^-1 and B_i = W F_i W', the share of g_ij is w tr(B_i B_j). With V = sum u_i B_i, that of (g u)_k
// is w tr(V B_k) and that of Dg[u, u]_k is -2 w tr(V V B_k). That of the derivative of log det g is -2 w tr(Q B_k),
// with Q = sum (g^-1)_ij B_i B_j. Only the variables that occur in the block take part. In a diagonal block each row is
// a term with a weight of its own.
//
// The B_i are dense, so a block with sparse data gets g and Q without them, from lmi_schur.hpp.
#pragma once

#include <convexwalk/walks/crhmc/lmi_schur.hpp>

#include <cmath>
#include <memory>
#include <numbers>
#include <vector>

namespace convexwalk::detail::crhmc {

template <Real Scalar, EntryOf<Scalar> Entry>
class BarrierBlock {
 public:
  using Entries = std::vector<Entry>;
  using View = Strided<Entry>;

  explicit BarrierBlock(const LmiBlock<Scalar>& block)
      : pattern_(std::make_shared<const BlockPattern<Scalar>>(block, Real<Entry>)),
        n_(block.size),
        length_(block.length()),
        diagonal_(block.diagonal),
        slack_(length_),
        change_(length_),
        images_(diagonal_ ? 0 : n_ * pattern_->slices.count()) {
    for (Entries& square : squares_) square.resize(diagonal_ ? 0 : n_ * n_);
  }

  bool is_sparse() const { return pattern_->sparse; }
  const std::vector<Index>& variables() const { return pattern_->variables; }
  Index length() const { return length_; }
  Index terms() const { return diagonal_ ? n_ : 1; }

  /// On the cone of n by n matrices, this weight gives each eigenvalue the pace of a slack with weight 1.
  Scalar full_weight() const { return diagonal_ ? 1 : Scalar(n_ + 1) / 2; }

  void tune(const Vector<Scalar>& origin, const Scalar* weights) {
    constant_ = pattern_->block.constant + coefficients() * origin;
    constant_(length_ - 1) += offset_;
    weights_.assign(weights, weights + terms());
    roots_ = weights_;
    for (Scalar& root : roots_) root = std::sqrt(root);
  }

  void move_last_wall(Scalar change) {
    offset_ += change;
    constant_(length_ - 1) += change;
  }

  /// Factors S(x). Returns the lanes in which it is positive definite.
  LaneSet move_to(const Entries& x) {
    combine(x, slack_);
    for (Index e = 0; e < length_; ++e) slack_[e] += constant_(e);
    if (!diagonal_) return inverse_root<Scalar>(unpack(slack_.data(), 1, square(0)), root());
    Entry least = slack_[0];
    for (Entry& slack : slack_) {
      least = lane_min(slack, least);
      slack = 1 / slack;
    }
    return positive_lanes<Scalar>(widened<Scalar>(least));
  }

  /// Column a is sqrt(w) B_i for i = variables()[a], packed so that dot products are traces.
  View whiten() {
    whitened_.resize(variables().size() * length_);
    for (Index a = 0; a < std::ssize(variables()); ++a) {
      Entry* column = &whitened()(0, a);
      if (!diagonal_) {
        pack(whiten_variable(variables()[a]), roots_[0], root_two, column);
        continue;
      }
      for (Iterator entry(coefficients(), variables()[a]); entry; ++entry) {
        column[entry.row()] = roots_[entry.row()] * entry.value() * slack_[entry.row()];
      }
    }
    return whitened();
  }

  View whitened() { return by_columns(whitened_, length_, std::ssize(variables())); }

  /// `columns` is whitened() in any basis of the variables, and `mixed` is that times g^-1 in the same basis. Adds to
  /// the gradient of V, and writes each term's rate.
  void add_volume_gradient(const View& columns, const View& mixed, Entries& gradient, Lanes<Scalar>* rates) {
    Entries& q = diagonal_ ? change_ : squares_[1];
    std::ranges::fill(q, Entry{});
    for (Index a = 0; a < columns.cols; ++a) {
      if (diagonal_) {
        for (Index e = 0; e < n_; ++e) q[e] += columns(e, a) * mixed(e, a);
      } else {
        multiply_entries(unpack(&columns(0, a), 1 / root_two, square(0)), unpack(&mixed(0, a), 1 / root_two, square(2)),
                         square(1), {.add = 1, .lower_result = true});
      }
    }
    for (Index e = 0; e < std::ssize(q); ++e) q[e] /= weights_[diagonal_ ? e : 0];
    add_gradient_of_q(gradient, rates);
  }

  /// For a sparse block, adds its share to the lower triangle of g, and perhaps to the upper.
  void add_sparse_share(const View& metric) {
    const Slices<Scalar>& slices = pattern_->slices;
    if (diagonal_) {
      for (Index e = 0; e < n_; ++e) slices.add_outer_product(e, Entry(weights_[e] * slack_[e] * slack_[e]), metric);
      return;
    }
    inverse_from_root(root(), square(0));
    slices.multiply(square(0), images());
    slices.add_traces(images(), weights_[0], metric);
  }

  /// As `add_volume_gradient`, after `add_sparse_share`, from the whole of g^-1.
  void add_sparse_gradient(const View& inverse, Entries& gradient, Lanes<Scalar>* rates) {
    if (diagonal_) {
      for (Index e = 0; e < n_; ++e) change_[e] = slack_[e] * slack_[e] * pattern_->slices.quadratic_form(e, inverse);
    } else {
      pattern_->slices.contract(images(), inverse, square(1));
      whiten_matrix(square(1), square(1));
    }
    add_gradient_of_q(gradient, rates);
  }

  /// out += linear g u + quadratic Dg[u, u], after `move_to`.
  void add_terms(const Entries& u, Entry linear, Entry quadratic, Entries& out) {
    combine(u, change_);
    if (diagonal_) {
      Entry largest{};
      for (Index e = 0; e < n_; ++e) {
        const Entry v = change_[e] * slack_[e];
        largest = lane_max<Entry>(v * v, largest);
        change_[e] = (linear - 2 * quadratic * v) * v;
      }
      squared_pace_ = widened<Scalar>(largest);
    } else {
      const View v = whiten_change();
      const View sum = square(1);
      mirror(v);
      multiply_entries(v, v, sum, {.lower_result = true});
      mirror(sum);
      squared_pace_ = lane_sqrt<Scalar>(widened<Scalar>(inner(sum.data, sum.data, n_ * n_)));
      for (Index e = 0; e < n_ * n_; ++e) sum.data[e] = linear * v.data[e] - 2 * quadratic * sum.data[e];
    }
    add_traces(1, out);
  }

  /// Adds minus the gradient of the barrier, w tr(B_k), to each out[k].
  void add_pressure(Entries& out) {
    const Entry one = 1 - Entry{};
    std::ranges::fill(change_, one);
    std::ranges::fill(squares_[1], Entry{});
    for (Index j = 0; j < n_ && !diagonal_; ++j) square(1)(j, j) = one;
    add_traces(1, out);
  }

  /// The inverse of the slack after the step u, to first order: W' (I - V) W. A diagonal block comes as one column.
  Matrix<Scalar> linearized_inverse(const Entries& u)
    requires Real<Entry>
  {
    combine(u, change_);
    Matrix<Scalar> result(n_, diagonal_ ? 1 : n_);
    if (diagonal_) {
      for (Index e = 0; e < n_; ++e) result(e, 0) = (1 - change_[e] * slack_[e]) * slack_[e];
      return result;
    }
    const View v = whiten_change();
    mirror(v);
    for (Index e = 0; e < n_ * n_; ++e) v.data[e] = (e % (n_ + 1) == 0 ? 1 : 0) - v.data[e];
    multiply_by_lower(v, root(), square(0));
    multiply_by_lower(square(0).transposed(), root(), strided(result));
    return result;
  }

  /// A bound on the square of the largest eigenvalue of V in the last `add_terms`.
  Lanes<Scalar> squared_pace() const { return squared_pace_; }

 private:
  using Iterator = typename SparseMatrix<Scalar>::InnerIterator;
  static constexpr Scalar root_two = std::numbers::sqrt2_v<Scalar>;

  const SparseMatrix<Scalar>& coefficients() const { return pattern_->block.coefficients; }
  View square(int k) { return by_columns(squares_[k], n_, n_); }
  View root() { return square(3); }
  View images() { return by_columns(images_, n_, pattern_->slices.count()); }

  /// The entries of F_i if none is left out, and else null.
  const Scalar* full_column(Index i) const {
    const auto* start = coefficients().outerIndexPtr() + i;
    return start[1] - start[0] == length_ ? coefficients().valuePtr() + start[0] : nullptr;
  }

  void combine(const Entries& x, Entries& packed) const {
    std::ranges::fill(packed, Entry{});
    for (const Index i : variables()) {
      const Entry factor = x[i];
      if (const Scalar* values = full_column(i)) {
        add_multiple(factor, values, packed.data(), length_);
      } else {
        for (Iterator entry(coefficients(), i); entry; ++entry) packed[entry.row()] += entry.value() * factor;
      }
    }
  }

  /// Q is in the lower triangle of square(1), or for a diagonal block in change_.
  void add_gradient_of_q(Entries& gradient, Lanes<Scalar>* rates) {
    if (diagonal_) {
      for (Index e = 0; e < n_; ++e) rates[e] = widened<Scalar>(change_[e]);
    } else {
      const View q = square(1);
      mirror(q);
      Entry trace{};
      for (Index j = 0; j < n_; ++j) trace += q(j, j);
      rates[0] = widened<Scalar>(trace) / static_cast<Scalar>(n_);
    }
    add_traces(-1, gradient);
  }

  /// Adds sign w tr(M B_k) to each out[k]. M is in square(1), or for a diagonal block in change_.
  void add_traces(Scalar sign, Entries& out) {
    if (diagonal_) {
      for (Index e = 0; e < n_; ++e) change_[e] *= sign * weights_[e] * slack_[e];
    } else {
      const View half = square(0);
      const View w = root();
      multiply_by_lower(square(1), w, half);
      for (const Index e : pattern_->places) {
        const auto [i, j] = pattern_->cells[e];
        change_[e] = (i == j ? sign : 2 * sign) * weights_[0] * inner(&w(i, i), &half(i, j), n_ - i);
      }
    }
    for (const Index i : variables()) {
      Entry sum{};
      if (const Scalar* values = full_column(i)) {
        sum = inner(values, change_.data(), length_);
      } else {
        for (Iterator entry(coefficients(), i); entry; ++entry) sum += entry.value() * change_[entry.row()];
      }
      out[i] += sum;
    }
  }

  template <class Given>
  View unpack(const Given* packed, Scalar off_diagonal, const View& matrix) const {
    for (Index j = 0; j < n_; packed += n_ - j++) {
      Entry* column = &matrix(j, j);
      column[0] = packed[0] - Entry{};
      for (Index i = 1; i < n_ - j; ++i) column[i] = off_diagonal * packed[i] - Entry{};
    }
    mirror(matrix);
    return matrix;
  }

  void pack(const View& matrix, Scalar factor, Scalar off_diagonal, Entry* packed) const {
    for (Index j = 0; j < n_; packed += n_ - j++) {
      const Entry* column = &matrix(j, j);
      packed[0] = factor * column[0];
      for (Index i = 1; i < n_ - j; ++i) packed[i] = factor * off_diagonal * column[i];
    }
  }

  /// The lower triangle of W matrix W'. Neither argument is square(0).
  View whiten_matrix(const View& matrix, const View& out) {
    multiply_entries(matrix, root().transposed(), square(0), {.upper_right = true});
    return times_root(square(0).transposed(), out);
  }

  View times_root(const View& half, const View& out) {
    multiply_entries(half, root().transposed(), out, {.upper_right = true, .lower_result = true});
    return out;
  }

  /// Whether W times a matrix with so many packed entries is best taken entry by entry.
  bool has_few(Index entries) const { return 5 * entries < n_ * n_; }

  /// Adds to square(0) the product of W and the symmetric matrix with one packed entry.
  template <class Value>
  void add_root_times(Index entry, const Value& value) {
    const auto [i, j] = pattern_->cells[entry];
    add_multiple(value, &root()(i, i), &square(0)(i, j), n_ - i);
    if (i != j) add_multiple(value, &root()(j, j), &square(0)(j, i), n_ - j);
  }

  /// The lower triangle of B_i, in square(2).
  View whiten_variable(Index i) {
    if (const Scalar* values = full_column(i)) return whiten_matrix(unpack(values, 1, square(1)), square(2));
    if (has_few(coefficients().col(i).nonZeros())) {
      std::ranges::fill(squares_[0], Entry{});
      for (Iterator entry(coefficients(), i); entry; ++entry) add_root_times(entry.row(), entry.value());
      return times_root(square(0), square(2));
    }
    std::ranges::fill(change_, Entry{});
    for (Iterator entry(coefficients(), i); entry; ++entry) change_[entry.row()] += entry.value();
    return whiten_matrix(unpack(change_.data(), 1, square(1)), square(2));
  }

  /// The same for the combination of the F_i that is in change_.
  View whiten_change() {
    if (!has_few(std::ssize(pattern_->places))) return whiten_matrix(unpack(change_.data(), 1, square(1)), square(2));
    std::ranges::fill(squares_[0], Entry{});
    for (const Index e : pattern_->places) add_root_times(e, change_[e]);
    return times_root(square(0), square(2));
  }

  std::shared_ptr<const BlockPattern<Scalar>> pattern_;
  Index n_;
  Index length_;
  bool diagonal_;
  Vector<Scalar> constant_;  // S at the origin
  Scalar offset_ = 0;        // of the last entry
  std::vector<Scalar> weights_;
  std::vector<Scalar> roots_;  // of the weights
  Lanes<Scalar> squared_pace_{};
  Entries slack_;  // the reciprocal slacks of a diagonal block, and scratch in any other
  Entries change_;
  Entries images_;      // of the slices
  Entries whitened_;    // empty until it is needed
  Entries squares_[4];  // three for scratch, and W
};

}  // namespace convexwalk::detail::crhmc
