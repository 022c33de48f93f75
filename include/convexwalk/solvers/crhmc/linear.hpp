// A linear program for stages.hpp. Every matrix is as sparse as the program's own.
//
// A polytope without lines can only recede away from a variable's single bound, so the fence gives each such variable
// a second bound.
#pragma once

#include <convexwalk/prepare/crhmc_form.hpp>
#include <convexwalk/prepare/sparse.hpp>
#include <convexwalk/solvers/crhmc/bound.hpp>
#include <convexwalk/solvers/crhmc/recession.hpp>
#include <convexwalk/solvers/crhmc/stages.hpp>
#include <convexwalk/solvers/search/prepared_run.hpp>

#include <optional>

namespace convexwalk::detail::crhmc {

template <Real ScalarType>
class LinearRegion {
 public:
  using Scalar = ScalarType;

  /// The arguments must outlive this object.
  LinearRegion(const PreparedSparsePolytope<Scalar>& prepared, const Vector<Scalar>& cost, const Monitor& monitor)
      : body_(prepared.polytope),
        start_(prepared.point),
        cost_(cost),
        bound_(body_.matrix(), cost),
        recedes_(may_recede(body_, monitor)) {}

  const Vector<Scalar>& start() const { return start_; }

  Enclosure<Scalar> fence_in(Scalar room, WalkMethod method) {
    reach_ = room * (1 + max_abs(start_));
    lower_ = body_.lower();
    upper_ = body_.upper();
    for (Index j = 0; j < start_.size() && recedes_; ++j) {
      if (std::isinf(lower_(j)) == std::isinf(upper_(j))) continue;
      if (std::isinf(lower_(j))) lower_(j) = start_(j) - reach_;
      if (std::isinf(upper_(j))) upper_(j) = start_(j) + reach_;
    }
    const WalkForm<Scalar> form = walk_form<Scalar>({body_.matrix(), body_.rhs(), lower_, upper_}, start_);
    if (method == WalkMethod::cutting_plane) return with_cut(form);
    Geometry<Scalar> geometry = geometry_of(form);
    Vector<Scalar> cost = geometry.basis.transpose() * cost_;
    return {std::move(geometry), std::move(cost)};
  }

  bool presses_on_fence(const Vector<Scalar>& mean) const {
    const Scalar closeness = reach_ / static_cast<Scalar>(40 * mean.size());
    for (Index j = 0; j < mean.size(); ++j) {
      if (std::isinf(body_.lower()(j)) && mean(j) - lower_(j) < closeness) return true;
      if (std::isinf(body_.upper()(j)) && upper_(j) - mean(j) < closeness) return true;
    }
    return false;
  }

  std::optional<Vector<Scalar>> multipliers(const Vector<Scalar>& mean, Scalar temperature, Scalar /*useful_gap*/,
                                            Work& work) {
    const Vector<Scalar> least = epsilon<Scalar> * (mean.cwiseAbs() + start_.cwiseAbs());
    Vector<Scalar> below = (mean - lower_).cwiseMax(least);
    Vector<Scalar> above = (upper_ - mean).cwiseMax(least);
    // A free variable has no multiplier, which is the limit of walls far away.
    const Scalar distant = 1000 * (1 + max_abs(mean));
    for (Index j = 0; j < mean.size(); ++j) {
      if (std::isinf(below(j)) && std::isinf(above(j))) below(j) = above(j) = distant;
    }
    return bound_.multipliers(below, above, temperature, work.factorizations);
  }

  bool grow_careful() { return false; }
  bool recedes() const { return recedes_; }

 private:
  /// Adds the variable t = cost . z, whose upper bound is the cut. At first it lets the cost rise by as much as the
  /// nearest walls allow.
  Enclosure<Scalar> with_cut(const WalkForm<Scalar>& form) const {
    const SparsePolytope<Scalar>& body = form.polytope;
    const Vector<Scalar> cost = form.basis.transpose() * cost_;
    const Index n = cost.size();
    Scalar level = std::numeric_limits<Scalar>::min();
    for (Index j = 0; j < n; ++j) level += std::abs(cost(j)) * std::min({-body.lower()(j), body.upper()(j), reach_});
    Geometry<Scalar> geometry =
        geometry_of<Scalar>({{with_row(body.matrix(), appended(cost, 1, -1)), appended(body.rhs(), 1, 0),
                              appended(body.lower(), 1, -infinity<Scalar>), appended(body.upper(), 1, level)},
                             with_row<Scalar>(form.basis, Vector<Scalar>::Unit(n + 1, n)),
                             form.by_inequalities});
    const Index last = start_.size();
    Vector<Scalar> t = geometry.basis.transpose() * Vector<Scalar>(Vector<Scalar>::Unit(last + 1, last));
    geometry.basis.conservativeResize(last, geometry.basis.cols());
    return {std::move(geometry), std::move(t), level};
  }

  const SparsePolytope<Scalar>& body_;
  const Vector<Scalar>& start_;
  const Vector<Scalar>& cost_;
  SlackBound<Scalar> bound_;
  bool recedes_;
  Scalar reach_ = 0;
  Vector<Scalar> lower_;  // with the fence
  Vector<Scalar> upper_;
};

template <Real Scalar>
Solution<Scalar> solve(const LinearProgram<Scalar>& program, const SearchSettings<Scalar>& settings,
                       const WalkOptions& options) {
  const Monitor monitor(options);
  const PreparedSparsePolytope<Scalar> prepared =
      prepare_for_search(program, [&](const LinearProgram<Scalar>& given) { return prepare_sparse(given, monitor); });
  return search_prepared(program, prepared, options, monitor,
                         [&](const Vector<Scalar>& cost, Incumbent<Scalar>& incumbent) {
                           LinearRegion<Scalar> region(prepared, cost, monitor);
                           if (region.recedes() && incumbent.accepts_user_ray(improving_ray(program, monitor)))
                             return Status::unbounded;
                           return Stages(region, incumbent, settings, monitor).run();
                         });
}

}  // namespace convexwalk::detail::crhmc
