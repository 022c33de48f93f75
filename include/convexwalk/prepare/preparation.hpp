// What every form of preparation returns. Preparation never reads the objective, so one result serves any cost.
#pragma once

#include <convexwalk/prepare/affine_map.hpp>
#include <convexwalk/programs/linear_program.hpp>
#include <convexwalk/programs/lines.hpp>
#include <convexwalk/programs/solution.hpp>

#include <optional>

namespace convexwalk {
namespace detail {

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
    return detail::falling_line<Scalar>(lines, static_cast<Scalar>(detail::sign_of(sense)) * cost);
  }
};

}  // namespace convexwalk
