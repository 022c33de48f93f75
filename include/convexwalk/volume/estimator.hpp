// The mass at the end of a path, by bridge sampling (Bennett, 1976; Meng and Wong, 1996).
//
// With D the difference of the potentials of two stages, s the logistic function and any number c, the ratio of their
// masses is exp(-c) E_low s(c - D) / E_high s(D - c). The terms are bounded, and each draw serves both of its stage's
// bridges. The pilot has fixed the stages and each c, and the means come from fresh draws. Stages are independent, so
// their variances add, and each round gives draws to those where they lower the sum most for their cost.
// Processes that share a run have independent chains at every stage, and merge their means and variances.
#pragma once

#include <convexwalk/volume/results.hpp>
#include <convexwalk/volume/schedule.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <mutex>
#include <numbers>
#include <thread>
#include <vector>

namespace convexwalk::detail::cooling {

template <Real Scalar>
class Estimator {
 public:
  /// The arguments must outlive this object.
  Estimator(const Path<Scalar>& path, Schedule<Scalar>& schedule, const VolumeOptions& options, const Monitor& monitor)
      : path_(&path),
        stages_(&schedule.stages),
        stiffness_(schedule.stiffness),
        options_(&options),
        monitor_(&monitor),
        watch_(monitor),
        pilot_(schedule.stages.size()),
        fresh_(schedule.stages.size()),
        work_(schedule.stages.size()),
        pooled_(schedule.stages.size()) {
    for (Index k = 0; k < count(); ++k) {
      Tally::Draw draw = Tally::Draw::Zero();
      for (Index i = 0; i < stage(k).excess.rows(); ++i) {
        for (Index c = 0; c < Tally::chains; ++c) draw.col(c).template head<2>() = bridges(k, stage(k).excess(i, c));
        pilot_[k].add(draw);
      }
    }
    if (path.observable) shift_ = path.observable(stage(count() - 1).points.col(0));
  }

  /// Fills in the estimates, the history and the work.
  Status run(Integral& result) {
    for (std::uint64_t round = 0;; ++round) {
      const std::vector<double> needed = assess(result);
      if (!std::isfinite(result.log_mass) || std::isnan(result.standard_error) || round > most_rounds)
        return Status::stalled;
      const std::vector<Index> draws = next_round(needed, result);
      if (std::ranges::max(draws) == 0) return is_done(result) ? Status::converged : Status::iteration_limit;
      const std::optional<Status> own = proceed(0) ? std::nullopt : std::optional(watch_.reason());
      if (const std::optional<Status> stop = common_stop(options_->processes, own)) return *stop;
      run_round(draws, round);
    }
  }

 private:
  enum Channel : std::uint8_t { up, down, value, square };

  /// A round multiplies the draws of a stage by at most this, so that a stop finds the stages in balance.
  static constexpr double most_growth = 4;
  /// The error falls as the root of the draws. Aiming a little below the goal spares most runs a last, short round.
  static constexpr double safety = 1.05;
  static constexpr std::uint64_t most_rounds = 400;
  static constexpr std::uint64_t first_stream = std::uint64_t{1} << 40U;

  /// Of a stage, over all processes.
  struct Pooled {
    Index length = 0;  ///< of the shortest fresh chains
    Tally::Values mean = Tally::Values::Zero();
    double variance = 0;  ///< that the stage adds to the logarithm
  };

  Index processes() const { return options_->processes != nullptr ? options_->processes->size() : 1; }
  Index rank() const { return options_->processes != nullptr ? options_->processes->rank() : 0; }
  Index count() const { return std::ssize(*stages_); }
  Stage<Scalar>& stage(Index k) const { return (*stages_)[k]; }

  /// Twice the pilot's length, which gives an effective size that an error can be judged from.
  Index least_length(Index k) const { return 2 * pilot_[k].length(); }

  /// Only a run that was stopped early falls back on the pilot's draws.
  bool is_fresh(Index k) const { return pooled_[k].length >= pilot_[k].length(); }
  const Tally& tally(Index k) const { return is_fresh(k) ? fresh_[k] : pilot_[k]; }

  /// Fills `pooled_`, and returns the variance of the function's mean. All processes have the same pilot, so only the
  /// variances of fresh draws fall with their number.
  double pool() {
    ProcessGroup* group = options_->processes;
    const auto size = static_cast<double>(processes());
    std::vector<Index> lengths(count());
    for (Index k = 0; k < count(); ++k) lengths[k] = fresh_[k].length();
    merge_each(group, std::span(lengths), [](Index& own, Index other) { own = std::min(own, other); });
    Matrix<> means(Tally::channels, count());
    for (Index k = 0; k < count(); ++k) {
      pooled_[k].length = lengths[k];
      means.col(k) = tally(k).mean() / size;
    }
    sum_each(group, std::span(means.data(), means.size()));
    std::vector<double> variances(count() + 1, 0.0);
    for (Index k = 0; k < count(); ++k)
      variances[k] = tally(k).variance({1 / means(up, k), -1 / means(down, k), 0, 0}) / size / (is_fresh(k) ? size : 1);
    if (path_->observable) variances.back() = tally(count() - 1).variance(Tally::Values::Unit(value)) / size / size;
    sum_each(group, std::span(variances));
    for (Index k = 0; k < count(); ++k) pooled_[k] = {lengths[k], means.col(k), variances[k]};
    return variances.back();
  }

  Eigen::Vector2d bridges(Index k, double excess) const {
    const auto lead = [&](Index low) { return stage(low).rise - (stage(low + 1).weight - stage(low).weight) * excess; };
    return {k + 1 < count() ? logistic(lead(k)) : 1, k > 0 ? logistic(-lead(k - 1)) : 1};
  }

  double mean_goal() const {
    if (options_->mean_error > 0) return options_->mean_error;
    const Tally::Values& mean = pooled_.back().mean;
    return options_->error * std::sqrt(std::max(0.0, mean(square) - mean(value) * mean(value)));
  }

  bool is_done(const Integral& result) const {
    for (Index k = 0; k < count(); ++k) {
      if (pooled_[k].length < least_length(k)) return false;
    }
    return result.standard_error <= options_->error && !(result.mean_error > mean_goal());
  }

  /// Updates `result`, and returns the length that each stage's chains will need.
  std::vector<double> assess(Integral& result) {
    const auto d = static_cast<double>(path_->dimension);
    double logarithm = path_->log_factor + d / 2 * std::log(2 * std::numbers::pi / static_cast<double>(stiffness_));
    double variance = 0;
    double effort = 0;
    std::vector<double> needed(count());
    const double mean_variance = pool();
    result.work = {};
    for (Index k = 0; k < count(); ++k) {
      const auto& [length, mean, part] = pooled_[k];
      logarithm += std::log(mean(up) / mean(down)) - stage(k).rise;
      variance += part;
      needed[k] = std::sqrt(part * static_cast<double>(is_fresh(k) ? length : pilot_[k].length()) / stage(k).cost);
      effort += needed[k] * stage(k).cost;
      result.work += work_[k];
    }
    sum_each(options_->processes, std::span(&result.work, 1));
    for (const Pooled& pooled : pooled_) result.work.iterations += pooled.length;
    for (double& length : needed) length *= safety * effort / (options_->error * options_->error);
    result.log_mass = logarithm;
    result.standard_error = std::sqrt(variance);
    result.history.push_back({monitor_->seconds(), logarithm, result.standard_error});
    if (path_->observable && is_fresh(count() - 1)) {
      result.mean = shift_ + pooled_.back().mean(value);
      result.mean_error = std::sqrt(mean_variance);
      const double shortfall = std::pow(result.mean_error / mean_goal(), 2);
      needed.back() = std::fmax(needed.back(), safety * shortfall * static_cast<double>(pooled_.back().length));
    }
    return needed;
  }

  /// The draws to add to each chain: none if the run is done, or at its iteration limit.
  std::vector<Index> next_round(const std::vector<double>& needed, const Integral& result) {
    std::vector<Index> draws(count(), 0);
    if (is_done(result)) return draws;
    forecast_ = 0;
    double steps = 0;
    for (Index k = 0; k < count(); ++k) {
      const auto length = static_cast<double>(pooled_[k].length);
      const auto least = static_cast<double>(least_length(k));
      const double goal = std::max(least, std::min(needed[k], most_growth * length));
      if (goal > length) draws[k] = static_cast<Index>(std::ceil(std::max(goal - length, length / 32)));
      forecast_ += stage(k).cost * std::max({least, needed[k], length});
      steps += static_cast<double>(draws[k]);
    }
    const double allowed = static_cast<double>(options_->iteration_limit - result.work.iterations) / steps;
    for (Index& more : draws) more = static_cast<Index>(static_cast<double>(more) * std::min(1.0, allowed));
    watch_.progress = {.iteration = result.work.iterations, .objective = result.log_mass};
    return draws;
  }

  /// The last stages take longest, so they start first. Threads that run out of stages wait inside the loop, where the
  /// caller's can still report progress and pass on a stop.
  void run_round(const std::vector<Index>& draws, std::uint64_t round) {
    const int threads = static_cast<int>(std::min<Index>(thread_count(options_->threads), count()));
    std::mutex mutex;
    std::condition_variable finished;
    Index running = count();
    parallel_for(count() + threads, threads, [&](Index task) {
      if (task >= count()) {
        const auto is_over = [&] {
          std::unique_lock lock(mutex);
          return finished.wait_for(lock, std::chrono::milliseconds(20), [&] { return running == 0; });
        };
        while (!is_over() && proceed(0)) continue;
        return;
      }
      try {
        extend(count() - 1 - task, draws[count() - 1 - task], round);
      } catch (...) {
        watch_.request(Status::interrupted);
        throw;
      }
      const std::lock_guard lock(mutex);
      if (--running == 0) finished.notify_all();
    });
  }

  /// Counts the `cost` of the draws just made, and tells whether to go on.
  bool proceed(double cost) {
    const auto spent = static_cast<double>(spent_ += static_cast<std::int64_t>(cost));
    if (std::this_thread::get_id() == caller_) watch_.progress.fraction = std::min(0.99, spent / forecast_);
    return !watch_.stop();
  }

  /// Chains are started anew in each round, so that only the stages that are running hold their tables.
  void extend(Index k, Index draws, std::uint64_t round) {
    if (draws == 0 || watch_.stop()) return;
    const std::uint64_t stream = first_stream + ((round * processes() + rank()) * count() + k) * Tally::chains;
    if (k == 0) return count_normal_draws(draws, Random(options_->seed, stream));
    const auto weight = static_cast<Scalar>(stage(k).weight);
    const ChainMaker<Scalar> make = path_->chains((1 - weight) * stiffness_, weight);
    const auto potential = path_->potential;
    const auto observable = k + 1 == count() ? path_->observable : nullptr;
    std::array<std::unique_ptr<Chain<Scalar>>, Tally::chains> chains;
    for (Index c = 0; c < Tally::chains; ++c) {
      chains[c] = make(stage(k).points.col(c), Random(options_->seed, stream + c));
      for (Index i = 0; i < path_->tuning && !watch_.stop(); ++i) chains[c]->tune(i);
      // Every process has the pilot's points, and must forget them for its draws to be independent of the others'.
      for (Index i = 0; rank() > 0 && round == 0 && i < pilot_[k].length() && !watch_.stop(); ++i) chains[c]->step();
    }
    Tally::Draw draw = Tally::Draw::Zero();
    for (Index i = 0; i < draws && proceed(stage(k).cost); ++i) {
      for (Index c = 0; c < Tally::chains; ++c) {
        chains[c]->step();
        const Vector<Scalar>& y = chains[c]->point();
        draw.col(c).template head<2>() =
            bridges(k, static_cast<double>(potential(y) - stiffness_ * y.squaredNorm() / 2));
        if (observable) draw(value, c) = observable(y) - shift_;
        draw(square, c) = draw(value, c) * draw(value, c);
      }
      fresh_[k].add(draw);
    }
    for (Index c = 0; c < Tally::chains; ++c) {
      stage(k).points.col(c) = chains[c]->point();
      work_[k] += chains[c]->work;
    }
  }

  void count_normal_draws(Index draws, Random random) {
    const auto potential = path_->potential;
    Vector<Scalar> y(path_->dimension);
    Tally::Draw draw = Tally::Draw::Zero();
    for (Index i = 0; i < draws && proceed(stage(0).cost); ++i) {
      for (Index c = 0; c < Tally::chains; ++c) {
        random.fill_normal(y);
        y /= std::sqrt(stiffness_);
        const Scalar excess = path_->contains(y) ? potential(y) - stiffness_ * y.squaredNorm() / 2 : infinity<Scalar>;
        draw.col(c).template head<2>() = bridges(0, static_cast<double>(excess));
      }
      fresh_[0].add(draw);
      work_[0].oracle_calls += Tally::chains;
    }
  }

  const Path<Scalar>* path_;
  std::vector<Stage<Scalar>>* stages_;
  Scalar stiffness_;
  const VolumeOptions* options_;
  const Monitor* monitor_;
  Watch watch_;
  std::vector<Tally> pilot_;
  std::vector<Tally> fresh_;
  std::vector<Work> work_;
  std::vector<Pooled> pooled_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<std::int64_t> spent_ = 0;
  double forecast_ = 1;  ///< of the cost of the whole run
  double shift_ = 0;     ///< a typical value of the function, so that its variance does not cancel
};

template <Real Scalar>
Status run_stages(const Path<Scalar>& path, const VolumeOptions& options, const Monitor& monitor, Integral& result) {
  // The pilot that rounded the body has used the same streams of the seed itself.
  const SampleOptions pilot_options{.seed = options.seed + 0x5851f42d4c957f2d, .threads = options.threads};
  Schedule<Scalar> schedule(path, pilot_options, monitor);
  const std::optional<Status> stop = common_stop(options.processes, schedule.run());
  result.stages = std::ssize(schedule.stages);
  if (stop) return *stop;
  if (options.processes != nullptr) {
    std::string run = message(std::hexfloat, options.seed, ' ', options.error, ' ', options.mean_error, ' ',
                              options.iteration_limit, ' ', path.log_factor, ' ', schedule.stiffness);
    for (const Stage<Scalar>& stage : schedule.stages)
      run += message(std::hexfloat, ' ', stage.weight, ' ', stage.rise, ' ', stage.cost);
    options.processes->require_same("body, options or pilot run", run);
  }
  return Estimator<Scalar>(path, schedule, options, monitor).run(result);
}

/// All of a run after its preparation. It depends on the scalar type alone, so it is compiled once.
template <Real Scalar>
Integral estimate_mass(const Path<Scalar>& path, const VolumeOptions& options, const Monitor& monitor) {
  Integral result;
  result.walk = path.walk;
  result.dimension = path.dimension;
  std::string_view stall = unprepared_reason;
  if (const std::optional<Status> stop = common_stop(options.processes, path.stop)) {
    result.status = *stop;
  } else if (path.dimension == 0) {
    result.status = Status::converged;
    result.log_mass = path.log_factor;
    result.standard_error = 0;
    if (path.observable) std::tie(result.mean, result.mean_error) = std::pair(path.observable({}), 0.0);
  } else {
    stall = "The chains do not mix between the normal law and the target; try another walk, or rescale the variables.";
    together(options.processes, [&] { result.status = run_stages(path, options, monitor, result); });
  }
  result.reason = result.status == Status::stalled ? stall : usual_reason(result.status);
  result.work.seconds = monitor.seconds();
  return result;
}

}  // namespace convexwalk::detail::cooling
