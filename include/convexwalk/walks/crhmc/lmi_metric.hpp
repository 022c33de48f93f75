// The metric of the log-det barrier on a spectrahedron, summed over its blocks. There are no equations, so G = g^-1.
// An implicit step is solved by u <- u + g0^-1 (p - g(y) u + bend Dg(y)[u, u]), which factors only the slack at y.
// Aitken's relaxation scales the correction, since g(y) can be over twice g0, where the plain iteration diverges.
#pragma once

#include <convexwalk/linalg/crhmc_cholesky.hpp>
#include <convexwalk/walks/crhmc/lmi_block.hpp>
#include <convexwalk/walks/crhmc/metric.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace convexwalk::detail::crhmc {

/// The last wall is the last row of the last block, which must then be diagonal.
template <Real Scalar>
class LmiMetric final : public Metric<Scalar> {
 public:
  using Pack = Lanes<Scalar>;
  using View = LaneView<Scalar>;

  explicit LmiMetric(const Lmi<Scalar>& lmi)
      : size_(lmi.dimension()),
        factor_(CholeskyPattern(SparseMatrix<Scalar>(Matrix<Scalar>::Ones(size_, size_).sparseView()))),
        variances_(size_),
        point_(size_),
        residual_(size_),
        correction_(size_) {
    for (const LmiBlock<Scalar>& data : lmi.blocks()) {
      const BarrierBlock<Scalar>& block = blocks_.emplace_back(data);
      const std::size_t count = block.variables().size();
      rates_.resize(rates_.size() + block.terms());
      square_.resize(std::max(square_.size(), count * count));
      mixed_.resize(std::max(mixed_.size(), count * block.length()));
    }
  }

  std::unique_ptr<Metric<Scalar>> clone() const override { return std::make_unique<LmiMetric>(*this); }

  Vector<Scalar> full_weights() const override {
    Vector<Scalar> weights(rates_.size());
    Scalar* next = weights.data();
    for (const auto& block : blocks_) next = std::fill_n(next, block.terms(), block.full_weight());
    return weights;
  }

  void tune(const Tuning<Scalar>& tuning) override {
    stiffness_ = tuning.stiffness;
    const Scalar* weights = tuning.weights.data();
    for (auto& block : blocks_) block.tune(tuning.origin, std::exchange(weights, weights + block.terms()));
  }

  Index dimension() const override { return size_; }

  LaneSet move_to(const Field<Scalar>& x, Field<Scalar>& gradient) override {
    Pack* metric = factor_.clear();
    for (Index i = 0; i < size_; ++i) metric[place(i, i)] = broadcast(stiffness_(i));
    LaneSet usable = all_lanes<Scalar>;
    for (auto& block : blocks_) {
      usable &= block.move_to(x);
      const View rows = block.whiten();
      const View share{square_.data(), rows.rows, rows.rows};
      multiply(rows, rows.transposed(), share, Part::lower);
      for (Index a = 0; a < rows.rows; ++a) {
        for (Index b = 0; b <= a; ++b) metric[place(block.variables()[a], block.variables()[b])] += share(a, b);
      }
    }
    usable &= factor_.factorize();
    write_gradient(factor_.selected_inverse(), gradient);
    return usable;
  }

  void commit(LaneSet keep) override {
    factor_.commit(keep);
    rates_.commit(keep);
    variances_.commit(keep);
  }

  Pack volume_term() const override {
    LogSum<Scalar> sum;
    factor_.add_inverse_determinant(sum);
    return -sum.total() / 2;
  }

  void shape_noise(Field<Scalar>& noise) const override { factor_.multiply_by_root(noise.data()); }

  void velocity(Field<Scalar>& p, Field<Scalar>& u) override {
    u = p;
    factor_.solve(u.data());
  }

  LaneSet solve(const ImplicitStep<Scalar>& step, Field<Scalar>& p, Field<Scalar>& u, LaneSet lanes) override {
    Convergence<Scalar> convergence(lanes);
    Pack relaxation = broadcast<Scalar>(1);
    Pack error{};
    for (bool first = true; first || convergence.proceed(error); first = false) {
      for (Index i = 0; i < size_; ++i) residual_[i] = p[i] - stiffness_(i) * u[i];
      convergence.keep(add_terms(step, u, broadcast<Scalar>(-1), step.bend, residual_));
      const Pack overlap = dot(residual_.data(), correction_.data(), size_);
      velocity(residual_, correction_);
      const Pack earlier = std::exchange(error, dot(residual_.data(), correction_.data(), size_));
      if (!first) relaxation *= (earlier - overlap) / (earlier - 2 * overlap + error);
      relaxation = lane_min(lane_max(relaxation, broadcast(Scalar(0.25))), broadcast(Scalar(1.6)));
      for (Index i = 0; i < size_; ++i) u[i] += relaxation * correction_[i];
    }
    return convergence.converged();
  }

  Pack add_bend(const ImplicitStep<Scalar>& step, const Field<Scalar>& u, Pack factor, Field<Scalar>& p) override {
    add_terms(step, u, Pack{}, factor, p);
    Pack largest{};
    for (const auto& block : blocks_) largest = lane_max(block.squared_pace(), largest);
    return lane_sqrt<Scalar>(largest);
  }

  void measure(const Field<Scalar>& /*x*/, Field<Scalar>& rates, Field<Scalar>& variances) const override {
    rates = rates_;
    variances = variances_;
  }

  Pack pace(const Field<Scalar>& x, const Field<Scalar>& u) override {
    return add_bend({.base = x}, u, Pack{}, residual_);
  }

  void move_last_wall(Scalar change) override { blocks_.back().move_last_wall(change); }

 private:
  int place(Index i, Index j) const { return factor_.layout().place(static_cast<int>(i), static_cast<int>(j)); }

  void write_gradient(const Pack* inverse, Field<Scalar>& gradient) {
    std::ranges::fill(gradient, Pack{});
    for (Index i = 0; i < size_; ++i) variances_[i] = inverse[place(i, i)];
    Pack* rates = rates_.data();
    for (auto& block : blocks_) {
      const View rows = block.whitened();
      const View part{square_.data(), rows.rows, rows.rows};
      const View mixed{mixed_.data(), rows.rows, rows.columns};
      for (Index a = 0; a < rows.rows; ++a) {
        for (Index b = 0; b <= a; ++b) {
          part(a, b) = part(b, a) = inverse[place(block.variables()[a], block.variables()[b])];
        }
      }
      multiply(part, rows, mixed);
      block.add_volume_gradient(mixed, gradient, std::exchange(rates, rates + block.terms()));
    }
  }

  /// Returns the lanes in which y is inside.
  LaneSet add_terms(const ImplicitStep<Scalar>& step, const Field<Scalar>& u, Pack linear, Pack quadratic,
                    Field<Scalar>& out) {
    for (Index i = 0; i < size_; ++i) point_[i] = step.base[i] + step.reach * u[i];
    LaneSet inside = all_lanes<Scalar>;
    for (auto& block : blocks_) {
      inside &= block.move_to(point_);
      block.add_terms(u, linear, quadratic, out);
    }
    return inside;
  }

  Index size_;
  std::vector<BarrierBlock<Scalar>> blocks_;
  Vector<Scalar> stiffness_;
  LaneCholesky<Scalar> factor_;  // a full pattern is not reordered
  UndoableField<Scalar> rates_;
  UndoableField<Scalar> variances_;
  Field<Scalar> point_;
  Field<Scalar> residual_;
  Field<Scalar> correction_;
  Field<Scalar> square_;
  Field<Scalar> mixed_;
};

}  // namespace convexwalk::detail::crhmc
