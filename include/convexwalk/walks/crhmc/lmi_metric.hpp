// The metric of the log-det barrier on a spectrahedron. There are no equations, so G = g^-1.
// An implicit step is solved by u <- u + g0^-1 (p - g(y) u + bend Dg(y)[u, u]), which factors only the slack at y.
// Aitken's relaxation scales the correction, since g(y) can be over twice g0, where the plain iteration diverges.
#pragma once

#include <convexwalk/walks/crhmc/lmi_factor.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace convexwalk::detail::crhmc {

/// What a search can afford and a sampler cannot. The defaults keep the law exact.
struct LmiShortcuts {
  bool exact = true;     ///< see LmiFactor
  double looseness = 1;  ///< multiplies the tolerance of an implicit step
  double repulsion = 0;  ///< multiplies the density by exp(-repulsion V)
};

/// With Scalar for `Entry`, all lanes must hold the same chain, and the work is done once.
/// The last wall is the last row of the last block, which must then be diagonal.
template <Real Scalar, EntryOf<Scalar> Entry = Lanes<Scalar>>
class LmiMetric final : public Metric<Scalar> {
 public:
  using Pack = Lanes<Scalar>;

  explicit LmiMetric(const Lmi<Scalar>& lmi, LmiShortcuts shortcuts = {})
      : size_(lmi.dimension()),
        error_weight_(static_cast<Scalar>(1 / (shortcuts.looseness * shortcuts.looseness))),
        volume_weight_(static_cast<Scalar>(1 + shortcuts.repulsion)),
        factor_(lmi, shortcuts.exact),
        point_(size_),
        velocity_(size_),
        residual_(size_),
        correction_(size_) {}

  std::unique_ptr<Metric<Scalar>> clone() const override { return std::make_unique<LmiMetric>(*this); }

  Vector<Scalar> full_weights() const override {
    Vector<Scalar> weights(factor_.rates().size());
    Scalar* next = weights.data();
    for (const auto& block : factor_.blocks()) next = std::fill_n(next, block.terms(), block.full_weight());
    return weights;
  }

  void tune(const Tuning<Scalar>& tuning) override { factor_.tune(tuning); }
  Index dimension() const override { return size_; }

  LaneSet move_to(const Field<Scalar>& x, Field<Scalar>& gradient) override {
    const LaneSet usable = factor_.move_to(read(x, point_), residual_);
    for (Entry& entry : residual_) entry *= volume_weight_;
    write(residual_, gradient);
    return usable;
  }

  void commit(LaneSet keep) override { factor_.commit(keep); }
  Pack volume_term() const override { return volume_weight_ * factor_.volume_term(); }

  void shape_noise(Field<Scalar>& noise) const override {
    factor_.shape(read(noise, correction_));
    write(correction_, noise);
  }

  void velocity(Field<Scalar>& p, Field<Scalar>& u) override {
    factor_.solve(read(p, velocity_));
    write(velocity_, u);
  }

  LaneSet solve(const ImplicitStep<Scalar>& step, Field<Scalar>& p, Field<Scalar>& u, LaneSet lanes) override {
    const Entry one = 1 - Entry{};
    Convergence<Scalar> convergence(lanes);
    Entry relaxation = one;
    Entry error{};
    read(u, velocity_);
    for (bool first = true; first || convergence.proceed(error_weight_ * widened<Scalar>(error)); first = false) {
      read(p, residual_);
      for (Index i = 0; i < size_; ++i) residual_[i] -= factor_.stiffness()(i) * velocity_[i];
      convergence.keep(add_terms(step, -one, narrowed<Entry>(step.bend)));
      const Entry overlap = inner(residual_.data(), correction_.data(), size_);
      factor_.solve(correction_ = residual_);
      const Entry earlier = std::exchange(error, inner(residual_.data(), correction_.data(), size_));
      if (!first) relaxation *= (earlier - overlap) / (earlier - 2 * overlap + error);
      relaxation = lane_min<Entry>(lane_max<Entry>(relaxation, one / 4), Scalar(1.6) * one);
      add_multiple(relaxation, correction_.data(), velocity_.data(), size_);
    }
    write(velocity_, u);
    return convergence.converged();
  }

  Pack add_bend(const ImplicitStep<Scalar>& step, const Field<Scalar>& u, Pack factor, Field<Scalar>& p) override {
    read(u, velocity_);
    read(p, residual_);
    add_terms(step, Entry{}, narrowed<Entry>(factor));
    write(residual_, p);
    return factor_.last_pace();
  }

  void measure(const Field<Scalar>& /*x*/, Field<Scalar>& rates, Field<Scalar>& variances) const override {
    rates = factor_.rates();
    variances = factor_.variances();
  }

  Pack pace(const Field<Scalar>& x, const Field<Scalar>& u) override {
    read(u, velocity_);
    add_terms({.base = x}, Entry{}, Entry{});
    return factor_.last_pace();
  }

  void move_last_wall(Scalar change) override { factor_.blocks().back().move_last_wall(change); }

 private:
  using Entries = std::vector<Entry>;

  static Entries& read(const Field<Scalar>& field, Entries& entries) {
    std::ranges::transform(field, entries.begin(), narrowed<Entry, Pack>);
    return entries;
  }

  static void write(const Entries& entries, Field<Scalar>& field) {
    std::ranges::transform(entries, field.begin(), widened<Scalar, Entry>);
  }

  /// Adds the blocks' terms for velocity_ to residual_. Returns the lanes in which y is inside.
  LaneSet add_terms(const ImplicitStep<Scalar>& step, Entry linear, Entry quadratic) {
    add_multiple(narrowed<Entry>(step.reach), velocity_.data(), read(step.base, point_).data(), size_);
    LaneSet inside = all_lanes<Scalar>;
    for (auto& block : factor_.blocks()) {
      inside &= block.move_to(point_);
      block.add_terms(velocity_, linear, quadratic, residual_);
    }
    return inside;
  }

  Index size_;
  Scalar error_weight_;
  Scalar volume_weight_;
  LmiFactor<Scalar, Entry> factor_;
  Entries point_;
  Entries velocity_;
  Entries residual_;
  mutable Entries correction_;  // scratch
};

}  // namespace convexwalk::detail::crhmc
