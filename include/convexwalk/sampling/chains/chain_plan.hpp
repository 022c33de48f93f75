// From chains in rounded coordinates to the groups that the driver runs, with draws in the user's variables.
#pragma once

#include <convexwalk/linalg/dense/panel_matrix.hpp>
#include <convexwalk/prepare/affine_map.hpp>
#include <convexwalk/prepare/rounding/rounding.hpp>
#include <convexwalk/sampling/chains/chain.hpp>

#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class DrawMap;

/// What a group of chains starts from.
template <Real Scalar>
struct GroupStart {
  Matrix<Scalar> points;  ///< one chain a column
  std::vector<Random> streams;
  std::shared_ptr<const DrawMap<Scalar>> map;
  Index warm_up = 0;
};

/// A walk that is ready to start.
template <Real Scalar>
struct ChainPlan {
  std::string walk{};
  AffineFrame<Scalar> frame{};  ///< of the chains; without axes it is a shift
  ChainMaker<Scalar> make{};
  Matrix<Scalar> starts{};  ///< in the frame; the chains take the columns in turn
  Index warm_up = 0;        ///< steps

  /// A run prefers it to `make`. It moves up to `group_size` chains at once.
  std::function<std::unique_ptr<ChainGroup<Scalar>>(GroupStart<Scalar>)> make_group{};
  Index group_size = 1;
  double step_cost = infinity<>;  ///< see ChainSource
};

/// A frame followed by a map, by whichever way takes fewer operations. A variable with an empty row in the map is
/// exactly constant on both.
template <Real Scalar>
class DrawMap {
 public:
  DrawMap(const AffineFrame<Scalar>& frame, const AffineMap<Scalar>& map)
      : origin_(map(frame.centre)), basis_(map.basis) {
    // An entry of a sparse product costs about as much as this many of a dense one.
    constexpr Index sparse_cost = 24;
    merged_ = frame.axes.size() > 0 && basis_.size() <= frame.axes.size() + sparse_cost * basis_.nonZeros();
    axes_ = PanelMatrix<Scalar>(merged_ ? Matrix<Scalar>(map.basis * frame.axes) : frame.axes);
    for (Index j = 0; j < basis_.cols() && basis_.innerVector(j).nonZeros() == 1 && basis_.coeff(j, j) == 1; ++j)
      ++copied_;
  }

  /// `spare` is workspace.
  void apply(const Eigen::Ref<const Matrix<Scalar>>& points, Eigen::Ref<Matrix<Scalar>> out,
             Matrix<Scalar>& spare) const {
    if (merged_) {
      out.colwise() = origin_;
      axes_.add_product(1, points, out);
    } else if (axes_.rows() == 0) {
      apply_sparse(points, out);
    } else {
      spare.resize(points.rows(), std::max(spare.cols(), points.cols()));
      axes_.add_product(1, points, spare.setZero().leftCols(points.cols()));
      apply_sparse(spare.leftCols(points.cols()), out);
    }
  }

 private:
  void apply_sparse(const Eigen::Ref<const Matrix<Scalar>>& points, Eigen::Ref<Matrix<Scalar>>& out) const {
    const auto* starts = basis_.outerIndexPtr();
    for (Index draw = 0; draw < points.cols(); ++draw) {
      const Scalar* point = points.col(draw).data();
      Scalar* x = out.col(draw).data();
      for (Index row = 0; row < copied_; ++row) x[row] = origin_(row) + point[row];
      for (Index row = copied_; row < basis_.rows(); ++row) {
        Scalar sum = 0;
        for (auto k = starts[row]; k < starts[row + 1]; ++k)
          sum += basis_.valuePtr()[k] * point[basis_.innerIndexPtr()[k]];
        x[row] = origin_(row) + sum;
      }
    }
  }

  Vector<Scalar> origin_;
  Eigen::SparseMatrix<Scalar, Eigen::RowMajor> basis_;
  PanelMatrix<Scalar> axes_;
  Index copied_ = 0;  // the first rows of the basis are those of the identity
  bool merged_ = false;
};

/// A group of one chain.
template <Real Scalar>
class MappedChain final : public ChainGroup<Scalar> {
 public:
  MappedChain(std::unique_ptr<Chain<Scalar>> chain, std::shared_ptr<const DrawMap<Scalar>> map, Index warm_up)
      : chain_(std::move(chain)), map_(std::move(map)), warm_up_(warm_up), points_(chain_->point().size(), 24) {}

  bool warm_up(Watch& watch) override {
    for (; tuned_ < warm_up_; ++tuned_) {
      if (watch.stop()) return false;
      chain_->tune(tuned_);
    }
    chain_->work = {};
    return true;
  }

  Index draw(Index count, Index thinning, Eigen::Ref<Matrix<Scalar>> out, Watch& watch) override {
    for (Index done = 0; done < count;) {
      const Index wanted = std::min(points_.cols(), count - done);
      Index made = 0;
      while (made < wanted && advance(thinning, watch)) points_.col(made++) = chain_->point();
      map_->apply(points_.leftCols(made), out.middleCols(done, made), spare_);
      done += made;
      if (made < wanted) return done;
    }
    return count;
  }

  Work work() const override { return chain_->work; }

 private:
  bool advance(Index steps, Watch& watch) {
    for (Index i = 0; i < steps; ++i) {
      if (watch.stop()) return false;
      chain_->step();
    }
    return true;
  }

  std::unique_ptr<Chain<Scalar>> chain_;
  std::shared_ptr<const DrawMap<Scalar>> map_;
  Index warm_up_;
  Index tuned_ = 0;
  Matrix<Scalar> points_;
  Matrix<Scalar> spare_;
};

template <Real Scalar>
ChainSource<Scalar> planned_source(ChainPlan<Scalar> plan, const AffineMap<Scalar>& map) {
  ChainSource<Scalar> source{.walk = plan.walk,
                             .variables = map.origin.size(),
                             .dimension = map.dimension(),
                             .group_size = plan.group_size,
                             .step_cost = plan.step_cost};
  const auto draws = std::make_shared<const DrawMap<Scalar>>(std::exchange(plan.frame, {}), map);
  source.start = [draws, held = std::move(plan)](Index first, Index count,
                                                 std::uint64_t seed) -> std::unique_ptr<ChainGroup<Scalar>> {
    GroupStart<Scalar> start{Matrix<Scalar>(held.starts.rows(), count), {}, draws, held.warm_up};
    for (Index c = 0; c < count; ++c) {
      start.points.col(c) = held.starts.col((first + c) % held.starts.cols());
      start.streams.emplace_back(seed, first + c);
    }
    if (held.make_group) return held.make_group(std::move(start));
    return std::make_unique<MappedChain<Scalar>>(held.make(start.points.col(0), start.streams[0]), draws, held.warm_up);
  };
  return source;
}

/// The only chain of a set that is one point.
template <Real Scalar>
ChainPlan<Scalar> resting_plan(std::string walk) {
  struct Resting final : Chain<Scalar> {
    void step() override { ++this->work.steps; }
    const Vector<Scalar>& point() const override { return nowhere; }
    Vector<Scalar> nowhere;
  };
  return {.walk = std::move(walk),
          .make = [](const Vector<Scalar>&, Random) { return std::make_unique<Resting>(); },
          .starts = Matrix<Scalar>(0, 1)};
}

}  // namespace convexwalk::detail
