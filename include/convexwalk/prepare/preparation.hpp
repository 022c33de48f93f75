// What every form of preparation returns. Preparation never reads the objective, so one result serves any cost.
#pragma once

#include <convexwalk/linalg/row_echelon.hpp>
#include <convexwalk/prepare/affine_map.hpp>
#include <convexwalk/programs/linear_program.hpp>
#include <convexwalk/programs/solution.hpp>

#include <optional>

namespace convexwalk {
namespace detail {

/// directions' cost, exactly 0 where the terms cancel.
template <Real Scalar>
Vector<Scalar> slopes(const SparseMatrix<Scalar>& directions, const Vector<Scalar>& cost) {
  require_vector("cost", cost, directions.rows());
  std::vector<Tracked<Scalar>> sums(directions.cols());
  for_each_entry(directions, [&](Index i, Index j, Scalar value) { sums[j].subtract(-value, cost(i)); });
  Vector<Scalar> result(directions.cols());
  for (Index j = 0; j < result.size(); ++j) result(j) = sums[j].cleaned().value;
  return result;
}

inline int sign_of(Sense sense) { return sense == Sense::minimize ? 1 : -1; }

}  // namespace detail

template <Real Scalar = double>
struct Preparation {
  /// Empty when the set is ready. Otherwise infeasible, time_limit, interrupted or stalled, with only `ray` and `work`.
  std::optional<Status> stop{};
  Dual<Scalar> ray{};  ///< the verified proof of infeasibility
  AffineMap<Scalar> map{};
  SparseMatrix<Scalar> lines{};  ///< a column for each direction in which the set is a whole line; `map` omits them
  Work work{};

  /// The cost to minimize in the prepared coordinates.
  Vector<Scalar> reduced_cost(const Vector<Scalar>& cost, Sense sense = Sense::minimize) const {
    return static_cast<Scalar>(detail::sign_of(sense)) * detail::slopes(map.basis, cost);
  }

  /// A ray within `lines` along which the objective improves, or an empty vector if it is constant on them.
  Vector<Scalar> improving_line(const Vector<Scalar>& cost, Sense sense = Sense::minimize) const {
    const Vector<Scalar> slopes = static_cast<Scalar>(detail::sign_of(sense)) * detail::slopes(lines, cost);
    if (detail::max_abs(slopes) == 0) return {};
    return lines * Vector<Scalar>(-slopes / detail::max_abs(slopes));
  }
};

}  // namespace convexwalk
