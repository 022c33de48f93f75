// Where the chains are, with everything that depends on the position alone: the factored metric, the potential energy
// f / temperature + V and its gradient.
#pragma once

#include <convexwalk/core/errors.hpp>
#include <convexwalk/walks/crhmc/metric.hpp>

#include <bit>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

namespace convexwalk::detail::crhmc {

/// f(x) = linear . x + curved(x), in the metric's variables. Either part may be empty.
template <Real Scalar>
struct Potential {
  Vector<Scalar> linear{};

  /// Returns the value and writes the gradient. The value +infinity keeps the walk out.
  std::function<Scalar(const Vector<Scalar>&, Vector<Scalar>&)> curved{};
};

template <Real Scalar>
class Position {
 public:
  using Pack = Lanes<Scalar>;

  /// Of no use until `tune` has succeeded.
  Position(std::unique_ptr<Metric<Scalar>> metric, Potential<Scalar> potential, const Vector<Scalar>& point)
      : x(point.size()), metric_{std::move(metric)}, potential_(std::move(potential)), origin_(point), force_(size()) {}

  Index size() const { return origin_.size(); }
  Metric<Scalar>& metric() const { return *metric_.pointer; }
  const Vector<Scalar>& origin() const { return origin_; }
  const Potential<Scalar>& potential() const { return potential_; }
  const Field<Scalar>& gradient() const { return force_; }

  /// The point of one chain, in the metric's variables.
  void read(int k, Vector<Scalar>& point) const {
    read_lane(x, k, point);
    point += origin_;
  }

  /// Changes the metric under the chains. Returns false if it cannot be factored at any of them.
  bool tune(const Tuning<Scalar>& tuning) {
    for (Index j = 0; j < size(); ++j) x[j] -= tuning.origin(j) - origin_(j);
    origin_ = tuning.origin;
    metric().tune(tuning);
    if (!settle()) return false;
    if (potential_.linear.size() == 0) return true;
    // At a low temperature nearly all of the cost is a combination of the equations, which would swamp the rest.
    Field<Scalar> cost(size());
    Field<Scalar> velocity(size());
    for (Index j = 0; j < size(); ++j) cost[j] = broadcast(potential_.linear(j));
    metric().velocity(cost, velocity);
    metric().velocity(cost, velocity);
    read_lane(cost, 0, potential_.linear);
    return settle();
  }

  /// Evaluates and commits all lanes. One that fails or is not in `keep` joins another; false if there is none.
  bool settle(LaneSet keep = all_lanes<Scalar>) {
    LaneSet usable = keep == all_lanes<Scalar> ? evaluate(keep) : keep;
    if (usable != 0 && usable != all_lanes<Scalar>) {
      const auto kept = indicator<Scalar>(usable) > 0;
      for (Pack& entry : x) entry = kept ? entry : broadcast<Scalar>(lane(entry, std::countr_zero(usable)));
      usable = evaluate(all_lanes<Scalar>);
    }
    commit(all_lanes<Scalar>);
    return usable == all_lanes<Scalar>;
  }

  /// To be called when x has changed. Returns those of `lanes` that are inside and have a finite energy.
  LaneSet evaluate(LaneSet lanes) {
    lanes &= metric().move_to(x, force_);
    Pack& value = value_[0] = Pack{};
    for (Index j = 0; j < potential_.linear.size(); ++j) {
      const Scalar slope = potential_.linear(j) / temperature;
      force_[j] += slope;
      value += slope * x[j];
    }
    for (int k = 0; k < lane_count<Scalar> && potential_.curved; ++k) {
      if (!has_lane(lanes, k)) continue;
      read(k, point_);
      const Scalar curved = potential_.curved(point_, slope_);
      if (!std::isfinite(curved)) lanes &= ~only_lane(k);
      if (!std::isfinite(curved)) continue;
      set_lane(value, k, lane(value, k) + curved / temperature);
      for (Index j = 0; j < size(); ++j) set_lane(force_[j], k, lane(force_[j], k) + slope_(j) / temperature);
    }
    return lanes;
  }

  /// Up to a constant, which `tune` changes.
  Pack energy() const { return value_[0] + metric().volume_term(); }

  /// The other lanes go back to where they were at the last commit.
  void commit(LaneSet keep) {
    x.commit(keep);
    force_.commit(keep);
    value_.commit(keep);
    metric().commit(keep);
  }

  UndoableField<Scalar> x;  ///< relative to origin()
  Scalar temperature = 1;   ///< takes effect at the next evaluation

 private:
  struct OwnedMetric {
    std::unique_ptr<Metric<Scalar>> pointer;

    OwnedMetric(std::unique_ptr<Metric<Scalar>> metric) : pointer(std::move(metric)) {}
    OwnedMetric(const OwnedMetric& other) : pointer(other.pointer->clone()) {}
    OwnedMetric(OwnedMetric&&) noexcept = default;
    OwnedMetric& operator=(OwnedMetric&&) noexcept = default;
  };

  OwnedMetric metric_;
  Potential<Scalar> potential_;
  Vector<Scalar> origin_;
  UndoableField<Scalar> force_;
  UndoableField<Scalar> value_ = UndoableField<Scalar>(1);  // of f / temperature
  Vector<Scalar> point_;
  Vector<Scalar> slope_ = Vector<Scalar>(size());
};

}  // namespace convexwalk::detail::crhmc
