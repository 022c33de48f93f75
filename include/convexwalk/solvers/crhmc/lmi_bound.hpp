// Multipliers for a semidefinite program from the mean of a walk at temperature T.
//
// A block with the mean slack S carries about m S^-1, where the number m is fitted to the cost. Those multipliers miss
// tr(F_i Y) = cost_i by a residual, and the least relative change that removes it is one solve with the barrier's
// Hessian. Mostly the result is in the cone. If not, Y goes part of the way, as m (S + sum z_i F_i)^-1, and the solve
// is repeated: that is Newton's method on the barrier at the one weight m. The walk never sees z.
#pragma once

#include <convexwalk/conic/conic_set.hpp>
#include <convexwalk/core/progress.hpp>
#include <convexwalk/walks/crhmc/geometry.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace convexwalk::detail::crhmc {

/// Adds normal . x <= distance, as a block of its own.
template <Real Scalar>
void add_wall(Lmi<Scalar>& lmi, const Vector<Scalar>& normal, Scalar distance) {
  lmi.add_block({1, true, Vector<Scalar>::Constant(1, distance),
                 with_row<Scalar>(SparseMatrix<Scalar>(0, normal.size()), -normal)});
}

/// The mean, over the rows of an LMI, of their block's trace over that at the origin. A bound on it bounds the set.
template <Real Scalar>
struct TraceGrowth {
  explicit TraceGrowth(const Lmi<Scalar>& lmi) : gradient(Vector<Scalar>::Zero(lmi.dimension())) {
    for (const LmiBlock<Scalar>& block : lmi.blocks()) {
      const Vector<Scalar> trace = block.diagonal
                                       ? Vector<Scalar>(Vector<Scalar>::Ones(block.size))
                                       : block.trace_weights(Matrix<Scalar>::Identity(block.size, block.size));
      weights.push_back(static_cast<Scalar>(block.size) / static_cast<Scalar>(lmi.size()) / trace.dot(block.constant));
      gradient += block.coefficients.transpose() * Vector<Scalar>(weights.back() * trace);
    }
  }

  std::vector<Scalar> weights;  ///< of each block's trace
  Vector<Scalar> gradient;
};

/// The plain barrier of an LMI whose origin is inside, within a fence that gives it a minimum.
template <Real Scalar>
class FencedBarrier {
 public:
  using Entries = std::vector<Scalar>;

  /// The traces may grow `room` times.
  FencedBarrier(const Lmi<Scalar>& lmi, Scalar room, bool exact)
      : cone_(cone_of(lmi)), growth_(lmi), factor_(fenced(lmi, growth_, room), exact) {}

  /// Factors the Hessian. False if z is outside, or if this precision does not suffice.
  bool move_to(const Vector<Scalar>& z) {
    factor_.tune({z, Vector<Scalar>::Ones(std::ssize(factor_.rates())), Vector<Scalar>::Zero(z.size())});
    return factor_.factorize(Entries(z.size())) != 0;
  }

  /// Of a gradient, under the inverse of the Hessian.
  Scalar length(const Vector<Scalar>& gradient) const {
    Entries image(gradient.begin(), gradient.end());
    factor_.solve(image);
    return std::sqrt(inner(gradient.data(), image.data(), gradient.size()));
  }

  /// In the order of the LMI's cone. Nothing if they would leave more than `useful_gap`, or if none were found.
  std::optional<Vector<Scalar>> multipliers(const Vector<Scalar>& cost, Scalar temperature, Scalar useful_gap,
                                            Work& work, const Monitor& monitor) {
    Vector<Scalar> z = Vector<Scalar>::Zero(cost.size());
    Scalar weight = temperature;
    for (int round = 0; round < most_rounds && (round < rounds_past_the_limit || !monitor.out_of_time()); ++round) {
      ++work.factorizations;
      if (!move_to(z)) break;
      Entries force(cost.size());
      for (auto& block : factor_.blocks()) block.add_pressure(force);
      if (round == 0) weight = std::max(weight, fitted_weight(cost, force));
      if (weight * static_cast<Scalar>(cone_.degree()) > useful_gap) break;
      add_multiple(-1 / weight, cost.data(), force.data(), cost.size());
      Entries step(cost.size());
      Entries residual = force;
      const Scalar pace = refine(force, residual, step);
      if (!std::isfinite(pace)) break;
      if (pace < 1) {
        for (int refinement = 0; refinement < 3; ++refinement) refine(force, residual, step);
        return weight * linearized(step);
      }
      // The best length for the worst case, given that no eigenvalue changes faster than the pace.
      add_multiple(1 / (1 + pace), step.data(), z.data(), z.size());
    }
    return std::nullopt;
  }

 private:
  /// A round changes a slack up to twofold, so a mean that needs more is not that of the law.
  static constexpr int most_rounds = 40;
  /// What a run that is out of time may spend on its only bound. It is less than the work of a stage.
  static constexpr int rounds_past_the_limit = 16;

  /// The m for which cost / m is nearest to the pressure. Where the walls hardly push back, the length of the cost.
  Scalar fitted_weight(const Vector<Scalar>& cost, const Entries& pressure) const {
    Entries image(cost.begin(), cost.end());
    factor_.solve(image);
    const Scalar square = inner(cost.data(), image.data(), cost.size());
    return square / std::max(inner(pressure.data(), image.data(), cost.size()), std::sqrt(square));
  }

  static Lmi<Scalar> fenced(Lmi<Scalar> lmi, const TraceGrowth<Scalar>& growth, Scalar room) {
    add_wall(lmi, growth.gradient, room);
    return lmi;
  }

  /// Adds the solution for `residual` to `step`, and renews the residual. Returns the pace of the step.
  Scalar refine(const Entries& force, Entries& residual, Entries& step) {
    factor_.solve(residual);
    add_multiple(Scalar(1), residual.data(), step.data(), std::ssize(step));
    residual = force;
    for (auto& block : factor_.blocks()) block.add_terms(step, -1, 0, residual);
    return lane(factor_.last_pace(), 0);
  }

  /// No proof may lean on the fence, so its multiplier is folded into the blocks that it is made of.
  Vector<Scalar> linearized(const Entries& step) {
    auto& blocks = factor_.blocks();
    const Scalar fence = blocks.back().linearized_inverse(step)(0, 0);
    Vector<Scalar> y(cone_.length());
    Index next_row = 0;
    std::size_t next_block = 0;
    for (std::size_t k = 0; k + 1 < blocks.size(); ++k) {
      Matrix<Scalar> part = blocks[k].linearized_inverse(step);
      if (part.cols() == 1) {
        for (Index i = 0; i < part.rows(); ++i) y(next_row++) = part(i, 0) - fence * growth_.weights[k];
      } else {
        part.diagonal().array() -= fence * growth_.weights[k];
        write_block(part, cone_.blocks()[next_block++], y.data());
      }
    }
    raise_to(cone_, Scalar(0), y);
    return y;
  }

  Cone cone_;
  TraceGrowth<Scalar> growth_;
  LmiFactor<Scalar, Scalar> factor_;
};

}  // namespace convexwalk::detail::crhmc
