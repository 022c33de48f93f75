// The cursor of {x : A x <= b}. It keeps the slacks s = b - A x and the rates u = A v.
//
// A step along an axis changes s by one column of A. A bounce on facet k takes J a_k from v, with J = 2 u_k / |a_k|^2,
// and so J times column k of A A' from u. Both cost O(m). The columns of A A' are computed when first needed.
#pragma once

#include <convexwalk/bodies/h_polytope.hpp>
#include <convexwalk/linalg/ratio_tests.hpp>
#include <convexwalk/walks/cursor.hpp>
#include <convexwalk/walks/hull_cursor.hpp>

#include <vector>

namespace convexwalk::detail {

/// The columns of A A' that bounces have asked for. When the budget is spent, the oldest makes room.
template <Real Scalar>
class GramColumns {
 public:
  explicit GramColumns(const HPolytope<Scalar>& body) : body_(&body) {}

  const Scalar* column(Index facet) {
    if (slots_.empty()) reserve();
    if (slots_[facet] < 0) {
      const Index slot = next_++ % columns_.cols();
      if (owners_[slot] >= 0) slots_[owners_[slot]] = -1;
      owners_[slot] = facet;
      slots_[facet] = slot;
      normal_.setZero();
      body_->stored_normals().add_column(1, facet, normal_);
      columns_.col(slot).setZero();
      body_->stored_matrix().add_product(1, normal_, columns_.col(slot));
    }
    return &columns_(0, slots_[facet]);
  }

  /// Fills in the first `count` columns by one matrix product, which is ten times faster than one at a time.
  void prefetch(Index count) {
    if (!body_->stored_matrix().is_dense()) return;
    reserve();
    next_ = std::min({count, columns_.cols(), body_->facets()});
    const Matrix<Scalar>& a = body_->stored_matrix().padded_dense();
    multiply(strided(a), strided(a).block(0, 0, next_, a.cols()).transposed(),
             strided(columns_).block(0, 0, a.rows(), next_), {.lower_result = true});
    mirror_lower(strided(columns_).block(0, 0, next_, next_));
    for (Index i = 0; i < next_; ++i) slots_[i] = owners_[i] = i;
  }

 private:
  /// Pages that no column is written to cost nothing.
  void reserve() {
    constexpr Index budget = Index{1} << 24;
    const Index m = body_->facets();
    columns_.resize(padded<Scalar>(m), std::clamp<Index>(budget / (m + 1), 1, m + 1));
    slots_.assign(m, -1);
    owners_.assign(columns_.cols(), -1);
    normal_.resize(body_->dimension());
  }

  const HPolytope<Scalar>* body_;
  Matrix<Scalar> columns_;
  std::vector<Index> slots_;
  std::vector<Index> owners_;
  Index next_ = 0;
  Vector<Scalar> normal_;
};

template <Real Scalar>
class PolytopeCursor : public CursorState<Scalar> {
  using State = CursorState<Scalar>;
  using State::mark_, State::v_, State::work_, State::x_;

 public:
  PolytopeCursor(const HPolytope<Scalar>& body, const Vector<Scalar>& start)
      : State(body.dimension()),
        body_(&body),
        offsets_(body.rhs()),
        slack_(Vector<Scalar>::Ones(padded<Scalar>(body.facets()))),
        rate_(Vector<Scalar>::Zero(slack_.size())),
        pull_(rate_),
        impulses_(Vector<Scalar>::Zero(body.facets())),
        pull_source_(x_),
        gram_(body) {
    place(*this, start);
  }

  const HPolytope<Scalar>& body() const { return *body_; }

  bool move_to(const Vector<Scalar>& x) {
    x_ = x;
    return refresh();
  }

  void return_to_mark() { move_to(mark_); }

  Interval<Scalar> chord() {
    count_move();
    aim();
    return facets::chord_pass<Scalar>(slack_.data(), rate_.data(), 0, rate_.data(), slack_.size());
  }

  void advance(Scalar t) {
    x_ += t * v_;
    slack_ -= t * rate_;
  }

  Interval<Scalar> axis_chord(Index j) {
    count_move();
    const DenseOrSparse<Scalar>& a = body_->stored_matrix();
    if (a.is_dense()) {
      const Scalar* columns = a.padded_dense().data();
      const Index m = slack_.size();
      return facets::chord_pass(slack_.data(), columns + owed_axis_ * m, std::exchange(owed_length_, 0),
                                columns + j * m, m);
    }
    Scalar ahead = 0;
    Scalar behind = 0;
    a.for_each_in_column(j, [&](Index i, Scalar value) {
      const Scalar nearness = value / std::max(slack_(i), epsilon<Scalar> * epsilon<Scalar>);
      ahead = std::max(ahead, nearness);
      behind = std::max(behind, -nearness);
    });
    return {-1 / behind, 1 / ahead};
  }

  /// With a dense A the slacks follow in the pass that finds the next chord.
  void advance_axis(Index j, Scalar t) {
    settle();
    x_(j) += t;
    owed_axis_ = j;
    owed_length_ = t;
    if (!body_->stored_matrix().is_dense()) settle();
  }

  bool fly(Scalar time) {
    aim();
    return fly_on(time) && confirm();
  }

  /// For solvers: goes on with the last flight, whose velocity must not have been changed. It needs no product with A.
  bool fly_on(Scalar time) {
    Scalar last_stretch = 0;
    const bool arrived = follow(time, [&](const Scalar* column, Scalar elapsed, Scalar impulse, Scalar left) {
      const auto hit = facets::bounce_pass(slack_.data(), rate_.data(), column, slack_.size(), elapsed, impulse, left);
      last_stretch = hit.facet < 0 ? left : hit.time;
      x_ += last_stretch * v_;
      return hit;
    });
    slack_ -= last_stretch * rate_;
    return arrived;
  }

  /// As `fly`, on the exact parabolas of the constant acceleration -gradient.
  bool fall(const Vector<Scalar>& gradient, Scalar time) {
    if (gradient != pull_source_) {
      pull_source_ = gradient;
      pull_.setZero();
      body_->stored_matrix().add_product(1, gradient, pull_);
    }
    aim();
    const bool arrived = follow(time, [&](const Scalar* column, Scalar elapsed, Scalar impulse, Scalar left) {
      const auto hit = facets::parabola_pass(slack_.data(), rate_.data(), pull_.data(), column, slack_.size(), elapsed,
                                             impulse, left);
      x_ += hit.time * (v_ - (hit.time / 2) * gradient);
      v_ -= hit.time * gradient;
      return hit;
    });
    return arrived && confirm();
  }

  /// For solvers: the sum of the impulses on each facet, and a facet that moves, for this cursor alone.
  Vector<Scalar>& impulses() { return impulses_; }
  void prefetch(Index count) { gram_.prefetch(count); }

  void move_facet(Index i, Scalar offset) {
    slack_(i) += offset - offsets_(i);
    offsets_(i) = offset;
  }

 private:
  bool refresh() {
    owed_length_ = 0;
    moves_ = 0;
    slack_.head(offsets_.size()) = offsets_;
    body_->stored_matrix().add_product(-1, x_, slack_);
    return (slack_.array() >= 0).all();
  }

  /// Updates let rounding errors gather, so the slacks are computed anew at a small share of the cost.
  void count_move() {
    ++work_.oracle_calls;
    if (++moves_ > 100 + 50 * this->dimension()) refresh();
  }

  void settle() {
    if (owed_length_ != 0) body_->stored_matrix().add_column(-std::exchange(owed_length_, 0), owed_axis_, slack_);
  }

  void aim() {
    settle();
    rate_.setZero();
    body_->stored_matrix().add_product(1, v_, rate_);
  }

  /// `next` brings the slacks up to the last bounce, finds the following one and moves the point there.
  template <class Next>
  bool follow(Scalar time, const Next& next) {
    facets::Hit<Scalar> hit = next(pull_.data(), 0, 0, time);
    for (Index bounce = 0; hit.facet >= 0 && bounce < this->bounce_limit(); ++bounce) {
      const Scalar speed = std::max(Scalar(0), body_->stored_normals().dot_column(hit.facet, v_));
      const Scalar impulse = this->impulse_of(speed, body_->squared_norms()(hit.facet));
      body_->stored_normals().add_column(-impulse, hit.facet, v_);
      impulses_(hit.facet) += impulse;
      ++work_.bounces;
      time = std::max(Scalar(0), time - hit.time);
      hit = next(gram_.column(hit.facet), hit.time, impulse, time);
    }
    if (hit.facet >= 0) ++work_.mishaps;
    return hit.facet < 0;
  }

  /// Whether a flight has ended inside.
  bool confirm() {
    const bool inside = refresh();
    if (!inside) ++work_.mishaps;
    return inside;
  }

  const HPolytope<Scalar>* body_;
  Vector<Scalar> offsets_;
  Vector<Scalar> slack_;
  Vector<Scalar> rate_;
  Vector<Scalar> pull_;  // A times pull_source_
  Vector<Scalar> impulses_;
  Vector<Scalar> pull_source_;
  GramColumns<Scalar> gram_;
  Index owed_axis_ = 0;
  Scalar owed_length_ = 0;
  Index moves_ = 0;
};

template <Real Scalar>
struct CursorChoice<HPolytope<Scalar>> {
  using Type = PolytopeCursor<Scalar>;
};

}  // namespace convexwalk::detail
