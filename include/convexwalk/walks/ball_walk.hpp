// The ball walk (Lovász and Simonovits, 1993): a uniform point of a ball about the position, under a Metropolis filter.
// It asks only whether a point is inside.
#pragma once

#include <convexwalk/walks/billiard.hpp>

namespace convexwalk {
namespace detail {

/// The plain cursor of a body without `contains` takes every point for inside.
template <class C>
concept MembershipCursor = Cursor<C> && (!requires(const C& cursor) { cursor.body(); } ||
                                         requires(const C& cursor) { cursor.body().contains(cursor.position()); });

inline void require_radius(double radius) {
  require(radius > 0 && std::isfinite(radius), "the walk's radius must be positive and finite, got ", radius);
}

}  // namespace detail

struct BallWalk {
  double radius = 1;

  template <detail::MembershipCursor C, Target<typename C::Scalar> T>
  void step(C& cursor, const T& target, Random& random) const {
    using Scalar = typename C::Scalar;
    detail::require_radius(radius);
    cursor.mark();
    const Scalar level = target.potential(cursor.position()) + static_cast<Scalar>(random.exponential());
    Vector<Scalar>& proposal = cursor.direction();
    random.fill_normal(proposal);
    const double length = radius * std::pow(random.uniform(), 1 / static_cast<double>(proposal.size()));
    proposal *= static_cast<Scalar>(length) / proposal.norm();
    proposal += cursor.position();
    detail::finish_step(cursor, cursor.move_to(proposal) && target.potential(proposal) < level);
  }
};

template <>
inline constexpr detail::Oracle detail::oracle_of<BallWalk> = detail::Oracle::membership;

}  // namespace convexwalk
