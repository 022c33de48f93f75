// Annealing with a gradient on a polytope or a spectrahedron. Each phase rounds the law exp(-f / T) at the mean of the
// last, lowers T, and flies. A draw is about d T above the minimum; once that is small, the bounces prove it.
#pragma once

#include <convexwalk/core/watch.hpp>
#include <convexwalk/solvers/search/natural_slope.hpp>
#include <convexwalk/solvers/smooth/balance.hpp>
#include <convexwalk/solvers/smooth/flights.hpp>
#include <convexwalk/solvers/walk_options.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

namespace convexwalk::detail {

/// A function to minimize in the coordinates z of a conic set, and the keeper of its best point and bound.
template <Real Scalar>
class SmoothTask {
 public:
  virtual ~SmoothTask() = default;

  /// The gradient is written if the value is finite.
  virtual Scalar evaluate(const Vector<Scalar>& z, Vector<Scalar>& gradient) = 0;

  /// The Hessian on the columns of `basis`, if it is the same everywhere.
  virtual std::optional<Matrix<Scalar>> exact_curvature(const Matrix<Scalar>& basis) const = 0;

  virtual void offer_point(const Vector<Scalar>& z) = 0;

  /// Multipliers in the set's cone for a tangent plane. If the curvature is exact, `plane` is the point at which it
  /// touches. Otherwise it is a mixture of the planes that were kept, and `plane` holds their weights.
  virtual void offer_proof(const Vector<Scalar>& multipliers, const Vector<Scalar>& plane) = 0;

  /// Keeps the tangent plane of the last evaluation, or forgets them all.
  virtual void keep_plane() {}
  virtual void forget_planes() {}

  virtual Scalar goal_at(Scalar value) const = 0;
  virtual bool proven() const = 0;
  virtual Progress progress() const = 0;
  virtual Work& work() = 0;
};

template <Real Scalar>
class SmoothSearch {
 public:
  /// `start` is strictly inside the set, and `scale` the size of the user's point there.
  SmoothSearch(const ConicSet<Scalar>& set, const Vector<Scalar>& start, Scalar scale, SmoothTask<Scalar>& task,
               const WalkOptions& options, const Monitor& monitor)
      : frame_(set, start, std::max(Scalar(1), scale), thread_count(options.threads)),
        task_(task),
        options_(options),
        watch_(monitor),
        random_(options.seed) {}

  Status run() {
    value_ = task_.evaluate(frame_.origin(), gradient_);
    require(std::isfinite(value_), "the objective is infinite at the start point; give a start at which it is finite");
    task_.offer_point(frame_.origin());
    if (frame_.dimension() == 0) {
      task_.keep_plane();
      task_.offer_proof(Vector<Scalar>::Zero(frame_.cone().length()),
                        Vector<Scalar>::Ones(task_.exact_curvature({}) ? 0 : 1));
      return Status::stalled;
    }
    std::optional<Status> stop = watch_.report(task_.progress());
    if (!stop && !heat()) stop = Status::stalled;
    while (!stop) stop = phase();
    return *stop;
  }

 private:
  static constexpr Index flights_of_a_phase = 12;
  static constexpr Scalar most_effort = 8;

  Scalar dimension() const { return static_cast<Scalar>(frame_.dimension()); }
  Vector<Scalar> slope() const { return transposed_times(frame_.basis(), gradient_); }

  /// Where it is not known, from the change of the gradient over half a unit along each axis, or over less if the law
  /// does not reach so far.
  Matrix<Scalar> measure_curvature() {
    constexpr int most_attempts = 12;
    std::optional<Matrix<Scalar>> exact = task_.exact_curvature(frame_.basis());
    quadratic_ = exact.has_value();
    if (exact) return std::move(*exact);
    Matrix<Scalar> changes = Matrix<Scalar>::Zero(frame_.dimension(), frame_.dimension());
    Vector<Scalar> gradient;
    for (Index j = 0; j < frame_.dimension() && !watch_.stop(); ++j) {
      Scalar step = Scalar(0.5) / std::max(Scalar(1), frame_.b().col(j).norm());
      for (int attempt = 0; attempt < most_attempts; ++attempt, step /= -4) {
        if (std::isinf(task_.evaluate(frame_.origin() + step * frame_.basis().col(j), gradient))) continue;
        changes.col(j) = (gradient - gradient_) / step;
        if (step * step * changes.col(j).dot(frame_.basis().col(j)) <= 2 * temperature_) break;
      }
    }
    const Matrix<Scalar> curvature = product<Scalar>(strided(frame_.basis()).transposed(), strided(changes));
    return (curvature + curvature.transpose()) / 2;
  }

  /// Starts where the objective pulls about as hard as the walls push.
  bool heat() {
    constexpr int most_passes = 8;
    Matrix<Scalar> none = Matrix<Scalar>::Zero(frame_.dimension(), frame_.dimension());
    if (!frame_.round(none)) return false;
    const auto balanced = [&] {
      return std::max(slope().norm() / std::sqrt(dimension()), task_.goal_at(value_) / dimension());
    };
    // Curvature narrows the frame, in which the same gradient then pulls less.
    for (int pass = 0; pass < most_passes && (pass == 0 || balanced() < temperature_ / 4); ++pass) {
      temperature_ = balanced();
      curvature_ = measure_curvature();
      temperature_ = std::max(temperature_, std::sqrt(epsilon<Scalar>) * max_abs(curvature_));
      if (!round()) return false;
    }
    return true;
  }

  bool round() {
    ++task_.work().factorizations;
    curvature_ /= temperature_;
    const bool rounded = frame_.round(curvature_);
    curvature_ *= temperature_;
    return rounded;
  }

  /// Lowers the temperature, and returns the time of a flight.
  Scalar cool() {
    const Scalar rate = cooling_rate<Scalar>(options_.cooling, frame_.dimension(), effort_ == 1 ? 0.2 : 0.4);
    const Scalar root = std::sqrt(dimension());
    const auto image = [&](const Vector<Scalar>& z) { return times(frame_.b(), z); };
    const Scalar natural = std::max(root, natural_slope<Scalar>(frame_.cone(), frame_.dimension(), image, random_));
    // A slope far above the natural one means that the walk lags behind the temperature, which then waits or rises.
    temperature_ = std::max(rate * temperature_, slope().norm() * rate / (Scalar(1.3) * natural));
    return Scalar(0.8) * root / natural;
  }

  Scalar potential(const Vector<Scalar>& u, Vector<Scalar>& gradient) {
    last_point_ = frame_.point(u);
    last_value_ = task_.evaluate(last_point_, last_gradient_);
    if (std::isinf(last_value_)) return last_value_;
    Vector<Scalar> pull = last_gradient_ / temperature_;
    const Scalar tether = frame_.tether(last_point_, pull);
    gradient = transposed_times(frame_.basis(), pull);
    return (last_value_ - value_) / temperature_ + tether;
  }

  std::optional<Status> phase() {
    FlightPlan<Scalar> plan{.potential = std::bind_front(&SmoothSearch::potential, this),
                            .stop = [this] { return watch_.stop(); },
                            .time = cool(),
                            .count = static_cast<Index>(effort_) * flights_of_a_phase};
    const Scalar expected_gap = Scalar(1.5) * dimension() * temperature_;
    const bool last = task_.work().iterations + 1 >= options_.iteration_limit;
    const bool proving = expected_gap <= task_.goal_at(value_) || options_.bound_every_phase || last;
    // Tangent planes must surround the minimum, which takes 2 d of them by chance.
    if (proving && !quadratic_) plan.count += 30 + 3 * frame_.dimension();
    std::vector<Vector<Scalar>> planes;
    Vector<Scalar> best = frame_.origin();
    Scalar lowest = value_;
    task_.forget_planes();
    plan.landed = [&] {
      if (last_value_ < lowest) std::tie(best, lowest) = std::pair(last_point_, last_value_);
      if (!proving || quadratic_) return;
      planes.push_back(transposed_times(frame_.basis(), last_gradient_) / temperature_);
      task_.keep_plane();
    };
    const Flights<Scalar> flights = fly_in(frame_, plan, care_, random_);
    task_.work() += flights.work;
    ++task_.work().iterations;
    Vector<Scalar> gradient;
    const Vector<Scalar> mean = frame_.point(flights.mean);
    const Scalar at_mean = task_.evaluate(mean, gradient);
    task_.offer_point(at_mean < lowest ? mean : best);
    if (proving || (quadratic_ && watch_.stop())) seek_bound(flights, planes);
    const std::optional<Status> stop = watch_.report(task_.progress());
    if (task_.proven()) return Status::optimal;
    if (stop) return stop;
    if (std::isinf(at_mean) || expected_gap < task_.goal_at(value_) / 10'000 || is_idle()) return Status::stalled;
    if (!frame_.move(flights.mean)) return Status::stalled;
    value_ = at_mean;
    gradient_ = gradient;
    curvature_ = measure_curvature();
    return round() ? std::nullopt : std::optional(Status::stalled);
  }

  /// A walk that keeps lagging gets more flights and a slower cooling.
  bool is_idle() {
    const bool cooled = temperature_ < coldest_ / 2;
    if (cooled) coldest_ = temperature_;
    idle_phases_ = cooled ? 0 : idle_phases_ + 1;
    if (idle_phases_ % 10 == 9) effort_ = std::min(most_effort, 2 * effort_);
    return static_cast<Scalar>(idle_phases_) > 60 + 3 * std::sqrt(dimension());
  }

  /// The pressure, over a floor for the walls that were not hit. The floor adds its share of their number to the gap.
  Vector<Scalar> guess_multipliers(const Flights<Scalar>& flights) const {
    const Cone& cone = frame_.cone();
    const auto scaling = inverse_root_of(cone, frame_.slack(flights.mean));
    const Scalar share = std::min(Scalar(1), dimension() / static_cast<Scalar>(cone.degree())) / 4;
    return flights.pressure + share * (scaling ? scaling->adjoint(cone, frame_.identity()) : frame_.identity());
  }

  void seek_bound(const Flights<Scalar>& flights, const std::vector<Vector<Scalar>>& planes) {
    const Vector<Scalar> guess = guess_multipliers(flights);
    const Index d = frame_.dimension();
    if (quadratic_) {
      const auto found = find_balance<Scalar>(frame_.cone(), frame_.b(), guess, slope() / temperature_,
                                              curvature_ / temperature_, task_.work());
      if (!found) return;
      task_.offer_proof(temperature_ * frame_.set_multipliers(found->multipliers), frame_.point(found->shift));
      return;
    }
    const Index count = std::ssize(planes);
    if (count == 0) return;
    Matrix<Scalar> rows(count + guess.size(), d);
    for (Index k = 0; k < count; ++k) rows.row(k) = planes[k];
    rows.bottomRows(guess.size()) = frame_.b();
    Vector<Scalar> weights = Vector<Scalar>::Constant(rows.rows(), 1 / static_cast<Scalar>(count));
    weights.tail(guess.size()) = guess;
    const auto found = find_balance<Scalar>(frame_.cone().with_rows(count + frame_.cone().rows()), std::move(rows),
                                            weights, Vector<Scalar>::Zero(d), Matrix<Scalar>::Zero(d, d), task_.work());
    if (!found || !(found->multipliers.head(count).sum() > 0)) return;
    weights = found->multipliers / found->multipliers.head(count).sum();
    task_.offer_proof(temperature_ * frame_.set_multipliers(weights.tail(guess.size())), weights.head(count));
  }

  CurvedFrame<Scalar> frame_;
  SmoothTask<Scalar>& task_;
  const WalkOptions& options_;
  Watch watch_;
  Random random_;
  bool quadratic_ = false;
  Scalar temperature_ = 1;
  Scalar coldest_ = infinity<Scalar>;
  Scalar effort_ = 1;
  Scalar care_ = 1;
  Index idle_phases_ = 0;
  // At the frame's origin; the gradient is in z, and the curvature in u.
  Scalar value_ = 0;
  Vector<Scalar> gradient_;
  Matrix<Scalar> curvature_;
  // Of the last call of `potential`.
  Vector<Scalar> last_point_;
  Scalar last_value_ = 0;
  Vector<Scalar> last_gradient_;
};

}  // namespace convexwalk::detail
