// The metric g of a spectrahedron, summed over its blocks and factored, with the gradient of V = (log det g) / 2.
//
// g is a Gram matrix, so it has the square of the body's condition number. Once that costs too many digits, T g T' is
// formed in its place, from the B_i times T', where T is lower triangular and makes it about the identity. The walk is
// the same, since it does not depend on the basis, but every block is then dense.
#pragma once

#include <convexwalk/walks/crhmc/lmi_block.hpp>
#include <convexwalk/walks/crhmc/metric.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace convexwalk::detail::crhmc {

template <Real Scalar, EntryOf<Scalar> Entry>
class LmiFactor {
 public:
  using Entries = std::vector<Entry>;
  using View = Strided<Entry>;

  /// With `exact`, g keeps more than half of its digits. Without, it keeps about four, and so stays sparse for longer.
  LmiFactor(const Lmi<Scalar>& lmi, bool exact)
      : size_(lmi.dimension()),
        most_loss_(std::pow(epsilon<Scalar>, Scalar(-0.45))),
        variances_(size_),
        root_(size_ * size_),
        metric_(size_ * size_),
        diagonal_(size_),
        everyone_(size_) {
    for (const LmiBlock<Scalar>& data : lmi.blocks()) rates_.resize(rates_.size() + blocks_.emplace_back(data).terms());
    std::iota(everyone_.begin(), everyone_.end(), 0);
    if (exact) return;
    Index length = 0;
    for (const auto& block : blocks_) length += block.length();
    most_loss_ =
        length * size_ > most_turned_entries ? infinity<Scalar> : std::max(most_loss_, Scalar(1e-4) / epsilon<Scalar>);
  }

  std::vector<BarrierBlock<Scalar, Entry>>& blocks() { return blocks_; }
  const std::vector<BarrierBlock<Scalar, Entry>>& blocks() const { return blocks_; }
  const Vector<Scalar>& stiffness() const { return stiffness_; }
  const Field<Scalar>& rates() const { return rates_; }
  const Field<Scalar>& variances() const { return variances_; }

  void tune(const Tuning<Scalar>& tuning) {
    stiffness_ = tuning.stiffness;
    const Scalar* weights = tuning.weights.data();
    for (auto& block : blocks_) block.tune(tuning.origin, std::exchange(weights, weights + block.terms()));
    for (int round = 0; round < 4 && improve_basis();) ++round;
  }

  /// Returns the lanes that are inside, and in which every pivot kept some digits.
  LaneSet factorize(const Entries& x) {
    LaneSet usable = assemble(x);
    if (usable != 0) usable &= inverse_root<Scalar>(square(metric_), square(root_));
    for (Index j = 0; j < size_; ++j) {
      const Entry root = square(root_)(j, j);
      usable &= positive_lanes<Scalar>(widened<Scalar, Entry>(1 - 64 * epsilon<Scalar> * diagonal_[j] * root * root));
    }
    return usable;
  }

  /// The same, with the gradient of V.
  LaneSet move_to(const Entries& x, Entries& gradient) {
    const LaneSet usable = factorize(x);
    if (usable != 0) write_gradient(gradient);
    return usable;
  }

  /// Of the step in the blocks' last `add_terms`.
  Lanes<Scalar> last_pace() const {
    Lanes<Scalar> largest{};
    for (const auto& block : blocks_) largest = lane_max(block.squared_pace(), largest);
    return lane_sqrt<Scalar>(largest);
  }

  void commit(LaneSet keep) {
    rates_.commit(keep);
    variances_.commit(keep);
    if (keep == all_lanes<Scalar> || kept_root_.empty()) {
      kept_root_ = root_;
      return;
    }
    const auto kept = narrowed<Entry>(indicator<Scalar>(keep)) > 0;
    for (std::size_t e = 0; e < root_.size(); ++e) kept_root_[e] = root_[e] = kept ? root_[e] : kept_root_[e];
  }

  Lanes<Scalar> volume_term() const {
    LogSum<Scalar> sum;
    for (Index j = 0; j < size_; ++j) sum.add(widened<Scalar>(root_[j * (size_ + 1)]));
    return -sum.total();
  }

  /// From standard normals to the covariance g.
  void shape(Entries& noise) const {
    solve_lower(root_.data(), noise);
    if (turned()) solve_lower(turn_.data(), noise);
  }

  /// x <- g^-1 x
  void solve(Entries& x) const {
    if (turned()) apply_lower(turn_.data(), x);
    apply_lower(root_.data(), x);
    apply_lower_transposed(root_.data(), x);
    if (turned()) apply_lower_transposed(turn_.data(), x);
  }

 private:
  /// A search would sooner stall than ask for more memory than this.
  static constexpr Index most_turned_entries = Index{1} << 26;

  bool turned() const { return !turn_.empty(); }
  bool is_sparse(std::size_t k) const { return !turned() && blocks_[k].is_sparse(); }
  View square(Entries& entries) const { return by_columns(entries, size_, size_); }

  static View scratch(Entries& entries, Index rows, Index columns) {
    entries.resize(std::max<std::size_t>(entries.size(), rows * columns));
    return by_columns(entries, rows, columns);
  }

  /// The whitened matrices of a dense block in the basis of the factor, and the rows of the factor that they belong to.
  View columns_of(std::size_t k) {
    return turned() ? scratch(turned_[k], blocks_[k].length(), size_) : blocks_[k].whitened();
  }
  const std::vector<Index>& indices_of(std::size_t k) const { return turned() ? everyone_ : blocks_[k].variables(); }

  /// Writes the lower triangle of T g T' to metric_, and keeps its diagonal. Returns the lanes in which x is inside.
  LaneSet assemble(const Entries& x) {
    const View metric = square(metric_);
    if (turned()) {
      metric_ = turned_stiffness_;
    } else {
      std::ranges::fill(metric_, Entry{});
      for (Index i = 0; i < size_; ++i) metric(i, i) += stiffness_(i);
    }
    LaneSet inside = all_lanes<Scalar>;
    for (std::size_t k = 0; k < blocks_.size(); ++k) {
      inside &= blocks_[k].move_to(x);
      if (inside == 0) return inside;
      if (is_sparse(k)) {
        blocks_[k].add_sparse_share(metric);
      } else {
        add_dense_share(k, metric);
      }
    }
    for (Index i = 0; i < size_; ++i) diagonal_[i] = metric(i, i);
    return inside;
  }

  void add_dense_share(std::size_t k, const View& metric) {
    const View own = blocks_[k].whiten();
    const View columns = columns_of(k);
    if (turned()) {
      const View part = scratch(part_, own.cols, size_);
      for (Index a = 0; a < own.cols; ++a) {
        for (Index i = 0; i < size_; ++i) part(a, i) = square(turn_)(i, blocks_[k].variables()[a]);
      }
      multiply_entries(own, part, columns, {.upper_right = true});  // the variables are in rising order
    }
    const View share = scratch(part_, columns.cols, columns.cols);
    gram_entries(columns, share);
    const std::vector<Index>& indices = indices_of(k);
    for (Index b = 0; b < share.cols; ++b) {
      for (Index a = b; a < share.rows; ++a) metric(indices[a], indices[b]) += share(a, b);
    }
  }

  /// If a pivot at the origin keeps too few digits, multiplies T by the inverse factor and returns true. A ridge keeps
  /// that factor finite, so a body that is thinner still takes another round.
  bool improve_basis() {
    if (turned()) turn_stiffness();
    if (assemble(Entries(size_)) == 0) return false;
    for (Index j = 0; j < size_; ++j) square(metric_)(j, j) *= 1 + 10 * static_cast<Scalar>(size_) * epsilon<Scalar>;
    const View root = square(root_);
    if (inverse_root<Scalar>(square(metric_), root) == 0) return false;
    Scalar loss = 0;  // the largest diagonal entry of the inverse, were that of the matrix 1
    for (Index j = 0; j < size_; ++j) {
      loss = std::max<Scalar>(loss, lane(inner(&root(j, j), &root(j, j), size_ - j) * diagonal_[j], 0));
    }
    if (!(loss > most_loss_)) return false;
    if (turned()) multiply_by_lower(root, square(turn_), square(metric_));
    turn_ = turned() ? metric_ : root_;
    turned_.resize(blocks_.size());
    turn_stiffness();
    return true;
  }

  void turn_stiffness() {
    Entries scaled = turn_;
    for (Index e = 0; e < size_ * size_; ++e) scaled[e] *= stiffness_(e / size_);
    turned_stiffness_.resize(turn_.size());
    multiply_entries(square(scaled), square(turn_).transposed(), square(turned_stiffness_),
                     {.upper_right = true, .lower_result = true});
  }

  void write_gradient(Entries& gradient) {
    const View inverse = square(metric_);
    inverse_from_root(square(root_), inverse);
    std::ranges::fill(gradient, Entry{});
    Lanes<Scalar>* rates = rates_.data();
    for (std::size_t k = 0; k < blocks_.size(); rates += blocks_[k++].terms()) {
      if (is_sparse(k)) {
        blocks_[k].add_sparse_gradient(inverse, gradient, rates);
        continue;
      }
      const View columns = columns_of(k);
      const View part = scratch(part_, columns.cols, columns.cols);
      const View mixed = scratch(mixed_, columns.rows, columns.cols);
      const std::vector<Index>& indices = indices_of(k);
      for (Index b = 0; b < part.cols; ++b) {
        for (Index a = 0; a < part.rows; ++a) part(a, b) = inverse(indices[a], indices[b]);
      }
      multiply_entries(columns, part, mixed);
      blocks_[k].add_volume_gradient(columns, mixed, gradient, rates);
    }
    if (turned()) multiply_by_lower(square(root_), square(turn_), inverse);
    for (Index j = 0; j < size_; ++j) {
      variances_[j] = widened<Scalar>(turned() ? inner(&inverse(j, j), &inverse(j, j), size_ - j) : inverse(j, j));
    }
  }

  Index size_;
  Scalar most_loss_;  // the condition number at which the basis is turned
  std::vector<BarrierBlock<Scalar, Entry>> blocks_;
  Vector<Scalar> stiffness_;
  UndoableField<Scalar> rates_;
  UndoableField<Scalar> variances_;
  Entries root_;       // the inverse of the Cholesky factor of T g T'
  Entries kept_root_;  // at the last commit
  Entries metric_;     // T g T', and then its inverse
  Entries diagonal_;   // of T g T'
  Entries part_;
  Entries mixed_;
  std::vector<Index> everyone_;  // 0, ..., size_ - 1
  Entries turn_;                 // T; empty for the identity
  Entries turned_stiffness_;
  std::vector<Entries> turned_;  // each block's whitened matrices times T'
};

}  // namespace convexwalk::detail::crhmc
