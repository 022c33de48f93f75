// A cursor is one chain's place in a body, with whatever makes the next question cheap. Walks are written against it.
//
//   position(), move_to(x)        move_to returns false, and must be followed by another, if x is outside
//   direction(), scratch()        two vectors for the walk to write; the cursor reads the first
//   chord(), advance(t)           along the direction
//   axis_chord(j), advance_axis(j, t)
//   fly(time)                     with the direction as the velocity, reflecting at the walls; false if it gave up
//   kick(gradient, size)          takes size times gradient off the velocity
//   mark(), return_to_mark()      to reject a move
//   work()                        the counters
//
// The plain cursor here asks the body's stateless oracles. The body must outlive its cursors.
#pragma once

#include <convexwalk/bodies/oracle_body.hpp>
#include <convexwalk/core/errors.hpp>
#include <convexwalk/core/random.hpp>
#include <convexwalk/core/status.hpp>

#include <cmath>

namespace convexwalk {

/// One chain's place in a body: `position()`, and `move_to(x)`, which returns false if x is outside.
template <class C>
concept Cursor = Real<typename C::Scalar> && requires(C& cursor, const Vector<typename C::Scalar>& x) {
  { cursor.position() } -> std::convertible_to<const Vector<typename C::Scalar>&>;
  { cursor.move_to(x) } -> std::same_as<bool>;
};

/// A cursor with `chord`, `advance`, `axis_chord` and `advance_axis`.
template <class C>
concept ChordCursor = Cursor<C> && requires(C& cursor) { cursor.chord(); };

/// A cursor with `fly` and `kick`.
template <class C>
concept ReflectingCursor = Cursor<C> && requires(C& cursor) { cursor.fly(1); };

namespace detail {

/// What all cursors hold.
template <Real ScalarType>
class CursorState {
 public:
  using Scalar = ScalarType;

  Index dimension() const { return x_.size(); }
  const Vector<Scalar>& position() const { return x_; }
  Vector<Scalar>& direction() { return v_; }
  Vector<Scalar>& scratch() { return scratch_; }
  Work& work() { return work_; }
  void mark() { mark_ = x_; }
  void kick(const Vector<Scalar>& gradient, Scalar size) { v_ -= size * gradient; }

  /// For solvers: from now on a wall sends the point off at a fresh speed from the Rayleigh law, as a hot wall does a
  /// molecule. That keeps every law that a mirror keeps, and one bounce takes all the excess of a fall.
  void heat_walls(Random& random) { heat_ = &random; }

 protected:
  explicit CursorState(Index dimension) : x_(Vector<Scalar>::Zero(dimension)), v_(x_), scratch_(x_), mark_(x_) {}

  /// A flight gives up after this many bounces. The reverse path has as many, so rejecting it keeps the law.
  Index bounce_limit() const { return 2000 + 200 * dimension(); }

  /// The multiple of a wall's normal that a bounce takes off the velocity. `speed` is the product of the two.
  Scalar impulse_of(Scalar speed, Scalar squared_normal) {
    const Scalar back = heat_ ? std::sqrt(2 * static_cast<Scalar>(heat_->exponential()) * squared_normal) : speed;
    return (speed + back) / squared_normal;
  }

  /// Turns the velocity at a wall, and returns the impulse.
  Scalar reflect(const Vector<Scalar>& normal) {
    const Scalar impulse = impulse_of(normal.dot(v_), normal.squaredNorm());
    v_ -= impulse * normal;
    ++work_.bounces;
    return impulse;
  }

  Vector<Scalar> x_;
  Vector<Scalar> v_;
  Vector<Scalar> scratch_;
  Vector<Scalar> mark_;
  Work work_{};
  Random* heat_ = nullptr;
};

template <Cursor C>
void place(C& cursor, const Vector<typename C::Scalar>& start) {
  require_vector("start", start, cursor.dimension());
  require(cursor.move_to(start), "start is outside the body");
}

/// Whether x + v is inside, given that x is. `normal` is workspace.
template <Body B>
bool reaches(const B& body, const PointOf<B>& x, const PointOf<B>& v, [[maybe_unused]] PointOf<B>& normal) {
  if (v.isZero(0)) return true;
  if constexpr (ChordBody<B>) {
    return body.chord(x, v).upper >= 1;
  } else if constexpr (ReflectingBody<B>) {
    return body.first_hit(x, v, normal) >= 1;
  } else if constexpr (BarrierBody<B>) {
    return body.barrier(x + v).has_value();
  } else if constexpr (SeparatingBody<B>) {
    return !body.separate(x + v).has_value();
  } else {
    throw InvalidArgument("the body has no oracle that tells whether a point is inside");
  }
}

template <Body B>
class PlainCursor : public CursorState<typename B::Scalar> {
  using State = CursorState<typename B::Scalar>;
  using State::mark_, State::v_, State::work_, State::x_;

 public:
  using Scalar = typename B::Scalar;

  PlainCursor(const B& body, const Vector<Scalar>& start) : State(body.dimension()), body_(&body), normal_(x_) {
    place(*this, start);
  }

  const B& body() const { return *body_; }

  /// A body without `contains` is asked how far it reaches from the last point inside. It must hold the first point.
  bool move_to(const Vector<Scalar>& x) {
    if constexpr (MembershipBody<B>) {
      return body_->contains(x_ = x);
    } else {
      if (inside_) anchor_ = x_;
      x_ = x;
      return inside_ = anchor_.size() == 0 || reaches(*body_, anchor_, way_ = x_ - anchor_, normal_);
    }
  }

  void return_to_mark() {
    x_ = mark_;
    inside_ = true;
  }

  Interval<Scalar> chord()
    requires ChordBody<B>
  {
    return ask_chord(v_);
  }

  Interval<Scalar> axis_chord(Index j)
    requires ChordBody<B>
  {
    normal_.setUnit(j);
    return ask_chord(normal_);
  }

  /// Whether the body's chords cost so much that a step should rather ask `holds_at`.
  bool prefers_probes() const
    requires MembershipBody<B>
  {
    if constexpr (requires { body_->bisects_chords(); }) return body_->bisects_chords();
    return is_bisected<B>();
  }

  /// Whether the point that is t along the direction is inside.
  bool holds_at(Scalar t)
    requires MembershipBody<B>
  {
    ++work_.oracle_calls;
    return body_->contains(normal_ = x_ + t * v_);
  }

  /// For a walk to keep: the mean length of its latest steps.
  Scalar& stride() { return stride_; }

  void advance(Scalar t) { x_ += t * v_; }
  void advance_axis(Index j, Scalar t) { x_(j) += t; }

  bool fly(Scalar time)
    requires ReflectingBody<B>
  {
    for (Index bounce = 0; bounce < this->bounce_limit(); ++bounce) {
      ++work_.oracle_calls;
      const Scalar hit = body_->first_hit(x_, v_, normal_);
      require(!std::isnan(hit), "the body's first_hit returned a NaN");
      if (hit >= time) {
        advance(time);
        return true;
      }
      advance(hit);
      time -= hit;
      if (!std::isfinite(this->reflect(normal_))) break;
    }
    ++work_.mishaps;
    return false;
  }

 private:
  Interval<Scalar> ask_chord(const Vector<Scalar>& v) {
    ++work_.oracle_calls;
    const Interval<Scalar> range = body_->chord(x_, v);
    require(!std::isnan(range.lower) && !std::isnan(range.upper), "the body's chord holds a NaN");
    return {std::min(range.lower, Scalar(0)), std::max(range.upper, Scalar(0))};
  }

  const B* body_;
  Vector<Scalar> normal_;
  Scalar stride_ = 1;
  Vector<Scalar> anchor_;
  Vector<Scalar> way_;
  bool inside_ = false;
};

template <Body B>
struct CursorChoice {
  using Type = PlainCursor<B>;
};

}  // namespace detail
}  // namespace convexwalk
