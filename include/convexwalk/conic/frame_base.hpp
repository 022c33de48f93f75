// What the frames of a search share: a cost, and a fence about the set.
//
// Two rows come before the set's own. The first, the fence, bounds a weighted trace of the slack, which makes every set
// without lines bounded. No proof may lean on it: `set_multipliers` folds it into the rows that it is made of. The
// second is the cut of the cutting plane, and is zero until then.
#pragma once

#include <convexwalk/conic/frame_axes.hpp>

#include <algorithm>
#include <cmath>

namespace convexwalk::detail {

template <Real Scalar>
class FrameBase : public FrameAxes<Scalar> {
  using Axes = FrameAxes<Scalar>;

 public:
  using Axes::dimension;

  static constexpr Index fence_row = 0;
  static constexpr Index cut_row = 1;
  static constexpr Index added_rows = 2;

  const Vector<Scalar>& cost() const { return cost_; }

  /// Under a uniform law the fence keeps about 1 / (d + 1) of its slack. If it is `excess` times less, the cost
  /// presses on it.
  bool presses_on_fence(Scalar excess = 10) const {
    return std::isfinite(fence_) && excess * static_cast<Scalar>(dimension() + 1) < fence_ * scaling_.rows(fence_row);
  }

  /// By how much the cut lies above the cost at the origin.
  Scalar cut_room() const { return 1 / scaling_.rows(cut_row); }

  /// From y in the frame's cone with cost + b'y = 0, to multipliers in the set's cone.
  Vector<Scalar> set_multipliers(const Vector<Scalar>& y) const {
    const Vector<Scalar> unscaled = scaling_.adjoint(cone_, y);
    Vector<Scalar> result = unscaled.tail(weights_.size());
    if (std::isfinite(fence_)) result -= unscaled(fence_row) * weights_;
    raise_to(cone_.with_rows(cone_.rows() - added_rows), Scalar(0), result);
    return result;
  }

 protected:
  using Axes::cone_, Axes::scaling_;

  /// `slack` is the set's at `start`, and `norms` are the lengths of its rows. The slack's trace may grow `room` times,
  /// or without bound if that is infinite.
  FrameBase(const Cone& cone, const Vector<Scalar>& slack, const Vector<Scalar>& norms, const Vector<Scalar>& cost,
            const Vector<Scalar>& start, Scalar room, int threads)
      : Axes(cone.with_rows(cone.rows() + added_rows), start, threads),
        cost_(cost),
        weights_(trace_weights(cone, slack, norms)),
        fence_(room * static_cast<Scalar>(cone_.degree())) {
    this->scale_to_identity(with_added_rows(slack));
  }

  /// The set's slack with that of the fence, and 1 for the cut.
  Vector<Scalar> with_added_rows(const Vector<Scalar>& slack) const {
    Vector<Scalar> whole = Vector<Scalar>::Ones(cone_.length());
    whole.tail(slack.size()) = slack;
    if (std::isfinite(fence_)) whole(fence_row) = fence_ - weights_.dot(slack);
    return whole;
  }

  Vector<Scalar> cost_;
  Vector<Scalar> weights_;  // the fence is weights_ . (the set's slack) <= fence_
  Scalar fence_;

 private:
  /// About the inverse of the slack, but not misled by a start that is very near to a few walls.
  static Vector<Scalar> trace_weights(const Cone& cone, const Vector<Scalar>& slack, const Vector<Scalar>& norms) {
    const Index rows = cone.rows();
    std::vector<Scalar> distances;
    for (Index i = 0; i < rows; ++i) {
      if (norms(i) > 0) distances.push_back(slack(i) / norms(i));
    }
    std::ranges::sort(distances);
    const Scalar median = distances.empty() ? 0 : distances[distances.size() / 2];
    Vector<Scalar> weights = cone.identity<Scalar>();
    weights.head(rows) = (slack.head(rows) + median * norms).cwiseInverse();
    for (const auto [start, n] : cone.blocks()) {
      auto part = weights.segment(start, packed_size(n));
      part *= static_cast<Scalar>(n) / part.dot(slack.segment(start, packed_size(n)));
    }
    return weights;
  }
};

/// A frame also has b, by `image(z)` = b z and `pull(y)` = b'y. After `round`, b'b = I: the barrier's Hessian at the
/// origin is the identity. `move(z)` makes z the origin, and `weighted` gives b under a further scaling.
template <class F>
concept ConicFrame =
    std::derived_from<F, FrameBase<typename F::Scalar>> && requires(F& frame, const Vector<typename F::Scalar>& z) {
      { frame.image(z) } -> std::same_as<Vector<typename F::Scalar>>;
      { frame.pull(z) } -> std::same_as<Vector<typename F::Scalar>>;
      { frame.move(z) && frame.round() } -> std::same_as<bool>;
    };

}  // namespace convexwalk::detail
