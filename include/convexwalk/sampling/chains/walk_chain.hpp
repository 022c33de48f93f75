// A chain of any walk on any body, tuned as its WalkTraits say.
#pragma once

#include <convexwalk/prepare/framed_body.hpp>
#include <convexwalk/sampling/chains/chain.hpp>
#include <convexwalk/walks/ball_walk.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>
#include <convexwalk/walks/dikin.hpp>
#include <convexwalk/walks/reflective_hmc.hpp>

namespace convexwalk::detail {

template <class Walk, Body B, class T>
class WalkChain final : public Chain<typename B::Scalar> {
  using Scalar = typename B::Scalar;
  using Traits = WalkTraits<Walk>;

 public:
  WalkChain(std::shared_ptr<const B> body, T target, const Vector<Scalar>& start, Random random, Walk walk)
      : body_(std::move(body)),
        target_(std::move(target)),
        cursor_(*body_, start),
        random_(random),
        walk_(std::move(walk)) {
    Traits::fit(walk_, {.dimension = cursor_.dimension(),
                        .length = std::same_as<T, Uniform> ? flight_time : path_time,
                        .step_size = first_step_size,
                        .exact = true,
                        .within_walls = false});
  }

  void step() override {
    for (Index moves = Traits::sweep(cursor_.dimension()); moves > 0; --moves) walk_.step(cursor_, target_, random_);
    this->work += std::exchange(cursor_.work(), {});
  }

  /// Robbins and Monro's rule on the logarithm of the length. A step that leaves the point where it was counts as
  /// rejected, so that a user's walk need keep no counters.
  void tune(Index done) override {
    if constexpr (Traits::acceptance > 0) {
      const Index moves = Traits::sweep(cursor_.dimension());
      double accepted = 0;
      for (Index move = 0; move < moves; ++move) {
        before_ = cursor_.position();
        walk_.step(cursor_, target_, random_);
        accepted += before_ == cursor_.position() ? 0 : 1;
      }
      const double gain = gain_halves_after / (gain_halves_after + static_cast<double>(done));
      Traits::stretch(walk_, std::exp((accepted / static_cast<double>(moves) - Traits::acceptance) * gain));
    } else {
      step();
    }
  }

  const Vector<Scalar>& point() const override { return cursor_.position(); }

 private:
  /// A little more than the quarter period in which a path forgets its start under a round normal law.
  static constexpr double path_time = 2;
  static constexpr double first_step_size = 0.3;
  static constexpr double gain_halves_after = 8;

  std::shared_ptr<const B> body_;
  T target_;
  std::conditional_t<WalkFor<Walk, B, T>, CursorOf<B>, PlainCursor<B>> cursor_;  // the plain one shows its body
  Random random_;
  Walk walk_;
  Vector<Scalar> before_;
};

/// A start comes from a pilot run in an earlier frame. Each frame has rounding errors of its own, which ill-conditioned
/// data make large enough to leave such a point outside. It then moves towards the origin, and the warm-up follows.
template <Body B>
PointOf<B> drawn_inside(const B& body, PointOf<B> start) {
  if constexpr (MembershipBody<B>) {
    constexpr int most_halvings = 8;
    for (int halving = 0; halving < most_halvings && !body.contains(start); ++halving) start /= 2;
  }
  return start;
}

/// Each chain takes a copy of `walk`.
template <class Walk, Body B, class T>
ChainMaker<typename B::Scalar> walk_chains(B body, T target, const Walk& walk = Walk()) {
  return [body = std::make_shared<const B>(std::move(body)), target = std::move(target), walk](
             const PointOf<B>& start, Random random) -> std::unique_ptr<Chain<typename B::Scalar>> {
    const std::shared_ptr<const B> own = for_one_chain(body);
    return std::make_unique<WalkChain<Walk, B, T>>(own, target, drawn_inside(*own, start), random, walk);
  };
}

}  // namespace convexwalk::detail
