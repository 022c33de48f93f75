// The driver of every sampling run: it warms the chains up, advances them in rounds on threads, thins, and stops at a
// number of draws or an effective sample size. Its decisions depend on the draws alone, never on the clock, so one seed
// gives one result on any number of threads. Processes that share a run each drive their own chains, and decide alike
// because they decide by merged summaries.
#pragma once

#include <convexwalk/sampling/chains/chain_share.hpp>
#include <convexwalk/sampling/chains/draw_costs.hpp>
#include <convexwalk/sampling/samples.hpp>
#include <convexwalk/sampling/statistics/draw_store.hpp>
#include <convexwalk/sampling/statistics/examiner.hpp>

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

namespace convexwalk {

/// A run that can be continued. `make_sampler` builds one.
template <Real Scalar = double>
class Sampler {
 public:
  /// `seconds` went into the preparation of `source`, and count against the time limit.
  Sampler(detail::ChainSource<Scalar> source, SampleOptions options, double seconds = 0)
      : source_(std::move(source)),
        options_(std::move(options)),
        seed_(options_.seed),
        processes_(options_.processes),
        spent_(seconds) {
    options_.validate();
    share_ = detail::share_of_chains(source_, options_);
    groups_.resize((share_.own + source_.group_size - 1) / source_.group_size);
    warm_.resize(groups_.size(), 0);
    thinning_ = std::max<Index>(1, options_.thinning);
    calibrated_ = options_.thinning > 0 || source_.dimension == 0;
    samples_.walk = source_.walk;
    samples_.dimension = source_.dimension;
    samples_.draws.assign(share_.own, Matrix<Scalar>(source_.variables, 0));
    if (options_.join_chains) samples_.joined = std::make_shared<Matrix<Scalar>>(source_.variables, 0);
    samples_.seconds.preparation = seconds;
    samples_.first_chain = share_.first;
    samples_.all_chains = share_.all;
  }

  /// Runs to the goal or to a limit. A `sink` receives every draw of the result once. In a run that asks for `draws` it
  /// gets them as they come, and an evenly spaced part of them that fits `memory_limit` stays for the diagnostics.
  const Samples<Scalar>& run(const DrawSink<Scalar>& sink = {}) &;

  Samples<Scalar> run(const DrawSink<Scalar>& sink = {}) && {
    run(sink);
    return std::move(samples_);
  }

  /// Goes on from where the chains stand. The goal of `options` counts the draws so far; its time limit starts now. The
  /// seed, the chains and the thinning stay as they were.
  const Samples<Scalar>& resume(SampleOptions options, const DrawSink<Scalar>& sink = {}) & {
    options.validate();
    options_ = std::move(options);
    return run(sink);
  }

  /// The result so far. The next `run` or `resume` changes it.
  const Samples<Scalar>& samples() const { return samples_; }

  /// A run by effective size may still thin its draws, so a sink gets them only at the end. Until then `checkpoint`
  /// gets all the draws so far of each chain, after the first round, and then at most once a second and a tenth of the
  /// time.
  void save_with(DrawSink<Scalar> checkpoint) { checkpoint_ = std::move(checkpoint); }

 private:
  /// A run by effective size holds at most this many draws for each effective one. Halving then loses a few percent.
  static constexpr double draws_per_effective = 6;
  static constexpr Index shortest_chain = 16;
  /// With fewer draws, on a chain or in all, the largest of thousands of R-hats passes its limit by chance.
  static constexpr Index mixing_chain = 128;
  static constexpr double mixing_draws = 640;

  Index chains() const { return share_.own; }
  static Index divided(double total, Index chains) {
    return static_cast<Index>(std::ceil(std::min(total / static_cast<double>(chains), 1e18)));
  }
  Index per_chain(double total) const { return divided(total, share_.all); }
  double held() const { return static_cast<double>(store_.length() * share_.all); }
  double goal() const { return options_.effective_size > 0 ? options_.effective_size : 1000; }

  /// The draws of each chain that fit in `bytes`.
  Index fitting(double bytes) const {
    return divided(bytes / static_cast<double>(sizeof(Scalar) * std::max<Index>(1, source_.variables)), share_.most);
  }

  void check_memory(bool has_sink) const {
    const Index room = fitting(options_.memory_limit);
    if (options_.draws > 0) {
      detail::require(has_sink || per_chain(static_cast<double>(options_.draws)) <= room, options_.draws,
                      " draws do not fit in memory_limit: raise it, or in C++ pass them to a sink");
    } else {
      detail::require(per_chain(2 * goal()) <= room, "the draws for an effective size of ", goal(),
                      " do not fit in memory_limit: raise it, or ask for a number of draws");
    }
  }

  void require_same_run() const {
    if (processes_ == nullptr) return;
    processes_->require_same(
        "body, walk or options",
        detail::message(std::hexfloat, source_.walk, ' ', source_.variables, ' ', source_.dimension, ' ',
                        source_.group_size, ' ', source_.step_cost, ' ', share_.all, ' ', seed_, ' ',
                        options_.iteration_limit, ' ', options_.draws, ' ', options_.effective_size, ' ',
                        options_.thinning, ' ', options_.diagnostics, ' ', options_.memory_limit));
  }

  Status drive(detail::Watch& watch, const DrawSink<Scalar>& sink) {
    source_.stop = detail::common_stop(processes_, source_.stop);
    if (source_.stop) return *source_.stop;
    require_same_run();
    if (const std::optional<Status> stop = warm_up(watch)) return *stop;
    if (options_.draws == 0) {
      calibrated_ = true;
      return reach_size(goal(), Index{1} << 16U, true, watch);
    }
    if (!calibrated_) {
      if (const std::optional<Status> stop = calibrate(watch)) return *stop;
    }
    const Index length = per_chain(static_cast<double>(options_.draws));
    const Index room = std::max(2 * shortest_chain, fitting(options_.memory_limit));
    store_.reserve(samples_, std::min(length, room));
    while (made_ < length) {
      watch.progress.fraction = static_cast<double>(made_) / static_cast<double>(length);
      if (store_.length() >= room) store_.halve(samples_);
      if (const std::optional<Status> stop = round(std::min(length - made_, room - store_.length()), watch, sink))
        return *stop;
    }
    return Status::converged;
  }

  std::optional<Status> warm_up(detail::Watch& watch) {
    const detail::Monitor clock;
    detail::parallel_for(std::ssize(groups_), options_.threads, [&](Index g) {
      if (!groups_[g]) groups_[g] = source_.start(share_.first + g * source_.group_size, group_chains(g), seed_);
      if (warm_[g] == 0) warm_[g] = groups_[g]->warm_up(watch) ? 1 : 0;
    });
    const bool is_warm = std::ranges::count(warm_, 0) == 0;
    const auto stop = detail::common_stop(processes_, is_warm ? std::nullopt : std::optional(watch.reason()));
    samples_.seconds.warm_up += clock.seconds();
    return stop;
  }

  Index group_chains(Index g) const { return std::min(source_.group_size, chains() - g * source_.group_size); }

  /// Picks the thinning that makes a draw worth about half an independent one, from a short run that is then dropped.
  std::optional<Status> calibrate(detail::Watch& watch) {
    calibrated_ = true;
    const Status status = reach_size(50, 64, false, watch);
    if (lost_ || (status != Status::converged && status != Status::stalled)) return status;
    const double time = held() * static_cast<double>(thinning_) / samples_.diagnostics.bulk_size;
    thinning_ = time > 2 ? std::llround(time / 2) : 1;
    store_.clear();
    made_ = 0;
    diagnosed_at_ = -1;
    return std::nullopt;
  }

  /// Extends the chains until every variable has the effective size `size`, and they have mixed if they `must_mix`.
  /// Stalls past `most_thinning`, or if nothing moves.
  Status reach_size(double size, Index most_thinning, bool must_mix, detail::Watch& watch) {
    constexpr double unmixed_share = 0.75;  // so that the chains grow by a third between checks of R-hat
    const Index fits = fitting(options_.memory_limit);
    Index room = std::max({2 * shortest_chain, store_.length(), std::min(per_chain(draws_per_effective * size), fits)});
    const Index least = std::max(shortest_chain, per_chain(size));
    store_.reserve(samples_, room);  // costs nothing until it is written, and spares copies
    double share = 0;                // of the goal, at the last check
    bool is_forecast = false;        // the next check should be the last, so the suspects need none of their own
    for (Index checkpoint = std::max(store_.length(), std::min(least, 4 * shortest_chain));;) {
      for (const Index before = store_.length(); store_.length() < checkpoint;) {
        const double growth = static_cast<double>(store_.length()) / static_cast<double>(std::max<Index>(1, before));
        if (share > 0 && options_.draws == 0) watch.progress.fraction = std::min(0.99, share * growth);
        if (const std::optional<Status> stop = round(checkpoint - store_.length(), watch, {})) return *stop;
        if (options_.draws == 0) save();
      }
      const auto length = static_cast<double>(store_.length());
      const double smallest = smallest_size(size, store_.length() >= least, is_forecast, watch);
      share = std::min(length / static_cast<double>(least), smallest / size);
      if (examiner_->gave_up()) return Status::interrupted;
      if (share >= 1) {
        if (!must_mix || source_.dimension == 0 || samples_.diagnostics.mixed()) return Status::converged;
        share = unmixed_share;
        room = std::max(room, std::min(fits, std::max(mixing_chain, per_chain(mixing_draws))));
      }
      // Aim a little past the forecast, since each check costs time.
      const double surplus = costs().surplus(size);
      const double factor = std::clamp((1.03 + surplus) / share, 1.06, 2.0);
      is_forecast = surplus > 0 && factor < 2 && store_.length() >= least / 4;
      if (length * 1.06 > static_cast<double>(room) || (thinning_ < most_thinning && thinning_pays(share, size))) {
        if (thinning_ >= most_thinning || suspects_.empty()) return Status::stalled;
        store_.drop_alternate(samples_);
        thinning_ *= 2;
        made_ = store_.length();
        sent_ = (sent_ + 1) / 2;
        diagnosed_at_ = -1;
      }
      checkpoint = std::min(room, static_cast<Index>(std::ceil(static_cast<double>(store_.length()) * factor)));
    }
  }

  /// Whether to double the thinning, once `share` of the effective size `size` is reached.
  bool thinning_pays(double share, double size) const {
    constexpr double enough_draws = 2000;  // to tell the autocorrelation time within a sixth
    if (options_.thinning > 0 || held() < enough_draws || share > 0.25 || !(share > 0)) return false;
    return costs().doubling_pays(thinning_, held() / (share * size));
  }

  detail::DrawCosts costs() const { return {source_.step_cost, source_.variables}; }

  void save() {
    if (!checkpoint_ || clock_.seconds() < next_save_) return;
    const double start = clock_.seconds();
    for (Index c = 0; c < chains(); ++c)
      checkpoint_(share_.first + c, store_.chain(samples_, c).leftCols(store_.length()));
    next_save_ = start + std::max(1.0, 10 * (clock_.seconds() - start));
  }

  /// Ranks hide long stays in a far tail, which spoil a mean.
  static double size_of(const VariableSummary& summary) { return std::fmin(summary.bulk_size, summary.mean_size); }

  /// The smallest size. Until the run `may_end` and the slowest variables of the last full check reach `size`,
  /// they alone are looked at, unless it `is_forecast` that they do.
  double smallest_size(double size, bool may_end, bool is_forecast, const detail::Watch& watch) {
    if (source_.dimension == 0) return infinity<>;
    if (!suspects_.empty() && !(may_end && is_forecast)) {
      double smallest = infinity<>;
      for (const VariableSummary& summary : summarize(suspects_, watch))
        smallest = std::fmin(smallest, size_of(summary));
      if (smallest < size || !may_end) return smallest;
    }
    diagnose_all(watch);
    const std::vector<VariableSummary>& variables = samples_.diagnostics.variables;
    suspects_.clear();
    for (Index j = 0; j < std::ssize(variables); ++j) {
      if (variables[j].bulk_size > 0) suspects_.push_back(j);
    }
    std::ranges::stable_sort(suspects_, {}, [&](Index j) { return size_of(variables[j]); });
    suspects_.resize(std::min(suspects_.size(), 4 + suspects_.size() / 32));
    return suspects_.empty() ? 0 : size_of(variables[suspects_.front()]);
  }

  std::vector<VariableSummary> summarize(std::span<const Index> variables, const detail::Watch& watch) {
    const detail::Monitor clock;
    std::vector<VariableSummary> summaries = examiner_->summarize(store_.views(samples_), variables, processes_,
                                                                  share_.all, options_.threads, watch.progress);
    samples_.seconds.diagnostics += clock.seconds();
    return summaries;
  }

  void diagnose_all(const detail::Watch& watch) {
    if (std::exchange(diagnosed_at_, steps_) == steps_) return;
    std::vector<VariableSummary> summaries = summarize(detail::first_indices(source_.variables), watch);
    // The extremes over a part of the variables would flatter the run.
    samples_.diagnostics = examiner_->gave_up() ? Diagnostics{.variables = std::move(summaries)}
                                                : detail::diagnostics_of(std::move(summaries));
  }

  /// Of a round, on the process that came least far.
  struct Reach {
    Index made = 0;
    Status reason = Status::interrupted;
    bool lost = false;

    Reach& operator+=(const Reach& other) {
      return *this = {std::min(made, other.made), other.made < made ? other.reason : reason, lost || other.lost};
    }
  };

  /// Up to `most` more draws on every chain. Rounds grow with the run, so that a stop loses little of it and starting
  /// threads costs little.
  std::optional<Status> round(Index most, detail::Watch& watch, const DrawSink<Scalar>& sink) {
    const Index allowed = (options_.iteration_limit - steps_) / thinning_;
    if (allowed <= 0) return Status::iteration_limit;
    const Index count = std::min({most, allowed, 1 + steps_ / thinning_ / 4, fitting(1 << 22)});
    const detail::Monitor clock;
    if (block_.cols() < count * chains()) block_.resize(source_.variables, 2 * count * chains());
    watch.progress.iteration = steps_;
    store_.make_room(samples_, count);
    std::vector<Index> drawn(groups_.size());
    detail::parallel_for(std::ssize(groups_), options_.threads, [&](Index g) {
      auto out = block_.middleCols(g * source_.group_size * count, group_chains(g) * count);
      drawn[g] = groups_[g]->draw(count, thinning_, out, watch);
      for (Index c = 0; c < group_chains(g); ++c) {
        store_.place(samples_, g * source_.group_size + c, out.middleCols(c * count, drawn[g]));
      }
    });
    Reach reach{std::ranges::min(drawn), watch.reason(), lost_};
    // A NaN or an infinity stays in a chain, so its last draw shows it.
    for (Index c = 0; c < chains() && reach.made > 0; ++c)
      reach.lost = reach.lost || !block_.col(c * count + reach.made - 1).allFinite();
    detail::sum_each(processes_, std::span(&reach, 1));
    const Index made = reach.made;
    lost_ = reach.lost;
    if (lost_) return Status::stalled;
    store_.take(made);
    made_ += made;
    steps_ += made * thinning_;
    samples_.seconds.walk += clock.seconds();
    if (sink && made > 0) {
      for (Index c = 0; c < chains(); ++c) sink(share_.first + c, block_.middleCols(c * count, made));
      sent_ = store_.length();
    }
    return made < count ? std::optional(reach.reason) : std::nullopt;
  }

  /// Passes on the held draws that no sink has seen.
  void flush(const DrawSink<Scalar>& sink) {
    for (Index c = 0; c < chains() && sent_ < store_.length(); ++c)
      sink(share_.first + c, store_.chain(samples_, c).middleCols(sent_, store_.length() - sent_));
    sent_ = store_.length();
  }

  std::string reason_for(Status status) const {
    if (examiner_->gave_up())
      return "The run was interrupted before its diagnostics were complete; start it again to let it finish.";
    if (status != Status::stalled) return std::string(detail::usual_reason(status));
    if (source_.stop) return std::string(detail::unprepared_reason);
    if (lost_) return "A chain left the range of the floating-point numbers; bound or rescale the variables.";
    if (suspects_.empty())
      return "The chains do not move in this precision; rescale the variables or try another walk.";
    return detail::message("The chains mix too slowly: after ", steps_, " steps each, variable ",
                           samples_.diagnostics.slowest + 1, " has an effective size of ",
                           std::floor(samples_.diagnostics.bulk_size), "; try another walk.");
  }

  void finish(Status status, const detail::Watch& watch) {
    store_.trim(samples_);
    block_.resize(0, 0);
    if (options_.diagnostics || options_.draws == 0) {
      diagnose_all(watch);
    } else {
      samples_.diagnostics = {};
      diagnosed_at_ = -1;
    }
    if (examiner_->gave_up()) diagnosed_at_ = -1;
    samples_.status = examiner_->gave_up() ? Status::interrupted : status;
    samples_.reason = reason_for(status);
    samples_.thinning = thinning_ * store_.stride();
    samples_.work = {};
    for (const auto& group : groups_) samples_.work += group ? group->work() : Work{};
    detail::sum_each(processes_, std::span(&samples_.work, 1));
    const SampleTimes& seconds = samples_.seconds;
    samples_.work.iterations = steps_;
    samples_.work.seconds = seconds.preparation + seconds.warm_up + seconds.walk + seconds.diagnostics;
  }

  detail::ChainSource<Scalar> source_;
  SampleOptions options_;
  std::uint64_t seed_;
  ProcessGroup* processes_;
  double spent_;
  detail::ChainShare share_;
  detail::Examiner* examiner_ = nullptr;  ///< of the call of `run` that is under way
  DrawSink<Scalar> checkpoint_;
  detail::Monitor clock_;
  double next_save_ = 0;
  std::vector<std::unique_ptr<detail::ChainGroup<Scalar>>> groups_;
  std::vector<char> warm_;
  Samples<Scalar> samples_;
  detail::DrawStore<Scalar> store_;
  Matrix<Scalar> block_;
  std::vector<Index> suspects_;
  Index thinning_ = 1;
  bool calibrated_ = false;
  bool lost_ = false;  ///< a chain holds a number that is not finite
  Index made_ = 0;     ///< draws of each chain, held or not
  Index sent_ = 0;     ///< of the held ones, those that a sink has seen
  std::int64_t steps_ = 0;
  std::int64_t diagnosed_at_ = -1;
};

template <Real Scalar>
const Samples<Scalar>& Sampler<Scalar>::run(const DrawSink<Scalar>& sink) & {
  const double earlier = std::exchange(spent_, 0);
  const auto report = [this, earlier](Progress progress) {
    progress.seconds += earlier;
    return !options_.progress || options_.progress(progress);
  };
  detail::Examiner examiner(report, source_.mirrored ? infinity<> : detail::Examiner::usual_grace);
  examiner_ = &examiner;
  const detail::Monitor monitor(std::max(0.0, options_.time_limit - earlier), options_.iteration_limit,
                                examiner.callback());
  detail::Watch watch(monitor);
  detail::together(processes_, [&] {
    check_memory(static_cast<bool>(sink));
    const bool streams = sink && options_.draws > 0;
    if (streams) flush(sink);
    const Status status = drive(watch, sink);
    if (sink) flush(sink);
    finish(status, watch);
  });
  examiner_ = nullptr;
  return samples_;
}

}  // namespace convexwalk
