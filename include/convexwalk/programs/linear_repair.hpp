// Moves a vector that nearly satisfies linear conditions until each holds to a share of its own terms.
//
// A method's errors are small beside the largest thing in sight, which is not enough for a sum whose terms are all
// tiny. Each round finds the least change in which every entry is measured against itself, or against its distance from
// a bound, so units play no part. An entry that the change cancels was noise, and becomes exactly 0 (or its bound).
#pragma once

#include <convexwalk/linalg/dense/ridge.hpp>
#include <convexwalk/linalg/sparse/normal_equations.hpp>
#include <convexwalk/programs/linear_conditions.hpp>
#include <convexwalk/programs/verification.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class LinearRepair {
 public:
  /// The conditions must outlive this object.
  LinearRepair(const LinearConditions<Scalar>& conditions, const Vector<Scalar>& v)
      : conditions_(conditions), v_(conditions.clamped(v)), watched_(conditions.sum_lower.size()) {}

  /// The vector with the least error that was met, which is at most `goal` if all went well.
  Vector<Scalar> run(Scalar goal) {
    const Vector<Scalar> given = v_;
    Vector<Scalar> best = v_;
    Scalar least = infinity<Scalar>;
    Scalar fewest = infinity<Scalar>;
    for (int round = 0, idle = 0; round < most_rounds; ++round) {
      const CompensatedSums<Scalar> sums = conditions_.sums(v_);
      Scalar error = 0;
      Scalar missing = 0;  // the digits that all sums together still lack
      for (Index i = 0; i < std::ssize(sums); ++i) {
        const Scalar share = conditions_.error(sums[i], i);
        error = std::max(error, share);
        if (share > goal) missing += std::log(share / goal);
      }
      if (error < least) best = v_;
      least = std::min(least, error);
      if (error <= goal) break;
      idle = missing < Scalar(0.8) * fewest ? 0 : idle + 1;
      fewest = std::min(fewest, missing);
      if (idle > 0 && round > 1 && std::exchange(to_face_, false)) {
        // The steps towards a wrong face have moved every entry, and going on from there would lose objective.
        v_ = given;
        idle = 0;
        fewest = infinity<Scalar>;
        continue;
      }
      if (idle > patience || !step(sums, error)) break;
    }
    return best;
  }

 private:
  static constexpr int most_rounds = 30;
  static constexpr int patience = 3;
  static constexpr int most_refinements = 6;
  /// A sum whose slack is more than this share of its terms is left out until it is seen to be violated.
  static constexpr Scalar loose_share = Scalar(1e-3);
  /// An entry that keeps less than this share of its value, or of its distance from a bound, was noise.
  static constexpr Scalar noise_share = sizeof(Scalar) < sizeof(double) ? Scalar(1e-2) : Scalar(1e-4);

  /// What normal equations in plain scalars can resolve, as a share of a sum's terms.
  static constexpr Scalar resolution = sizeof(Scalar) < sizeof(double) ? Scalar(1e-3) : Scalar(4e-8);

  /// change = weights (matrix' u), where (matrix matrix' + diag(slacks^2)) u = residuals. Each row has terms of size 1.
  struct LeastSquares {
    SparseMatrix<Scalar> matrix{};
    Vector<Scalar> slacks{};
    Vector<Scalar> residuals{};
  };

  /// Scaling by powers of two keeps dependent sums exactly so.
  static Scalar power_below(Scalar size) { return std::isnormal(size) ? std::ldexp(Scalar(1), std::ilogb(size)) : 0; }

  bool step(const CompensatedSums<Scalar>& sums, Scalar error) {
    // With weights in proportion to the room itself, their spread would be too wide for the normal equations.
    const Vector<Scalar> room = v_.cwiseAbs().cwiseMin(v_ - conditions_.lower).cwiseMin(conditions_.upper - v_);
    const Vector<Scalar> weights =
        room.cwiseSqrt().cwiseProduct(conditions_.filling_sizes(v_, sums).cwiseSqrt()).unaryExpr(&power_below);
    const LeastSquares problem = pose(sums, weights, error);
    if (problem.matrix.nonZeros() == 0) return false;
    const Vector<Scalar> change = weights.cwiseProduct(solve(problem));
    if (!change.allFinite() || change.isZero(0)) return false;
    for (Index j = 0; j < v_.size(); ++j) {
      Scalar moved = std::clamp(v_(j) + change(j), conditions_.lower(j), conditions_.upper(j));
      for (const Scalar level : {Scalar(0), conditions_.lower(j), conditions_.upper(j)}) {
        if (std::abs(moved - level) < noise_share * std::abs(v_(j) - level) && std::isfinite(level)) moved = level;
      }
      v_(j) = moved;
    }
    v_ = conditions_.clamped(v_);
    return true;
  }

  /// Each sum may keep a small part of the error, so that a residual which nothing can remove causes no wild change
  /// (Levenberg and Marquardt).
  LeastSquares pose(const CompensatedSums<Scalar>& sums, const Vector<Scalar>& weights, Scalar error) {
    const Scalar damping = std::clamp(error / 30, 1000 * epsilon<Scalar>, resolution);
    const Scalar tight = to_face_ ? std::min(10 * error, 100 * resolution) : 0;
    std::vector<Index> places(sums.size(), -1);
    std::vector<Scalar> scales(sums.size());
    std::vector<Scalar> slacks;
    std::vector<Scalar> residuals;
    for (Index i = 0; i < std::ssize(sums); ++i) {
      if (!std::isnormal(sums[i].terms)) continue;
      scales[i] = 1 / power_below(sums[i].terms);
      const Scalar above = sums[i].above(conditions_.sum_lower(i)) * scales[i];
      const Scalar below = -sums[i].above(conditions_.sum_upper(i)) * scales[i];
      if (std::min(above, below) < loose_share) watched_[i] = true;
      if (!watched_[i]) continue;
      places[i] = std::ssize(slacks);
      const Scalar slack = std::min(above, below);
      slacks.push_back(slack > tight ? std::max(std::sqrt(slack), damping) : damping);
      residuals.push_back(slack > tight ? 0 : above < below ? -above : below);
    }
    std::vector<Eigen::Triplet<Scalar>> entries;
    conditions_.for_each_coefficient([&](Index i, Index j, Scalar value) {
      if (places[i] >= 0 && value * weights(j) != 0) entries.emplace_back(places[i], j, value * weights(j) * scales[i]);
    });
    const Index count = std::ssize(slacks);
    LeastSquares problem{SparseMatrix<Scalar>(count, v_.size()), Vector<Scalar>::Map(slacks.data(), count),
                         Vector<Scalar>::Map(residuals.data(), count)};
    problem.matrix.setFromTriplets(entries.begin(), entries.end());
    return problem;
  }

  /// Then the normal equations of the rows would be dense, and far larger than a triangle of the columns.
  static bool has_long_columns(const SparseMatrix<Scalar>& a) {
    constexpr Index rows_a_column = 4;
    constexpr Index long_column = 200;
    return a.rows() > rows_a_column * a.cols() && a.nonZeros() > std::max(long_column, a.cols()) * a.cols();
  }

  /// The normal equations square the spread of the weights. Double words take over once that is too much.
  Vector<Scalar> solve(const LeastSquares& problem) {
    const SparseMatrix<Scalar>& a = problem.matrix;
    if (has_long_columns(a)) return ridge_solution(a, problem.residuals, problem.slacks);
    const Vector<Scalar> diagonal = problem.slacks.cwiseAbs2();
    const Vector<Scalar> ones = Vector<Scalar>::Ones(a.cols());
    NormalEquations<Scalar> equations(a);
    Vector<Scalar> change;
    for (bool again = true; again; again = !std::exchange(precise_, true)) {
      if (precise_) {
        equations.factorize_precisely(ones, diagonal, 0);
      } else {
        equations.factorize(ones, diagonal, 4 * epsilon<Scalar>);
      }
      change.setZero(a.cols());
      Vector<Scalar> left = problem.residuals;
      for (int refinement = 0; refinement < most_refinements && max_abs(left) > epsilon<Scalar> / 8; ++refinement) {
        Vector<Scalar> u = left;
        equations.solve_in_place(u);
        // u is huge along dependent sums, so plain products would drown the change.
        const Vector<Scalar> part = values_of(column_sums(a, u));
        change += part;
        left -= values_of(row_sums(a, part)) + diagonal.cwiseProduct(u);
      }
      if (max_abs(left) <= max_abs(problem.residuals) / 10) break;
    }
    return change;
  }

  const LinearConditions<Scalar>& conditions_;
  Vector<Scalar> v_;
  std::vector<bool> watched_;
  bool precise_ = false;
  bool to_face_ = true;  // at first, a sum whose slack is within the errors is taken to belong on its bound
};

/// What a repair aims at: little more than the error of rounding the entries.
template <Real Scalar>
inline constexpr Scalar repair_goal = rounding_share<Scalar> / 8;

template <Real Scalar>
Vector<Scalar> repaired(const LinearConditions<Scalar>& conditions, const Vector<Scalar>& v,
                        Scalar goal = repair_goal<Scalar>) {
  return v.allFinite() ? LinearRepair<Scalar>(conditions, v).run(goal) : v;
}

template <Real Scalar>
Vector<Scalar> repaired_point(const LinearProgram<Scalar>& program, const Vector<Scalar>& x, Scalar goal) {
  return repaired(point_conditions(program), x, goal);
}

template <Real Scalar>
Vector<Scalar> repaired_ray(const LinearProgram<Scalar>& program, const Vector<Scalar>& ray) {
  return repaired(ray_conditions(program), ray);
}

/// A sum that a repair leaves far from its bound of 0 may have no solution but with all its terms 0, which relative
/// changes only approach. This clears those terms, and then those of the sums that leaned on them.
template <Real Scalar>
Vector<Scalar> without_vanishing_terms(const LinearConditions<Scalar>& conditions, Vector<Scalar> v) {
  constexpr int most_passes = 30;
  constexpr auto gross_share = Scalar(1e-3);
  for (int pass = 0; pass < most_passes; ++pass) {
    const CompensatedSums<Scalar> sums = conditions.sums(v);
    bool cleared = false;
    conditions.for_each_coefficient([&](Index i, Index j, Scalar value) {
      const Excess<Scalar> excess(sums[i], conditions.sum_lower(i), conditions.sum_upper(i));
      if (value * v(j) == 0 || excess.end != 0 || !(excess.amount > gross_share * sums[i].terms)) return;
      v(j) = 0;
      cleared = true;
    });
    if (!cleared) break;
  }
  return v;
}

/// Also makes the reduced costs avoid those bounds that are so far from x that they would take `gap` off the bound.
template <Real Scalar>
Dual<Scalar> repaired_dual(const LinearProgram<Scalar>& program, const Dual<Scalar>& dual, const Vector<Scalar>& x,
                           Scalar gap, Scalar goal) {
  const Vector<Scalar> cost = program.sign() * program.cost;
  const Vector<Scalar> y = program.sign() * dual.rows;
  LinearConditions<Scalar> points = point_conditions(program);
  const CompensatedSums<Scalar> prices = column_sums(program.matrix, y);
  for (Index j = 0; j < x.size(); ++j) {
    const Scalar z = -prices[j].above(cost(j));
    const Scalar drift = feasibility_tolerance<Scalar> / 100 * prices[j].terms;
    if ((x(j) - points.lower(j)) * (std::max(z, Scalar(0)) + drift) > gap) points.lower(j) = -infinity<Scalar>;
    if ((points.upper(j) - x(j)) * (std::max(-z, Scalar(0)) + drift) > gap) points.upper(j) = infinity<Scalar>;
  }
  const LinearConditions<Scalar> conditions = dual_conditions(points, cost);
  Vector<Scalar> rows = repaired(conditions, y, goal);
  // Along a ray of optimal points every reduced cost is 0, so the multipliers that touch it may all have to vanish.
  if (const Vector<Scalar> cleared = without_vanishing_terms(conditions, rows); rows.allFinite() && cleared != rows) {
    const Vector<Scalar> second = repaired(conditions, cleared, goal);
    if (conditions.largest_error(conditions.sums(second)) <= goal) rows = second;
  }
  return {.rows = program.sign() * rows};
}

/// Also makes the sums that are nearly 0 avoid those bounds that would undo the rows' own contradiction.
template <Real Scalar>
Dual<Scalar> repaired_dual_ray(const LinearProgram<Scalar>& program, const Dual<Scalar>& ray) {
  LinearConditions<Scalar> points = point_conditions(program);
  const Vector<Scalar> y = farkas_conditions(program).clamped(ray.rows);
  const CompensatedSums<Scalar> prices = column_sums(program.matrix, y);
  Scalar gain = 0;
  for (Index i = 0; i < y.size(); ++i) {
    if (y(i) != 0) gain += y(i) * (y(i) > 0 ? program.row_lower(i) : program.row_upper(i));
  }
  for (Index j = 0; j < program.variables() && gain > 0; ++j) {
    const Scalar drift = feasibility_tolerance<Scalar> * prices[j].terms;
    if (std::abs(prices[j].value()) > 100 * drift) continue;
    if (-points.lower(j) * drift > gain) points.lower(j) = -infinity<Scalar>;
    if (points.upper(j) * drift > gain) points.upper(j) = infinity<Scalar>;
  }
  return {.rows = repaired(dual_conditions<Scalar>(points, Vector<Scalar>::Zero(program.variables())), y)};
}

}  // namespace convexwalk::detail
