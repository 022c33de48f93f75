// The two-sided barrier on {A x = b, l <= x <= u}: g is diagonal, with
//
//   g_j = w_j / (x_j - l_j)^2 + w'_j / (u_j - x_j)^2 + e_j.
//
// With the leverage scores s_j of A g^-1/2, the freedom of variable j is t_j = 1 - s_j = g_j G_jj, and the gradient
// of V is t_j g_j' / 2 g_j.
//
// An implicit step is g0 u + N(u) = p, where g0 is the factored metric and N acts on each variable alone. So
// u = G0 (p - z) with z = N(u). Newton's method on z has the matrix I + N' G0, whose diagonal 1 + N'_j t_j / g0_j is
// known. Dividing by it settles the few variables that move fast, which otherwise set the rate of the iteration.
#pragma once

#include <convexwalk/bodies/sparse_polytope.hpp>
#include <convexwalk/walks/crhmc/metric.hpp>
#include <convexwalk/walks/crhmc/normal_equations.hpp>

#include <algorithm>
#include <memory>
#include <vector>

namespace convexwalk::detail::crhmc {

/// Terms 2j and 2j + 1 are the lower and the upper bound of variable j. The last wall is the last upper bound.
template <Real Scalar>
class PolytopeMetric final : public Metric<Scalar> {
 public:
  using Pack = Lanes<Scalar>;

  explicit PolytopeMetric(const SparsePolytope<Scalar>& body)
      : equations_(std::make_shared<const Equations<Scalar>>(Equations<Scalar>{body.matrix(), body.rhs()})),
        lower_(body.lower()),
        upper_(body.upper()),
        walls_(size()),
        reciprocal_(size()),
        freedom_(size()),
        source_(size()) {}

  std::unique_ptr<Metric<Scalar>> clone() const override { return std::make_unique<PolytopeMetric>(*this); }

  Vector<Scalar> full_weights() const override {
    Vector<Scalar> weights(2 * size());
    for (Index j = 0; j < size(); ++j) {
      weights(2 * j) = std::isfinite(lower_(j)) ? 1 : 0;
      weights(2 * j + 1) = std::isfinite(upper_(j)) ? 1 : 0;
    }
    return weights;
  }

  void tune(const Tuning<Scalar>& tuning) override {
    Vector<Scalar> scales(size());
    for (Index j = 0; j < size(); ++j) {
      walls_[j] = {.lower = wall(tuning.origin(j) - lower_(j), 1, tuning.weights(2 * j)),
                   .upper = wall(upper_(j) - tuning.origin(j), -1, tuning.weights(2 * j + 1)),
                   .stiffness = tuning.stiffness(j)};
      scales(j) = 1 / std::sqrt(lane(walls_[j].at(Pack{}).value, 0));
    }
    if (rows_still_suit(scales)) {
      for (Index j = 0; j < size(); ++j) {
        const Scalar shift = tuning.origin(j) - origin_(j);
        for (const auto& entry : normal_.columns()[j]) normal_.rhs(entry.index) -= entry.value * shift;
      }
    } else {
      rebuild_rows(tuning.origin, scales);
    }
    origin_ = tuning.origin;
  }

  Index dimension() const override { return size() - normal_.rhs.size(); }

  LaneSet move_to(const Field<Scalar>& x, Field<Scalar>& gradient) override {
    const SparseColumns<Scalar>& products = normal_.products();
    Pack* matrix = normal_.factor.clear();
    Pack nearest = broadcast<Scalar>(1);
    for (Index j = 0, n = size(); j < n; ++j) {
      const Curve g = walls_[j].at(x[j]);
      nearest = lane_min(g.slack, nearest);
      const Pack reciprocal = reciprocal_[j] = 1 / g.value;
      gradient[j] = g.slope * reciprocal / 2;
      products.scatter(j, reciprocal, matrix);
    }
    const LaneSet usable = positive_lanes<Scalar>(nearest) & normal_.factor.factorize();
    const Pack* inverse = normal_.halved_inverse();
    for (Index j = 0, n = size(); j < n; ++j) {
      freedom_[j] = 1 - 2 * reciprocal_[j] * products.gather(j, inverse);
      gradient[j] *= freedom_[j];
    }
    return usable;
  }

  void commit(LaneSet keep) override {
    reciprocal_.commit(keep);
    freedom_.commit(keep);
    normal_.factor.commit(keep);
  }

  Pack volume_term() const override {
    LogSum<Scalar> sum;
    for (const Pack& reciprocal : reciprocal_) sum.add(reciprocal);
    normal_.factor.add_inverse_determinant(sum);
    return -sum.total() / 2;
  }

  void shape_noise(Field<Scalar>& noise) const override {
    for (Index j = 0; j < size(); ++j) noise[j] /= lane_sqrt<Scalar>(reciprocal_[j]);
  }

  void velocity(Field<Scalar>& p, Field<Scalar>& u) override {
    const SparseColumns<Scalar>& columns = normal_.columns();
    std::ranges::fill(residual_, Pack{});
    for (Index j = 0, n = size(); j < n; ++j) columns.scatter(j, reciprocal_[j] * p[j], residual_.data());
    normal_.factor.solve(residual_.data());
    for (Index j = 0, n = size(); j < n; ++j) {
      p[j] -= columns.gather(j, residual_.data());
      u[j] = reciprocal_[j] * p[j];
    }
  }

  /// Each round projects what the last one left of p, so it also refines the linear solve.
  LaneSet solve(const ImplicitStep<Scalar>& step, Field<Scalar>& p, Field<Scalar>& u, LaneSet lanes) override {
    const SparseColumns<Scalar>& columns = normal_.columns();
    const ImplicitStep<Scalar> local = step;  // the stores below could alias the caller's
    start_residual(local);
    for (Index j = 0, n = size(); j < n; ++j) {
      source_[j] = excess(local, j, u[j]).value;
      columns.scatter(j, reciprocal_[j] * p[j] - source_[j] + local.repair * local.base[j], residual_.data());
    }
    Convergence<Scalar> convergence(lanes);
    for (bool again = true; again;) {
      normal_.factor.solve(residual_.data());
      multipliers_.swap(residual_);
      start_residual(local);
      again = convergence.proceed(iterate(local, p.data(), u.data()));
    }
    return convergence.converged();
  }

  Pack add_bend(const ImplicitStep<Scalar>& step, const Field<Scalar>& u, Pack factor, Field<Scalar>& p) override {
    Pack largest{};
    for (Index j = 0, n = size(); j < n; ++j) {
      const Curve g = walls_[j].at(step.base[j] + step.reach * u[j]);
      const Pack square = u[j] * u[j];
      p[j] += factor * g.slope * square;
      largest = lane_max(g.closeness * g.closeness * square, largest);
    }
    return lane_sqrt<Scalar>(largest);
  }

  void measure(const Field<Scalar>& x, Field<Scalar>& rates, Field<Scalar>& variances) const override {
    for (Index j = 0; j < size(); ++j) {
      variances[j] = lane_max(freedom_[j], broadcast(epsilon<Scalar>)) * reciprocal_[j];
      const Pack below = walls_[j].lower.slack(x[j]);
      const Pack above = walls_[j].upper.slack(x[j]);
      rates[2 * j] = variances[j] / (below * below);
      rates[2 * j + 1] = variances[j] / (above * above);
    }
  }

  Pack pace(const Field<Scalar>& x, const Field<Scalar>& u) override {
    Pack largest{};
    for (Index j = 0; j < size(); ++j) {
      largest = lane_max(walls_[j].at(x[j]).closeness * lane_max(u[j], -u[j]), largest);
    }
    return largest;
  }

  void move_last_wall(Scalar change) override {
    upper_(size() - 1) += change;
    walls_.back().upper.distance += change;
  }

 private:
  /// An infinite bound is a wall without weight that stays at distance 1.
  struct Wall {
    Scalar distance = 1;
    Scalar direction = 0;
    Scalar weight = 0;

    Pack slack(const Pack& x) const { return distance + direction * x; }
  };

  /// g_j and its first two derivatives.
  struct Curve {
    Pack value;
    Pack slope;
    Pack curvature;
    Pack slack;      // positive inside
    Pack closeness;  // the reciprocal distance to the nearer wall
  };

  struct Walls {
    Wall lower;
    Wall upper;
    Scalar stiffness = 0;

    [[gnu::always_inline]] Curve at(const Pack& x) const {
      const Pack below = lower.slack(x);
      const Pack above = upper.slack(x);
      const Pack shared = 1 / (below * above);  // one division serves both
      const Pack a = above * shared;
      const Pack b = below * shared;
      const Pack a2 = lower.weight * a * a;
      const Pack b2 = upper.weight * b * b;
      const Pack a3 = a2 * a;
      const Pack b3 = b2 * b;
      return {a2 + b2 + stiffness, 2 * (b3 - a3), 6 * (a3 * a + b3 * b), lane_min(below, above),
              lane_max(lower.direction * a, -upper.direction * b)};
    }
  };

  /// N(u) / g0 and its derivative.
  struct Excess {
    Pack value;
    Pack slope;
    Pack metric;
  };

  static Wall wall(Scalar distance, Scalar direction, Scalar weight) {
    return std::isfinite(distance) ? Wall{distance, direction, weight} : Wall{};
  }

  Index size() const { return lower_.size(); }

  [[gnu::always_inline]] Excess excess(const ImplicitStep<Scalar>& step, Index j, const Pack& u) const {
    const Curve g = walls_[j].at(step.base[j] + step.reach * u);
    const Pack change = g.slope * u;
    const Pack secant = g.value - step.bend * change;
    const Pack tangent = secant + (step.reach - step.bend) * change - step.bend * step.reach * (g.curvature * u * u);
    return {(secant * reciprocal_[j] - 1) * u, tangent * reciprocal_[j] - 1, g.value};
  }

  void start_residual(const ImplicitStep<Scalar>& step) {
    for (Index i = 0; i < normal_.rhs.size(); ++i) residual_[i] = -step.repair * normal_.rhs(i);
  }

  /// One pass over the columns applies the multipliers, corrects z and forms the next right-hand side.
  Pack iterate(const ImplicitStep<Scalar> step, Pack* p, Pack* u) {
    const SparseColumns<Scalar>& columns = normal_.columns();
    const Pack* multipliers = multipliers_.data();
    Pack* residual = residual_.data();
    Pack* source = source_.data();
    Pack error{};
    for (Index j = 0, n = size(); j < n; ++j) {
      p[j] -= columns.gather(j, multipliers);
      const Pack speed = u[j] = reciprocal_[j] * p[j] - source[j];
      const Excess now = excess(step, j, speed);
      const Pack diagonal = lane_max(1 + now.slope * freedom_[j], broadcast(Scalar(0.2)));
      const Pack correction = (now.value - source[j]) / diagonal;
      source[j] += correction;
      error += now.metric * correction * correction;
      columns.scatter(j, speed - correction + step.repair * step.base[j], residual);
    }
    return error;
  }

  bool rows_still_suit(const Vector<Scalar>& scales) const {
    if (row_scales_.size() != size() || size() == 0) return false;
    const Vector<Scalar> drift = scales.cwiseQuotient(row_scales_);
    return drift.maxCoeff() <= 30 * drift.minCoeff() && drift.maxCoeff() < 1000 && 1000 * drift.minCoeff() > 1;
  }

  void rebuild_rows(const Vector<Scalar>& origin, const Vector<Scalar>& scales) {
    Equations<Scalar> shifted = *equations_;
    shifted.rhs -= shifted.matrix * origin;
    normal_ = NormalEquations<Scalar>(condition_rows(shifted, scales));
    row_scales_ = scales;
    residual_.resize(normal_.rhs.size());
    multipliers_.resize(normal_.rhs.size());
  }

  std::shared_ptr<const Equations<Scalar>> equations_;  // as given
  Vector<Scalar> lower_;
  Vector<Scalar> upper_;
  Vector<Scalar> origin_;
  Vector<Scalar> row_scales_;  // those for which normal_ was conditioned
  NormalEquations<Scalar> normal_;
  std::vector<Walls> walls_;
  UndoableField<Scalar> reciprocal_;  // 1 / g0
  UndoableField<Scalar> freedom_;
  Field<Scalar> source_;  // z / g0
  Field<Scalar> residual_;
  Field<Scalar> multipliers_;
};

}  // namespace convexwalk::detail::crhmc
