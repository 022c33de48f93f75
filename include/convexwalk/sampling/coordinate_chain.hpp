// Coordinate hit-and-run for the uniform law on a bounded polytope {y : A y <= b}. A step is one sweep: each coordinate
// in turn is drawn uniformly from its chord, which is a Gibbs update and so keeps the law.
#pragma once

#include <convexwalk/linalg/ratio_tests.hpp>
#include <convexwalk/sampling/chain.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace convexwalk::detail {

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
    slack.noalias() -= a_ * point;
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

/// An update touches only the facets in which its coordinate appears.
template <Real Scalar>
class SparseColumns {
 public:
  SparseColumns(const Matrix<Scalar>& a, Vector<Scalar> b) : b_(std::move(b)) {
    for (Index j = 0; j < a.cols(); ++j) {
      for (const Scalar sign : {Scalar(1), Scalar(-1)}) {
        starts_.push_back(entries_.size());
        for (Index i = 0; i < a.rows(); ++i) {
          if (sign * a(i, j) > 0) entries_.push_back({i, a(i, j), 1 / a(i, j)});
        }
      }
    }
    starts_.push_back(entries_.size());
  }

  void find_slack(const Vector<Scalar>& point, Vector<Scalar>& slack) const {
    slack = b_;
    for (Index j = 0; j < point.size(); ++j) move(j, point(j), slack.data());
  }

  void sweep(Vector<Scalar>& point, Vector<Scalar>& slack, Random& random) const {
    Random local = random;  // stays in registers
    for (Index j = 0; j < point.size(); ++j) {
      const Entry* entry = &entries_[starts_[2 * j]];
      const Entry* const negative = &entries_[starts_[2 * j + 1]];
      const Entry* const end = entries_.data() + starts_[2 * j + 2];
      Scalar upper = slack(entry->row) * entry->inverse;
      while (++entry != negative) upper = std::min(upper, slack(entry->row) * entry->inverse);
      Scalar lower = slack(entry->row) * entry->inverse;
      while (++entry != end) lower = std::max(lower, slack(entry->row) * entry->inverse);
      const auto share = static_cast<Scalar>(local.uniform());
      const Scalar length = (1 - share) * lower + share * upper;
      point(j) += length;
      move(j, length, slack.data());
    }
    random = local;
  }

 private:
  struct Entry {
    Index row;
    Scalar value;
    Scalar inverse;
  };

  void move(Index j, Scalar length, Scalar* slack) const {
    for (std::size_t k = starts_[2 * j]; k < starts_[2 * j + 2]; ++k)
      slack[entries_[k].row] -= length * entries_[k].value;
  }

  std::vector<Entry> entries_;  ///< of each column the positive ones, then the negative; it has both, being bounded
  std::vector<std::size_t> starts_;  ///< two a column
  Vector<Scalar> b_;
};

template <Real Scalar, class Columns>
class CoordinateChain final : public Chain<Scalar> {
 public:
  CoordinateChain(std::shared_ptr<const Columns> columns, Vector<Scalar> start, Random random)
      : columns_(std::move(columns)), random_(random), point_(std::move(start)) {}

  void step() override {
    // Rounding errors part the slacks from the point, slowly.
    if (sweeps_++ % 64 == 0) columns_->find_slack(point_, slack_);
    columns_->sweep(point_, slack_, random_);
    this->work.steps += point_.size();
  }

  const Vector<Scalar>& point() const override { return point_; }

 private:
  std::shared_ptr<const Columns> columns_;
  Random random_;
  Vector<Scalar> point_;
  Vector<Scalar> slack_;
  std::int64_t sweeps_ = 0;
};

template <class Columns, Real Scalar>
ChainMaker<Scalar> coordinate_chains(const Matrix<Scalar>& a, const Vector<Scalar>& b) {
  return [columns = std::make_shared<const Columns>(a, b)](const Vector<Scalar>& start, Random random) {
    return std::make_unique<CoordinateChain<Scalar, Columns>>(columns, start, random);
  };
}

}  // namespace convexwalk::detail
