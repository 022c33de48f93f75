// What a walk is, and the cursor that it gets for each body.
//
// A walk is a small copyable policy with `step(cursor, target, random)`. One that cannot keep a target exactly, or
// that needs an oracle which the body lacks, constrains `step` so that it does not compile.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/walks/polytope_cursor.hpp>
#include <convexwalk/walks/spectrahedron_cursor.hpp>
#include <convexwalk/walks/targets.hpp>

namespace convexwalk {

template <Body B>
using CursorOf = typename detail::CursorChoice<B>::Type;

/// Throws InvalidArgument if `start` is outside. The body must outlive the cursor.
template <Body B>
CursorOf<B> make_cursor(const B& body, const VectorArgument<typename B::Scalar>& start) {
  return CursorOf<B>(body, start);
}

template <Body B>
void make_cursor(const B&& body, const VectorArgument<typename B::Scalar>& start) = delete;

namespace detail {

enum class Oracle : std::uint8_t { unstated, membership, chord, first_hit, barrier };

/// The oracle that a walk of the library asks.
template <class Walk>
inline constexpr Oracle oracle_of = Oracle::unstated;

/// Checked before a walk's `step`, of which a compiler would say only that it does not match.
template <class B, Oracle Asked>
concept HasOracle = (Asked != Oracle::membership || MembershipBody<B>) && (Asked != Oracle::chord || ChordBody<B>) &&
                    (Asked != Oracle::first_hit || ReflectingBody<B>) && (Asked != Oracle::barrier || BarrierBody<B>);

}  // namespace detail

template <class W, class B, class T>
concept WalkFor =
    Body<B> && detail::HasOracle<B, detail::oracle_of<W>> && std::copyable<W> &&
    requires(W& walk, CursorOf<B>& cursor, const T& target, Random& random) { walk.step(cursor, target, random); };

/// In place of a walk: the solver or sampler picks one that the body's oracles allow.
struct AutomaticWalk {};

namespace detail {

/// A walk that flies for a `time` crosses a round body in one step. The others need about d^2 steps.
template <class Walk>
concept FlyingWalk = requires(Walk walk) { walk.time = 1.0; };

}  // namespace detail

}  // namespace convexwalk
