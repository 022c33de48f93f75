// Sparse coordinate sweeps of several chains at once. Each update of one chain waits for the slacks of the one before,
// so four chains side by side take hardly longer than one. Each keeps its own random stream.
#pragma once

#include <convexwalk/sampling/chains/chain_plan.hpp>
#include <convexwalk/sampling/chains/coordinate_chain.hpp>
#include <convexwalk/sampling/chains/random_lanes.hpp>

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class SweepGroup final : public ChainGroup<Scalar> {
 public:
  static constexpr int width = RandomLanes::width;

  /// At most `width` chains. The lanes that are left over repeat the first.
  SweepGroup(std::shared_ptr<const SparseColumns<Scalar>> columns, GroupStart<Scalar> start)
      : columns_(std::move(columns)),
        start_(std::move(start)),
        points_(width, start_.points.rows()),
        shares_(width, points_.cols()),
        held_(points_.cols(), chains() * batch) {
    for (int lane = 0; lane < width; ++lane) {
      const Index c = lane < chains() ? lane : 0;
      points_.row(lane) = start_.points.col(c).transpose();
      random_.seed(lane, start_.streams[c]);
    }
  }

  bool warm_up(Watch& watch) override { return advance(start_.warm_up - sweeps_, watch); }

  Index draw(Index count, Index thinning, Eigen::Ref<Matrix<Scalar>> out, Watch& watch) override {
    for (Index done = 0; done < count;) {
      const Index wanted = std::min(batch, count - done);
      Index made = 0;
      for (; made < wanted && advance(thinning, watch); ++made) {
        for (Index c = 0; c < chains(); ++c) held_.col(c * batch + made) = points_.row(c).transpose();
      }
      for (Index c = 0; c < chains(); ++c)
        start_.map->apply(held_.middleCols(c * batch, made), out.middleCols(c * count + done, made), spare_);
      done += made;
      if (made < wanted) return done;
    }
    return count;
  }

  Work work() const override {
    return {.steps = std::max<Index>(0, sweeps_ - start_.warm_up) * points_.cols() * chains()};
  }

 private:
  using Side = typename SparseColumns<Scalar>::template Side<width>;
  static constexpr Index batch = 8;

  Index chains() const { return start_.points.cols(); }

  bool advance(Index sweeps, Watch& watch) {
    for (Index i = 0; i < sweeps; ++i) {
      if (sweeps_ % poll_period_ == 0 && watch.stop()) return false;
      if (sweeps_++ % sweeps_between_slacks == 0) columns_->find_slack(points_, slack_);
      random_.fill(shares_.data(), shares_.cols());
      columns_->sweep(points_, slack_, shares_);
    }
    return true;
  }

  std::shared_ptr<const SparseColumns<Scalar>> columns_;
  GroupStart<Scalar> start_;
  RandomLanes random_;
  Side points_;
  Side shares_;
  Side slack_;
  Matrix<Scalar> held_;
  Matrix<Scalar> spare_;
  Index sweeps_ = 0;
  /// Reading the clock takes as long as a few dozen updates.
  Index poll_period_ = 1 + 1000 / points_.cols();
};

}  // namespace convexwalk::detail
