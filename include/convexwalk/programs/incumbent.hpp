// The best point and the best bound that a method has offered, each checked in the user's own data. Whatever the status
// of a run, its solution comes from here.
//
// An offer that fails a check is repaired once, which changes it by about its residual, and is then checked again.
#pragma once

#include <convexwalk/core/progress.hpp>
#include <convexwalk/programs/program_checks.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>

namespace convexwalk::detail {

/// From a method's coordinates to the user's. `dual` takes the cost in the user's sense, which is 0 for a ray.
template <Real Scalar>
struct Lifts {
  using Map = std::function<Vector<Scalar>(const Vector<Scalar>&)>;
  using DualMap = std::function<Dual<Scalar>(const Vector<Scalar>& multipliers, const Vector<Scalar>& cost)>;

  Map point = std::identity();
  Map direction = std::identity();
  DualMap dual{};
};

/// A repair costs a few factorizations, so a method that has better offers to come can do without.
enum class Repair : std::uint8_t { allowed, forbidden };

template <Real ScalarType>
class Incumbent {
 public:
  using Scalar = ScalarType;

  /// The program must outlive this object. With `rigorous`, `finish` tries a rigorous proof.
  template <Program P>
  Incumbent(const P& program, Lifts<Scalar> lifts, double tolerance, bool rigorous = false)
      : checks_(checks_of(program)),
        lifts_(std::move(lifts)),
        cost_(program.cost),
        sign_(sign_of(program)),
        tolerance_(tolerance),
        rigorous_(rigorous) {
    require_tolerance(tolerance);
    best_.bound = check_.bound.value *= sign_;
  }

  /// Later offers come in other coordinates.
  void set_lifts(Lifts<Scalar> lifts) { lifts_ = std::move(lifts); }

  Work& work() { return best_.work; }
  const Solution<Scalar>& best() const { return best_; }
  const Verification<Scalar>& check() const { return check_; }
  bool is_rigorous() const { return rigorous_; }
  bool has_point() const { return !std::isnan(best_.objective); }
  bool has_bound() const { return std::isfinite(best_.bound); }
  bool has_ray() const { return best_.ray.size() > 0; }
  Scalar gap() const { return best_.gap(); }

  /// The relative gap that ends the run. A rigorous proof needs part of the tolerance for itself.
  double aim() const { return rigorous_ ? 0.9 * tolerance_ : tolerance_; }
  bool proven() const { return check_.proves_optimal(aim()); }

  /// The absolute gap that would end the run, or else the least that this precision can show.
  Scalar goal() const { return goal_at(has_point() ? best_.objective : 0); }

  Scalar goal_at(Scalar objective) const {
    return std::max(static_cast<Scalar>(aim()), 1000 * epsilon<Scalar>) * std::max(Scalar(1), std::abs(objective));
  }

  Scalar objective_at(const Vector<Scalar>& point) const { return checks_->objective(lifts_.point(point)); }

  Progress progress() const {
    return {.iteration = best_.work.iterations,
            .objective = static_cast<double>(best_.objective),
            .bound = static_cast<double>(best_.bound)};
  }

  /// Returns whether the point is feasible and the best so far.
  bool offer_point(const Vector<Scalar>& point, Repair repair = Repair::allowed) {
    return offer_user_point(lifts_.point(point), repair);
  }

  bool offer_user_point(const Vector<Scalar>& point, Repair repair = Repair::allowed) {
    const Vector<Scalar> x = checks_->clamp(point);
    const Scalar objective = checks_->objective(x);
    const bool doubtful = has_point() && !has_bound() && !is_clean(check_.primal_violation);
    if (!std::isfinite(objective) || (!doubtful && sign_ * objective >= merit(check_))) return false;
    const Verification<Scalar> check = measure(x);
    const bool sound = check.feasible() && check.primal_charge <= goal() / 2;
    if (sound || repair == Repair::forbidden) return adopt(x, check);
    const Vector<Scalar> repaired = checks_->repair_point(x, check.feasible() ? repair_goal<Scalar> : passing_share);
    const bool adopted = adopt(x, check);
    return adopt(repaired, measure(repaired)) || adopted;
  }

  /// Residuals are charged at the best point, so there must be one.
  void offer_multipliers(const Vector<Scalar>& multipliers, Repair repair = Repair::allowed) {
    if (has_point()) offer_dual(lifts_.dual(multipliers, cost_), repair);
  }

  void offer_dual(const Dual<Scalar>& given, Repair repair = Repair::allowed) {
    if (!has_point()) return;
    const Dual<Scalar> dual = checks_->clamp(given);
    const DualBound<Scalar> bound = checks_->bound(dual, best_.x);
    adopt(dual, bound);
    if (!proven() && repair == Repair::allowed) repair_and_adopt(dual, bound);
    if (!proven() && has_bound() && reserve_.size() > 0)
      offer_user_point(std::exchange(reserve_, {}), Repair::forbidden);
    if (!proven() && repair == Repair::allowed && check_.primal_charge > goal() / 2) clean_point();
  }

  /// Whether the multipliers, if need be repaired, prove the program infeasible.
  bool accepts_as_empty(const Vector<Scalar>& multipliers) {
    Dual<Scalar> ray = lifts_.dual(multipliers, Vector<Scalar>::Zero(cost_.size()));
    ray.rows *= sign_;  // a ray of a linear program does not depend on its sense
    return accepts_user_dual_ray(ray);
  }

  bool accepts_user_dual_ray(const Dual<Scalar>& ray) { return (dual_ray_ = checks_->dual_ray(ray)).has_value(); }

  /// Whether the direction, if need be repaired, improves the objective for ever. The verdict also needs a point.
  bool accepts_as_ray(const Vector<Scalar>& direction) { return accepts_user_ray(lifts_.direction(direction)); }

  bool accepts_user_ray(const Vector<Scalar>& direction) {
    const std::optional<Vector<Scalar>> ray = checks_->ray(direction);
    if (ray) best_.ray = *ray;
    return ray.has_value();
  }

  /// The status is whatever was proved. Without a verdict the run ended by `stop`, and `cause` explains a stall.
  Solution<Scalar> finish(Status stop, const Monitor& monitor, const std::string& cause = {}) {
    if (!dual_ray_ && !proven() && has_point() && !is_clean(check_.primal_violation) && stop == Status::stalled)
      clean_point();
    if (has_ray()) drop_bound();
    if (dual_ray_) {
      best_ = {
          .status = Status::infeasible, .bound = -sign_ * infinity<Scalar>, .dual = *dual_ray_, .work = best_.work};
      best_.warnings = checks_->warnings(best_.dual);
    } else if (has_ray() && has_point()) {
      best_.status = Status::unbounded;
    } else if (check_.proves_optimal(tolerance_)) {
      best_.status = Status::optimal;
    } else {
      best_.status = is_definite(stop) ? Status::stalled : stop;
      best_.ray.resize(0);
      best_.reason = usual_reason(stop);
      if (best_.status == Status::stalled) best_.reason = cause.empty() ? stall_reason() : cause;
    }
    if (is_definite(best_.status) && has_point()) warn_of_violation();
    if (rigorous_) checks_->prove_rigorously(best_, tolerance_);
    best_.work.seconds = monitor.seconds();
    return std::move(best_);
  }

 private:
  /// A repair to this share of the terms passes the checks with room to spare.
  static constexpr Scalar passing_share = feasibility_tolerance<Scalar> * coefficient_weight<Scalar> / 16;

  static bool is_clean(Scalar violation) { return violation <= rounding_share<Scalar> / coefficient_weight<Scalar>; }

  /// What is to be minimized. A NaN, for no point, compares as false.
  Scalar merit(const Verification<Scalar>& check) const { return sign_ * check.objective + 2 * check.primal_charge; }

  Verification<Scalar> measure(const Vector<Scalar>& x) const {
    Verification<Scalar> check{checks_->objective(x), checks_->violation(x)};
    if (has_bound() && check.feasible() && check.primal_violation > 0)
      check.primal_charge = checks_->charge(x, best_.dual);
    return check;
  }

  /// Without multipliers nothing tells what a violation is worth, so a point that has none goes first.
  bool adopt(const Vector<Scalar>& x, const Verification<Scalar>& check) {
    if (!check.feasible()) return false;
    const bool clean = is_clean(check.primal_violation);
    const bool better = !(merit(check) >= merit(check_));
    const bool by_merit = !has_point() || has_bound() || clean == is_clean(check_.primal_violation);
    if (!by_merit && better != clean) reserve_ = better ? x : best_.x;
    if (by_merit ? !better : !clean) return false;
    replace_point(x, check);
    return true;
  }

  /// What a residual is charged depends on the point.
  void replace_point(const Vector<Scalar>& x, const Verification<Scalar>& check) {
    best_.x = x;
    best_.objective = check.objective;
    check_ = check;
    const bool had_bound = has_bound();
    const Dual<Scalar> dual = drop_bound();
    if (had_bound) adopt(dual, checks_->bound(dual, x));
  }

  Dual<Scalar> drop_bound() {
    best_.bound = -sign_ * infinity<Scalar>;
    check_.bound = {.value = best_.bound};
    check_.primal_charge = 0;
    return std::exchange(best_.dual, {});
  }

  /// An early bound may be charged as much as the gap that it leaves.
  void adopt(const Dual<Scalar>& dual, const DualBound<Scalar>& bound) {
    if (!bound.proven() || !(sign_ * (bound.value - best_.bound) > 0)) return;
    if (bound.charge > std::max(goal(), sign_ * (best_.objective - bound.value) / 2)) return;
    best_.dual = dual;
    best_.bound = bound.value;
    check_.bound = bound;
    check_.primal_charge = check_.primal_violation > 0 ? checks_->charge(best_.x, dual) : 0;
  }

  void repair_and_adopt(const Dual<Scalar>& dual, const DualBound<Scalar>& bound) {
    const Scalar share = bound.proven() ? repair_goal<Scalar> : passing_share;
    const Dual<Scalar> repaired = checks_->repair_dual(dual, best_.x, goal(), share);
    adopt(repaired, checks_->bound(repaired, best_.x));
  }

  /// A point must not owe its objective to the tolerance.
  void clean_point() {
    const Vector<Scalar> x = checks_->repair_point(best_.x, epsilon<Scalar>);
    const Verification<Scalar> check = measure(x);
    if (check.primal_violation < check_.primal_violation) replace_point(x, check);
  }

  void warn_of_violation() {
    if (check_.primal_violation <= slight_share<Scalar>) return;
    if (checks_->violation(checks_->repair_point(best_.x, passing_share)) <= slight_share<Scalar>) return;
    best_.warnings.push_back(violation_warning(check_.primal_violation));
  }

  std::string stall_reason() const {
    if (!has_point()) {
      return "No feasible point was found and no ray proves that there is none: the program may be feasible or "
             "infeasible by less than rounding error, so try loosening a constraint, or another method.";
    }
    if (!has_bound()) {
      return "No multipliers passed the checks: the optimum may not be attained, so try bounding the variables, or "
             "another method.";
    }
    return message("Rounding errors stopped all progress at a gap of ", static_cast<float>(gap()),
                   "; try a looser tolerance or another method.");
  }

  std::unique_ptr<const ProgramChecks<Scalar>> checks_;
  Lifts<Scalar> lifts_;
  Vector<Scalar> cost_;
  Scalar sign_;
  double tolerance_;
  bool rigorous_;
  Solution<Scalar> best_;
  Verification<Scalar> check_;  // of best_
  Vector<Scalar> reserve_;      // a better point that has violations, until multipliers can judge them
  std::optional<Dual<Scalar>> dual_ray_;
};

}  // namespace convexwalk::detail
