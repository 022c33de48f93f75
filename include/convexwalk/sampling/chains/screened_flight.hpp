// Straight flights among so many facets that a table of their products would not fit, or would not pay.
//
// Without the table a bounce multiplies by all the normals. But a straight piece of a flight can meet only the facets
// that cut off its end point, so that product need not be exact: it lists those and a few more, and only the listed
// ones get a ratio test. The path is the same for pieces of any length.
#pragma once

#include <convexwalk/linalg/lanes.hpp>
#include <convexwalk/sampling/chains/rough_normals.hpp>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class ScreenedFlight {
 public:
  /// The normals have the length 1 or 0, and are the `columns`, which fill whole registers. The first three arguments
  /// must outlive this object.
  ScreenedFlight(const RoughNormals& rough, const Matrix<Scalar>& columns, const Vector<Scalar>& walls, Scalar doubt)
      : rough_(&rough),
        columns_(&columns),
        walls_(&walls),
        doubt_(static_cast<float>(doubt)),
        point_(Vector<Scalar>::Zero(columns.rows())),
        velocity_(point_) {}

  /// Moves `point` for `time`, and adds to the `contacts` of each facet that it meets. Returns the number of bounces,
  /// which is `most_bounces` if it gave up and left the point where it was.
  Index fly(Vector<Scalar>& point, const Eigen::Ref<const Vector<Scalar>>& velocity, Scalar time, Index most_bounces,
            std::vector<std::int64_t>& contacts) {
    const Index d = point.size();
    point_.head(d) = point;
    velocity_.head(d) = velocity;
    const Scalar speed = velocity.norm();
    for (Index bounces = 0; bounces < most_bounces;) {
      const Scalar horizon = std::min(time, reach_ / speed);
      screen(point_.head(d) + horizon * velocity_.head(d));
      const auto [elapsed, facet, rate] = first_hit(horizon);
      point_ += elapsed * velocity_;
      time -= elapsed;
      if (facet < 0 && !(time > 0)) {
        point = point_.head(d);
        return bounces;
      }
      // So about one piece in twenty is too short to meet a facet. A longer one would list more.
      reach_ = std::clamp(reach_ * (facet < 0 ? Scalar(1.2) : Scalar(0.99)), Scalar(0.01), Scalar(100));
      if (facet < 0) continue;
      ++bounces;
      ++contacts[facet];
      velocity_ -= (2 * rate) * columns_->col(facet);
    }
    screen(point);
    return most_bounces;
  }

  /// Every facet whose slack at the end of the last flight is below the doubt, and some others.
  const std::vector<Index>& close_facets() const { return listed_; }

 private:
  struct Contact {
    Scalar time;
    Index facet;
    Scalar rate;
  };

  template <class Derived>
  void screen(const Eigen::MatrixBase<Derived>& point) {
    end_ = point.template cast<float>();
    rough_->list_close(end_, doubt_, workspace_, listed_);
  }

  Contact first_hit(Scalar horizon) const {
    const Index length = columns_->rows();
    for (const Index facet : listed_) {
      for (Index i = 0; i < length; i += lane_count<Scalar>) prefetch(&(*columns_)(i, facet));
    }
    Contact first{horizon, -1, 0};
    for (const Index facet : listed_) {
      const Scalar* normal = &(*columns_)(0, facet);
      Lanes<Scalar> heights{};
      Lanes<Scalar> rates{};
      CONVEXWALK_SHORT_LOOP
      for (Index i = 0; i < length; i += lane_count<Scalar>) {
        heights += load(normal + i) * load(point_.data() + i);
        rates += load(normal + i) * load(velocity_.data() + i);
      }
      const Scalar slack = std::max(Scalar(0), (*walls_)(facet)-lane_sum<Scalar>(heights));
      const Scalar rate = lane_sum<Scalar>(rates);
      if (slack < first.time * rate) first = {std::min(first.time, slack / rate), facet, rate};
    }
    return first;
  }

  const RoughNormals* rough_;
  const Matrix<Scalar>* columns_;
  const Vector<Scalar>* walls_;
  float doubt_;
  Vector<Scalar> point_;  ///< padded as the columns are
  Vector<Scalar> velocity_;
  Vector<float> end_;
  RoughNormals::Workspace workspace_;
  std::vector<Index> listed_;
  Scalar reach_ = 2;  ///< the length of a piece
};

}  // namespace convexwalk::detail
