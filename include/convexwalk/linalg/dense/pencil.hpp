// The symmetric pencil S + t V with S positive definite: how far t can go, and the null vector where it ends.
//
// With S = L L', the pencil is singular at t = -1 / lambda for each eigenvalue lambda of L^-1 V L^-T.
#pragma once

#include <convexwalk/linalg/dense/lanczos.hpp>
#include <convexwalk/linalg/dense/pattern_cholesky.hpp>

#include <memory>
#include <utility>

namespace convexwalk::detail {

template <Real Scalar>
class Pencil {
 public:
  /// S and V are stored by `pattern`, or packed if there is none.
  explicit Pencil(Index size, std::shared_ptr<const FactorPattern> pattern = {})
      : pattern_(pattern ? std::move(pattern) : std::make_shared<const FactorPattern>(FactorPattern{.size = size})),
        factor_(*pattern_),
        trial_(*pattern_),
        lanczos_(size),
        unpacked_rate_(Matrix<Scalar>::Zero(padded<Scalar>(pattern_->tail()), pattern_->tail())),
        vector_(Vector<Scalar>::Zero(padded<Scalar>(size))),
        image_(vector_) {
    slack = rate = Vector<Scalar>::Zero(pattern_->length());
  }

  Vector<Scalar> slack;  ///< S. Call `refactor` after writing to it.
  Vector<Scalar> rate;   ///< V

  /// Whether S is positive definite.
  bool refactor() { return factored_ = factor_.factor(slack.data(), 0, rate.data()); }

  /// Whether S + t V is positive definite. If `advance(t)` follows, it keeps this factorization.
  bool allows(Scalar t) {
    const bool inside = trial_.factor(slack.data(), t, rate.data());
    trial_time_ = inside ? t : not_a_number<Scalar>;
    return inside;
  }

  void advance(Scalar t) {
    slack += t * rate;
    factored_ = t == trial_time_;
    if (factored_) std::swap(factor_, trial_);
    trial_time_ = not_a_number<Scalar>;
  }

  /// The least t > 0 at which S + sign t V is singular: infinite if there is none, NaN if S is not definite.
  /// `tolerance` is the relative residual of the null vector; the time's error is of the order of its square.
  Scalar exit_time(Scalar sign, Scalar tolerance) {
    trial_time_ = not_a_number<Scalar>;
    if (!factored_ && !refactor()) return not_a_number<Scalar>;
    unpack_lower(rate.data() + pattern_->starts.back(), unpacked_rate_);
    mirror_lower(strided(unpacked_rate_).block(0, 0, pattern_->tail(), pattern_->tail()));
    const auto apply = [&](Vector<Scalar>& x) {
      factor_.solve_transposed(x.data());
      apply_rate(x);
      x = sign * image_;
      factor_.solve(x.data());
    };
    if (!(lanczos_.least(apply, tolerance) < 0)) return infinity<Scalar>;
    lanczos_.eigenvector(vector_);
    // The Rayleigh quotient in the unscaled data stays accurate when S is nearly singular, as it is after a bounce.
    const Scalar height = vector_.squaredNorm();
    factor_.solve_transposed(vector_.data());
    apply_rate(vector_);
    const Scalar speed = -sign * image_.dot(vector_);
    return speed > 0 ? height / speed : infinity<Scalar>;
  }

  /// For the null vector u of the last exit, the weights w with w . (stored M) = u'Mu, and |u| = 1.
  void null_weights(Vector<Scalar>& weights) const {
    const Scalar scale = 2 / vector_.squaredNorm();
    const Index k = pattern_->sparse_columns();
    for (Index j = 0; j < k; ++j) weights(pattern_->starts[j]) = scale / 2 * vector_(j) * vector_(j);
    pattern_->for_each_below([&](int entry, int i, int j) { weights(entry) = scale * vector_(i) * vector_(j); });
    const Index n = pattern_->size;
    for (Index j = k, at = pattern_->starts.back(); j < n; at += n - j, ++j) {
      weights.segment(at, n - j) = (scale * vector_(j)) * vector_.segment(j, n - j);
      weights(at) /= 2;
    }
  }

  /// Adds `factor` times those weights for a packed M, whatever the pattern.
  void add_null_weights(Scalar factor, Eigen::Ref<Vector<Scalar>> sum) {
    const Index n = pattern_->size;
    for (Index k = 0; k < n; ++k) image_(pattern_->order.empty() ? k : pattern_->order[k]) = vector_(k);
    const Scalar scale = factor / vector_.squaredNorm();
    for (Index j = 0, at = 0; j < n; at += n - j, ++j) {
      sum(at) += scale * image_(j) * image_(j);
      sum.segment(at + 1, n - j - 1) += (2 * scale * image_(j)) * image_.segment(j + 1, n - j - 1);
    }
  }

 private:
  /// Sets image_ to V x.
  void apply_rate(const Vector<Scalar>& x) {
    const Index k = pattern_->sparse_columns();
    image_.setZero();
    add_matrix_vector<Scalar>(1, strided(unpacked_rate_), x.data() + k, image_.data() + k);
    for (Index j = 0; j < k; ++j) image_(j) = rate(pattern_->starts[j]) * x(j);
    pattern_->for_each_below([&](int entry, int i, int j) {
      if (rate(entry) == 0) return;
      image_(i) += rate(entry) * x(j);
      image_(j) += rate(entry) * x(i);
    });
  }

  std::shared_ptr<const FactorPattern> pattern_;
  PatternCholesky<Scalar> factor_;
  PatternCholesky<Scalar> trial_;
  bool factored_ = false;
  Scalar trial_time_ = not_a_number<Scalar>;
  Lanczos<Scalar> lanczos_;
  Matrix<Scalar> unpacked_rate_;  // of the tail
  Vector<Scalar> vector_;
  Vector<Scalar> image_;
};

}  // namespace convexwalk::detail
