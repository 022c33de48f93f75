// Finds the implicit equalities of a linear program's feasible set, and a point of its relative interior.
//
// Without an objective the interior-point iterates converge to a strictly complementary pair: the slack of an implicit
// equality falls while its multiplier stays, and the reverse holds for every other inequality (El-Bakry, Tapia and
// Zhang 1994). That is only a guess, so the run goes on until AffineHull proves it (Mehrotra and Ye 1993).
#pragma once

#include <convexwalk/core/progress.hpp>
#include <convexwalk/deterministic/interior_point/certified_run.hpp>
#include <convexwalk/deterministic/interior_point/linear_system.hpp>
#include <convexwalk/prepare/affine_hull.hpp>
#include <convexwalk/prepare/preparation.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
struct RelativeInterior {
  AffineHull<Scalar> hull{};
  Vector<Scalar> point{};     // v = (x, A x)
  std::vector<bool> moves{};  // for each entry of v
};

template <Real Scalar>
class RelativeInteriorSearch {
 public:
  /// The variables in `pinned` are set to 0. The search sets `stop`, `ray` and `work` of `outcome`.
  RelativeInteriorSearch(const LinearProgram<Scalar>& program, const std::vector<Index>& pinned,
                         Preparation<Scalar>& outcome)
      : program_(program), pinned_(pinned), outcome_(outcome) {}

  /// Empty if and only if the outcome is a stop.
  std::optional<RelativeInterior<Scalar>> run(const Monitor& monitor) {
    if (proves_infeasible(program_, {})) {  // bounds that cross
      outcome_.stop = Status::infeasible;
      outcome_.ray.rows.setZero(program_.rows());
    } else {
      outcome_.stop = monitor.poll();
    }
    if (outcome_.stop) return std::nullopt;
    written_ = AffineHull<Scalar>(program_, pinned_, {});
    if (!accept(written_, evident_point())) iterate(monitor);
    if (outcome_.stop) return std::nullopt;
    return std::move(found_);
  }

 private:
  using System = conic::LinearSystem<Scalar>;
  using Number = Tracked<Scalar>;
  using Numbers = std::vector<Number>;

  /// The origin, where the bounds of the variables allow it.
  Vector<Scalar> evident_point() const {
    Vector<Scalar> x = Vector<Scalar>::Zero(program_.variables());
    for (Index j = 0; j < x.size(); ++j) {
      const Scalar lower = program_.lower(j);
      const Scalar upper = program_.upper(j);
      if (lower < 0 && upper > 0) continue;
      const Scalar near = lower >= 0 ? lower : upper;
      const Scalar inset = std::min((upper - lower) / 2, std::max(Scalar(1), std::abs(near)));
      x(j) = lower >= 0 ? near + inset : near - inset;
    }
    return x;
  }

  void iterate(const Monitor& monitor) {
    LinearProgram<Scalar> pointed = program_;
    for (const Index j : pinned_) pointed.lower(j) = pointed.upper(j) = 0;
    System system(pointed, Vector<Scalar>::Zero(program_.variables()));
    conic::Embedding<System> embedding(system);
    for (bool moved = true, proven = false; !proven && !outcome_.stop;) {
      const conic::Point<Scalar> before = embedding.point();
      moved = embedding.work().iterations < 500 && embedding.step();
      if (auto ray = conic::infeasibility_ray(program_, system, embedding)) {
        outcome_.ray = std::move(*ray);
        outcome_.stop = Status::infeasible;
      } else if (moved) {
        proven = examine(system, before, embedding.point());
        if (!proven) outcome_.stop = monitor.poll();
      } else if (!found_) {
        outcome_.stop = Status::stalled;
      } else {
        break;
      }
    }
    outcome_.work = embedding.work();
  }

  /// Tries the hull as written, and then the guess of this step if it is clear or has not changed.
  bool examine(const System& system, const conic::Point<Scalar>& before, const conic::Point<Scalar>& now) {
    const Vector<Scalar> x = system.user_point(now.x);
    std::vector<Inequality> tight;
    Vector<Scalar> least_slacks = Vector<Scalar>::Zero(2 * written_.lower().size());
    bool clear = true;
    bool opposed = false;
    for (Index k = now.s.size() - system.degree(); k < now.s.size(); ++k) {
      const Inequality side{system.user_index(system.sides()[k].index), system.sides()[k].sign > 0 ? 1 : -1};
      least_slacks(2 * side.index + (side.sign > 0 ? 0 : 1)) = now.s(k) * system.unit(system.sides()[k].index) / 10;
      const Scalar indicator = (now.s(k) / before.s(k)) / (now.z(k) / before.z(k));
      clear = clear && (5 * indicator < 1 || indicator > 5);
      if (indicator >= 1) continue;
      opposed = opposed || (!tight.empty() && tight.back().index == side.index);
      tight.push_back(side);
    }
    if (accept(written_, x, least_slacks)) return true;
    const bool repeated = tight == std::exchange(last_guess_, tight);
    if (tight.empty() || opposed || !(clear || repeated)) return false;
    if (tight != guess_.tight()) guess_ = AffineHull<Scalar>(program_, pinned_, tight);
    return guess_.certify(system.user_dual(now.z).rows).size() == tight.size() && accept(guess_, x, least_slacks);
  }

  /// Projects x on the hull and keeps the result if it is strictly inside. A hull whose equations agree only to the
  /// tolerance of verification is kept in reserve: the set is then too thin to resolve, or empty by too little to
  /// prove.
  bool accept(const AffineHull<Scalar>& hull, const Vector<Scalar>& x, const Vector<Scalar>& least_slacks = {}) {
    if (!hull.is_consistent(ray_tolerance<Scalar>)) return false;
    RelativeInterior<Scalar> result{.moves = hull.movable(program_.matrix)};
    const Numbers v = hull.project(program_.matrix, x);
    for (Index k = 0; k < std::ssize(v); ++k) {
      if (!result.moves[k]) continue;
      const auto least = [&](Index side) {
        return least_slacks.size() == 0 ? v[k].size * std::sqrt(epsilon<Scalar>)
                                        : std::max(least_slacks(2 * k + side), 100 * epsilon<Scalar> * v[k].size);
      };
      if (!(v[k].value - hull.lower()(k) > least(0) && hull.upper()(k) - v[k].value > least(1))) return false;
    }
    // A constant does not depend on the nonbasic variables, and is most accurate where they are 0. It may be on a
    // bound.
    const Numbers base = hull.project(program_.matrix, Vector<Scalar>::Zero(x.size()), cancellation<Scalar>);
    bool exact = hull.is_consistent(cancellation<Scalar>);
    result.point.resize(std::ssize(v));
    for (Index k = 0; k < std::ssize(v); ++k) {
      const Number& number = (result.moves[k] ? v : base)[k];
      result.point(k) = std::clamp(number.value, hull.lower()(k), hull.upper()(k));
      if (hull.is_held(k)) continue;
      const Number excess(number.value - result.point(k), number.size);
      if (!excess.vanishes(ray_tolerance<Scalar>)) return false;
      exact = exact && excess.vanishes();
    }
    if (primal_violation(program_, result.point.head(x.size())) > feasibility_tolerance<Scalar>) return false;
    result.hull = hull;
    found_ = std::move(result);
    return exact;
  }

  const LinearProgram<Scalar>& program_;
  const std::vector<Index>& pinned_;
  Preparation<Scalar>& outcome_;
  AffineHull<Scalar> written_;  // of the explicit equalities alone
  AffineHull<Scalar> guess_;
  std::vector<Inequality> last_guess_;
  std::optional<RelativeInterior<Scalar>> found_;
};

/// The first stage of both preparations of a linear program. It sets everything in `outcome` but the map.
template <Real Scalar>
std::optional<RelativeInterior<Scalar>> relative_interior(const LinearProgram<Scalar>& program, const Monitor& monitor,
                                                          Preparation<Scalar>& outcome) {
  Lines<Scalar> lines = find_lines(program);
  auto interior = RelativeInteriorSearch<Scalar>(program, lines.pinned, outcome).run(monitor);
  if (interior) outcome.lines.swap(lines.directions);
  return interior;
}

}  // namespace convexwalk::detail
