// Coordinate hit-and-run for the uniform law on a bounded polytope {y : A y <= b}. A step is one sweep: each coordinate
// in turn is drawn uniformly from its chord, which is a Gibbs update and so keeps the law.
#pragma once

#include <convexwalk/linalg/dense/products.hpp>
#include <convexwalk/linalg/ratio_tests.hpp>
#include <convexwalk/sampling/chains/chain.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace convexwalk::detail {

/// Rounding errors part the slacks from the point, slowly, so they are found anew this often.
inline constexpr int sweeps_between_slacks = 64;

/// Every facet takes part in every update.
template <Real Scalar>
class DenseColumns {
 public:
  DenseColumns(const Matrix<Scalar>& a, const Vector<Scalar>& b)
      : a_(Matrix<Scalar>::Zero(padded<Scalar>(a.rows()), a.cols())), b_(Vector<Scalar>::Ones(a_.rows())) {
    a_.topRows(a.rows()) = a;
    b_.head(b.size()) = b;
  }

  void find_slack(const Vector<Scalar>& point, Vector<Scalar>& slack) const {
    slack = b_;
    add_matrix_vector<Scalar>(-1, strided(a_), point.data(), slack.data());
  }

  void sweep(Vector<Scalar>& point, Vector<Scalar>& slack, Random& random) const {
    Scalar length = 0;
    for (Index j = 0; j < a_.cols(); ++j) {
      const auto share = static_cast<Scalar>(random.uniform());
      const auto chord = facets::chord_pass(slack.data(), &a_(0, j > 0 ? j - 1 : 0), length, &a_(0, j), a_.rows());
      length = chord.lower + share * (chord.upper - chord.lower);
      point(j) += length;
    }
    slack -= length * a_.col(a_.cols() - 1);
  }

 private:
  Matrix<Scalar> a_;
  Vector<Scalar> b_;
};

/// An update touches only the facets in which its coordinate appears. A facet with one entry is a bound, and needs no
/// slack.
template <Real Scalar>
class SparseColumns {
 public:
  SparseColumns(const Matrix<Scalar>& a, Vector<Scalar> b) : columns_(a.cols()), b_(std::move(b)) {
    std::vector<Index> counts(a.rows(), 0);
    for (Index k = 0; k < a.size(); ++k) counts[k % a.rows()] += a.data()[k] != 0 ? 1 : 0;
    for (Index j = 0; j < a.cols(); ++j) {
      Column& column = columns_[j];
      for (const Scalar sign : {Scalar(1), Scalar(-1)}) {
        Scalar& bound = sign > 0 ? column.range.upper : column.range.lower;
        for (Index i = 0; i < a.rows(); ++i) {
          if (sign * a(i, j) <= 0) continue;
          if (counts[i] == 1) bound = sign * std::min(sign * bound, sign * b_(i) / a(i, j));
          if (counts[i] > 1) entries_.push_back({i, a(i, j), 1 / a(i, j)});
        }
        (sign > 0 ? column.negatives : column.end) = entries_.size();
      }
    }
    const auto in_first_row = [&](const Entry& entry) { return entry.row == entries_[0].row; };
    has_one_row_ = entries_.size() == columns_.size() && std::ranges::all_of(entries_, in_first_row);
  }

  /// Chains side by side, one a row.
  template <int width>
  using Side = Eigen::Array<Scalar, width, Eigen::Dynamic>;

  /// Nanoseconds for a sweep of one of four chains.
  double sweep_cost() const {
    return static_cast<double>(columns_.size()) + (has_one_row_ ? 0.3 : 1.5) * static_cast<double>(entries_.size());
  }

  template <int width>
  void find_slack(const Side<width>& points, Side<width>& slack) const {
    slack.resize(width, b_.size());
    for (Index i = 0; i < b_.size(); ++i) slack.col(i).setConstant(b_(i));
    for (std::size_t j = 0, k = 0; j < columns_.size(); ++j) {
      for (; k < columns_[j].end; ++k) slack.col(entries_[k].row) -= points.col(j) * entries_[k].value;
    }
  }

  /// Each coordinate goes to its share of the way along its chord.
  template <int width>
  void sweep(Side<width>& points, Side<width>& slack, const Side<width>& shares) const {
    if (has_one_row_) return sweep_one_row(points, slack, shares);
    using Pack = Eigen::Array<Scalar, width, 1>;
    const auto at = [](auto* data, Index k) { return Pack::Map(data + k * width); };
    Scalar* const x = points.data();
    Scalar* const slacks = slack.data();
    const Scalar* const uniforms = shares.data();
    const Entry* const entries = entries_.data();
    std::size_t first = 0;
    Index j = 0;
    for (const Column column : columns_) {
      Pack lower = column.range.lower - at(x, j);
      Pack upper = column.range.upper - at(x, j);
      std::size_t k = first;
      CONVEXWALK_SHORT_LOOP
      for (; k < column.negatives; ++k) upper = upper.min(at(slacks, entries[k].row) * entries[k].inverse);
      CONVEXWALK_SHORT_LOOP
      for (; k < column.end; ++k) lower = lower.max(at(slacks, entries[k].row) * entries[k].inverse);
      const Pack length = at(uniforms, j) * upper + (1 - at(uniforms, j)) * lower;
      at(x, j++) += length;
      CONVEXWALK_SHORT_LOOP
      for (; first < column.end; ++first) at(slacks, entries[first].row) -= length * entries[first].value;
    }
  }

 private:
  /// Each update waits for the slack of the one before, which here stays in a register.
  template <int width>
  void sweep_one_row(Side<width>& points, Side<width>& slack, const Side<width>& shares) const {
    using Pack = Eigen::Array<Scalar, width, 1>;
    Scalar* x = points.data();
    const Scalar* uniforms = shares.data();
    const Entry* entry = entries_.data();
    Pack left = slack.col(entry->row);
    for (const Column& column : columns_) {
      // In units of the row, a move takes from the slack between `least` and the smaller of `most` and all of it.
      const Scalar value = entry->value;
      const Pack least = value * ((value > 0 ? column.range.lower : column.range.upper) - Pack::Map(x));
      const Pack most = value * ((value > 0 ? column.range.upper : column.range.lower) - Pack::Map(x));
      const Pack share = Pack::Map(uniforms);
      const Pack fixed = (1 - share) * least;
      const Pack rest = share * left.min(most);
      left = (left - fixed) - rest;
      Pack::Map(x) += (fixed + rest) * entry++->inverse;
      x += width;
      uniforms += width;
    }
    slack.col(entries_[0].row) = left;
  }

  struct Entry {
    Index row;
    Scalar value;
    Scalar inverse;
  };

  /// Its entries follow those of the column before, the positive ones first.
  struct Column {
    Interval<Scalar> range{};
    std::size_t negatives = 0;
    std::size_t end = 0;
  };

  std::vector<Column> columns_;
  std::vector<Entry> entries_;
  bool has_one_row_ = false;  ///< beside the bounds, with every coordinate in it: a simplex, or a box with a budget
  Vector<Scalar> b_;
};

template <Real Scalar>
class DenseSweepChain final : public Chain<Scalar> {
 public:
  DenseSweepChain(std::shared_ptr<const DenseColumns<Scalar>> columns, Vector<Scalar> start, Random random)
      : columns_(std::move(columns)), random_(random), point_(std::move(start)) {}

  void step() override {
    if (sweeps_++ % sweeps_between_slacks == 0) columns_->find_slack(point_, slack_);
    columns_->sweep(point_, slack_, random_);
    this->work.steps += point_.size();
  }

  const Vector<Scalar>& point() const override { return point_; }

 private:
  std::shared_ptr<const DenseColumns<Scalar>> columns_;
  Random random_;
  Vector<Scalar> point_;
  Vector<Scalar> slack_;
  std::int64_t sweeps_ = 0;
};

/// One chain by itself, for a pilot. A run takes a SweepGroup.
template <Real Scalar>
class SparseSweepChain final : public Chain<Scalar> {
 public:
  SparseSweepChain(std::shared_ptr<const SparseColumns<Scalar>> columns, const Vector<Scalar>& start, Random random)
      : columns_(std::move(columns)), random_(random), point_(start), row_(start.transpose()), shares_(row_) {}

  void step() override {
    if (sweeps_++ % sweeps_between_slacks == 0) columns_->find_slack(row_, slack_);
    for (Scalar& share : shares_) share = static_cast<Scalar>(random_.uniform());
    columns_->sweep(row_, slack_, shares_);
    point_ = row_.transpose();
    this->work.steps += point_.size();
  }

  const Vector<Scalar>& point() const override { return point_; }

 private:
  using Row = typename SparseColumns<Scalar>::template Side<1>;

  std::shared_ptr<const SparseColumns<Scalar>> columns_;
  Random random_;
  Vector<Scalar> point_;
  Row row_;
  Row shares_;
  Row slack_;
  std::int64_t sweeps_ = 0;
};

}  // namespace convexwalk::detail
