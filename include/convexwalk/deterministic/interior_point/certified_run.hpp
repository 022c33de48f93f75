// Steps an embedding until its iterate, taken back to the user's data, passes the checks of verification.hpp.
#pragma once

#include <convexwalk/core/progress.hpp>
#include <convexwalk/deterministic/interior_point/embedding.hpp>
#include <convexwalk/programs/lines.hpp>
#include <convexwalk/programs/verification.hpp>

#include <algorithm>
#include <optional>
#include <utility>

namespace convexwalk::detail::conic {

/// The vectors of an embedding that may be rays along which `price` falls: its iterate, and what a singular system left
/// over. Entries that are about to vanish must not carry the fall, and each vector is also offered without them.
template <System Cone, Real Scalar = typename Cone::Scalar>
std::vector<Vector<Scalar>> ray_candidates(const Embedding<Cone>& embedding, Vector<Scalar> Point<Scalar>::* part,
                                           const Vector<Scalar>& price) {
  std::vector<Vector<Scalar>> candidates;
  const auto add = [&](const Vector<Scalar>& ray) {
    if (ray.size() == 0 || !(price.dot(ray) < 0)) return;
    Vector<Scalar> whole = ray / max_abs(ray);
    Vector<Scalar> cleaned = (whole.array().abs() > feasibility_tolerance<Scalar>).select(whole, 0);
    if (!(price.dot(cleaned) < price.dot(whole) / 2)) return;
    if (cleaned != whole) candidates.push_back(std::move(cleaned));
    candidates.push_back(std::move(whole));
  };
  if (embedding.diverging()) add(embedding.point().*part);
  if (embedding.work().iterations <= 1) {
    add(embedding.leftover().*part);
    add(-(embedding.leftover().*part));
  }
  return candidates;
}

template <Program P, System Cone, Real Scalar = typename P::Scalar>
std::optional<Dual<Scalar>> infeasibility_ray(const P& program, const Cone& system, const Embedding<Cone>& embedding) {
  for (const Vector<Scalar>& z : ray_candidates(embedding, &Point<Scalar>::z, system.offset)) {
    Dual<Scalar> ray = system.user_dual(z);
    if (proves_infeasible(program, ray)) return ray;
  }
  return std::nullopt;
}

/// A run for the program's objective or, where `system` has no cost, for any feasible point.
template <Program P, System Cone>
class CertifiedRun {
 public:
  using Scalar = typename P::Scalar;

  /// `sign` turns the program's objective into the system's. `work` was spent before this run.
  CertifiedRun(const P& program, Cone& system, Scalar sign, double tolerance, const Monitor& monitor, const Work& work)
      : program_(program),
        system_(system),
        embedding_(system),
        sign_(sign),
        tolerance_(tolerance),
        monitor_(monitor),
        best_{.bound = -sign * infinity<Scalar>, .work = work} {}

  /// The status `unbounded` comes with its ray, and with a feasible point only if the run met one.
  Solution<Scalar> optimize() {
    return run([&] {
      if (close_to_optimal()) record();
      return best_.gap() <= tolerance_ && verify(program_, best_.x, best_.dual).proves_optimal(tolerance_)
                 ? std::optional(Status::optimal)
                 : improving_ray();
    });
  }

  /// The status `converged` comes with a feasible point.
  Solution<Scalar> find_feasible_point() {
    return run([&] {
      record_point(system_.user_point(embedding_.point().x));
      return best_.x.size() > 0 ? std::optional(Status::converged) : std::nullopt;
    });
  }

 private:
  template <class Test>
  Solution<Scalar> run(Test&& finished) {
    std::optional<Status> status;
    for (bool moved = true; !status; moved = status || embedding_.step()) {
      if (auto ray = infeasibility_ray(program_, system_, embedding_)) {
        best_ = {.bound = -sign_ * infinity<Scalar>, .dual = std::move(*ray), .work = best_.work};
        status = Status::infeasible;
      }
      if (!status) status = finished();
      if (!status && !moved) status = Status::stalled;
      if (!status) {
        status = monitor_.report({.iteration = best_.work.iterations + embedding_.work().iterations,
                                  .objective = static_cast<double>(best_.objective),
                                  .bound = static_cast<double>(best_.bound)});
      }
    }
    if (!is_definite(*status)) record();
    if (!is_definite(*status) && closest_.gap() < best_.gap()) {
      closest_.work = best_.work;
      best_ = std::move(closest_);
    }
    best_.status = *status;
    best_.work += embedding_.work();
    return std::move(best_);
  }

  /// Verification costs about an iteration, so it waits for the last few.
  bool close_to_optimal() const {
    const Scalar objective = program_.objective(system_.user_point(embedding_.point().x));
    return embedding_.complementarity() <= std::max(tolerance_, 1e-6) * std::max(Scalar(1), std::abs(objective));
  }

  void record_point(const Vector<Scalar>& x) {
    if (!(primal_violation(program_, x) <= feasibility_tolerance<Scalar>)) return;
    best_.x = x;
    best_.objective = program_.objective(x);
  }

  /// Residuals fall with the gap, so the latest point and bound that pass are the best, until rounding errors prevail.
  void record() {
    const Vector<Scalar> x = system_.user_point(embedding_.point().x);
    record_point(x);
    Dual<Scalar> dual = system_.user_dual(embedding_.point().z);
    dual.rows *= sign_;
    const DualBound<Scalar> bound = dual_bound(program_, dual, best_.x.size() > 0 ? best_.x : x);
    if (!bound.proven()) return;
    // The dual residual is charged at x. A large charge means that x may be running off to an optimum at infinity.
    if (relative_gap(bound.value, bound.value + bound.charge) >
        std::max<double>(tolerance_, 10 * feasibility_tolerance<Scalar>))
      return;
    best_.dual = std::move(dual);
    best_.bound = bound.value;
    if (best_.gap() < closest_.gap()) closest_ = best_;
  }

  std::optional<Status> improving_ray() {
    for (const Vector<Scalar>& x : ray_candidates(embedding_, &Point<Scalar>::x, system_.cost)) {
      const Vector<Scalar> ray = system_.user_ray(x);
      if (!proves_unbounded(program_, ray)) continue;
      best_ = {.bound = -sign_ * infinity<Scalar>, .ray = ray, .work = best_.work};
      return Status::unbounded;
    }
    return std::nullopt;
  }

  const P& program_;
  Cone& system_;
  Embedding<Cone> embedding_;
  Scalar sign_;
  double tolerance_;
  const Monitor& monitor_;
  Solution<Scalar> best_;
  Solution<Scalar> closest_;  // the record with the least gap
};

/// Two causes of a stall have a remedy. A slope along a line makes the Newton system inconsistent, and that line is a
/// ray. A set without interior lets the multipliers grow until their rounding errors spoil the bound, and slightly
/// relaxed bounds give it one.
template <Program P, System Cone, Real Scalar = typename P::Scalar>
Solution<Scalar> optimize_with_remedies(const P& program, Cone& system, Scalar sign, double tolerance,
                                        const Monitor& monitor) {
  Solution<Scalar> best = CertifiedRun(program, system, sign, tolerance, monitor, {}).optimize();
  if (best.status != Status::stalled) return best;
  const Vector<Scalar> line = falling_line<Scalar>(find_lines(program).directions, sign * program.cost);
  if (line.size() > 0 && proves_unbounded(program, line)) {
    return {.status = Status::unbounded, .bound = -sign * infinity<Scalar>, .ray = line, .work = best.work};
  }
  for (int remedy = 1; best.status == Status::stalled && system.apply_remedy(remedy); ++remedy) {
    ++best.work.mishaps;
    Solution<Scalar> next = CertifiedRun(program, system, sign, tolerance, monitor, best.work).optimize();
    best.status = next.status;
    best.work = next.work;
    if (is_definite(next.status) || best.x.size() == 0 || next.gap() < best.gap()) best = std::move(next);
  }
  return best;
}

/// An improving ray proves nothing about an empty set, so a second run looks for a point to start it from. That run
/// also settles a stall on a set that is empty.
template <Program P, System Cone, Real Scalar = typename P::Scalar>
Solution<Scalar> solve_certified(const P& program, Cone& system, Scalar sign, double tolerance,
                                 const Monitor& monitor) {
  Solution<Scalar> result = optimize_with_remedies(program, system, sign, tolerance, monitor);
  if (result.status == Status::unbounded || (result.status == Status::stalled && result.x.size() == 0)) {
    system.cost.setZero();
    Solution<Scalar> found = CertifiedRun(program, system, sign, tolerance, monitor, result.work).find_feasible_point();
    if (found.status == Status::converged) {
      result.x = std::move(found.x);
      result.objective = found.objective;
      result.work = found.work;
    } else {
      result = std::move(found);
    }
  }
  result.work.seconds = monitor.seconds();
  return result;
}

}  // namespace convexwalk::detail::conic
