// MICKY, "mixing blocks and greedy" (Testa, Farina and Notarstefano, 2019): agents minimize the sum of their private
// submodular functions by a subgradient method on the Lovász extensions, sending one block a round to their neighbours.
//
// The method has no stopping rule of its own, so rounds alternate with checks, which take sums over all agents. The
// agents' greedy vertices at one point add up to a vertex of the whole sum. At the mean estimate that vertex values the
// level sets, the best of which is the answer. A few steps of Wolfe's algorithm on such vertices prove the bound; they
// never supply a set.
#pragma once

#include <convexwalk/submodular/corral.hpp>
#include <convexwalk/submodular/micky/agent.hpp>
#include <convexwalk/submodular/micky/options.hpp>

#include <cmath>
#include <cstdint>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace convexwalk {
namespace detail {

inline void require_micky_options(const MickyOptions& options) {
  require_tolerance(options.tolerance);
  require(options.step >= 0 && std::isfinite(options.step), "step must be finite and not negative, got ", options.step);
  require(options.step_decay >= 0 && options.step_decay <= 1, "step_decay must lie in [0, 1], got ",
          options.step_decay);
  require(options.check_interval >= 0, "check_interval must not be negative, got ", options.check_interval);
  require(options.bound_steps >= 0, "bound_steps must not be negative, got ", options.bound_steps);
}

/// All that the processes of a run must agree on, or they would wait for each other in different places.
inline std::string micky_settings(Index size, std::size_t scalar_size, const Network& network,
                                  const MickyOptions& options) {
  std::string bytes =
      message(std::hexfloat, size, ' ', scalar_size, ' ', options.tolerance, ' ', options.seed, ' ',
              options.iteration_limit, ' ', options.block_size, ' ', options.step, ' ', options.step_decay, ' ',
              options.check_interval, ' ', options.bound_steps, ' ', options.random_start);
  append_bytes(bytes, options.block_probabilities.data(), std::ssize(options.block_probabilities));
  for (Index agent = 0; agent < network.agents(); ++agent) {
    append_bytes(bytes, network.in_neighbours(agent).data(), std::ssize(network.in_neighbours(agent)));
    append_bytes(bytes, network.in_weights(agent).data(), std::ssize(network.in_weights(agent)));
    bytes += ';';
  }
  return bytes;
}

template <SetFunction F, Transport T>
class MickyRun {
 public:
  using Scalar = SetValue<F>;
  using Agent = MickyAgent<F>;

  MickyRun(std::span<const F> functions, const Network& network, const MickyOptions& options, T& transport)
      : options_(options), transport_(transport), collective_(transport) {
    collective_.attempt([&] { start_agents(functions, network); });
    collective_.require_same("ground set, network or options", micky_settings(size_, sizeof(Scalar), network, options));
    best_.emplace(size_, total_value(Subset(size_)), options.tolerance);
  }

  MickySolution<Scalar> run() {
    for (Index block = 0; options_.random_start && block < blocks_->count(); ++block) {
      exchange([&](Agent& agent) { agent.randomize(block); });
    }
    const double first_step = options_.step > 0 ? options_.step : natural_step();
    const std::int64_t interval = options_.check_interval > 0 ? options_.check_interval : 5 * blocks_->count();
    std::optional<Status> stop = check();
    while (!stop) {
      const double passes = static_cast<double>(round()) / static_cast<double>(blocks_->count());
      const auto step = static_cast<Scalar>(first_step * std::pow(1 + passes, -options_.step_decay));
      exchange([&](Agent& agent) { agent.step(step); });
      if (++round() % interval == 0 || round() == options_.iteration_limit) stop = check();
    }
    return finish(*stop);
  }

 private:
  std::int64_t& round() { return best_->work().iterations; }

  void start_agents(std::span<const F> functions, const Network& network) {
    require_micky_options(options_);
    monitor_ = Monitor(options_);
    require(network.agents() == transport_.agents(), "the network has ", network.agents(), " agents, but there are ",
            transport_.agents());
    require(std::ssize(functions) == transport_.hosted(), "got ", functions.size(), " functions for ",
            transport_.hosted(), " agents");
    size_ = functions.front().size();
    blocks_.emplace(size_, options_.block_size, options_.block_probabilities);
    for (const F& f : functions) {
      const Index id = transport_.first_hosted() + std::ssize(agents_);
      require(f.size() == size_, "the function of agent ", id, " has ", f.size(), " elements, expected ", size_);
      agents_.emplace_back(f, id, network, *blocks_, options_.seed);
    }
  }

  template <class Task>
  void for_each_agent(const Task& task) {
    collective_.attempt([&] { std::ranges::for_each(agents_, task); });
  }

  /// The sum over all agents of what add(agent, total) adds. Each term is added alone, whatever process it is on.
  template <Real Sum = Scalar, class Add>
  Vector<Sum> sum(Index size, const Add& add) {
    return collective_.template sum<Sum>(size, [&](Vector<Sum>& total) {
      for (Agent& agent : agents_) add(agent, total);
    });
  }

  Scalar total_value(const Subset& set) {
    return sum(1, [&](Agent& agent, Vector<Scalar>& total) { total[0] += set_value(agent.function(), set); })[0];
  }

  template <class Move>
  void exchange(const Move& move) {
    for_each_agent(move);
    for (Agent& agent : agents_) agent.send(transport_);
    for (Agent& agent : agents_) agent.receive(transport_);
  }

  /// The greedy vertex of the whole sum. Afterwards order_ is the order of x.
  Vector<Scalar> total_vertex(const Vector<Scalar>& x) {
    order_.resize(size_);
    std::iota(order_.begin(), order_.end(), Index{0});
    sort_greedily(x, order_);
    best_->work().oracle_calls += transport_.agents();
    return sum(size_, [&](Agent& agent, Vector<Scalar>& total) { total += agent.vertex(x); });
  }

  void offer_level_sets(const Vector<Scalar>& x) {
    const Vector<Scalar> vertex = total_vertex(x);
    best_->offer_level_sets(order_, vertex, [&](const Subset& set) { return total_value(set); });
    best_->offer_base(vertex);
    if (!corral_) corral_.emplace(vertex);
  }

  /// Stops for good once the bound is within a tenth of the tolerance of the minimum.
  void raise_bound() {
    for (int step = 0; step < options_.bound_steps && !bound_is_settled_; ++step) {
      const Vector<Scalar> vertex = total_vertex(-corral_->point());
      const Scalar attainable = best_->empty_value() + best_prefix(order_, vertex).second;
      bound_is_settled_ =
          relative_gap(attainable, best_->bound()) <= options_.tolerance / 10 || !corral_->improve(vertex);
      best_->offer_base(corral_->point());
    }
  }

  /// One step for all, since unequal steps would weight the functions unequally. Its unit is the width of the cube over
  /// the typical gain of an agent for an element that it depends on. From the centre, short steps sort the elements as
  /// well as long ones and keep the agents closer. A random start must be crossed, and the mean moves 1 / agents as
  /// far.
  double natural_step() {
    const Vector<> moments = sum<double>(2, [](Agent& agent, Vector<>& total) {
      const Vector<Scalar>& gains = agent.vertex(agent.estimate());
      total[0] += static_cast<double>(gains.template lpNorm<1>());
      total[1] += static_cast<double>((gains.array() != 0).count());
    });
    const double length = options_.random_start ? 0.4 * static_cast<double>(transport_.agents()) : 0.2;
    return moments[0] > 0 ? length * moments[1] / moments[0] : 1;
  }

  std::optional<Status> check() {
    const auto count = static_cast<double>(transport_.agents());
    const Vector<Scalar> mean =
        sum(size_, [](Agent& agent, Vector<Scalar>& total) { total += agent.estimate(); }) / static_cast<Scalar>(count);
    offer_level_sets(mean);
    raise_bound();

    const Vector<> figures = sum<double>(2, [&](Agent& agent, Vector<>& total) {
      total[0] += static_cast<double>((agent.estimate() - mean).squaredNorm());
      total[1] += static_cast<double>(agent.bytes_sent());
    });
    history_.push_back(
        {.round = round(),
         .objective = static_cast<double>(best_->objective()),
         .bound = static_cast<double>(best_->bound()),
         .consensus_error = std::sqrt(figures[0] / (count * static_cast<double>(std::max<Index>(1, size_)))),
         .bytes = static_cast<std::int64_t>(figures[1])});
    return decide();
  }

  std::optional<Status> decide() {
    std::optional<Status> own;
    if (options_.observer) {
      for_each_agent(
          [&](Agent& agent) { options_.observer(round(), agent.id(), agent.estimate().template cast<double>()); });
    }
    collective_.attempt([&] { own = best_->proven() ? Status::optimal : monitor_.report(best_->progress()); });
    return collective_.first_stop(own);
  }

  MickySolution<Scalar> finish(Status reason) {
    MickySolution<Scalar> solution;
    best_->work().oracle_calls += transport_.agents() * round();
    collective_.attempt([&] { static_cast<SetSolution<Scalar>&>(solution) = best_->finish(reason, monitor_); });
    collective_.agree();
    solution.history = std::move(history_);
    for (const Agent& agent : agents_) solution.estimates.push_back(agent.estimate());
    return solution;
  }

  const MickyOptions& options_;
  T& transport_;
  Collective<T> collective_;
  Monitor monitor_;
  Index size_ = 0;
  std::optional<MickyBlocks> blocks_;
  std::vector<Agent> agents_;
  std::optional<SetIncumbent<Scalar>> best_;
  std::vector<MickyCheck> history_;
  std::optional<Corral<Scalar>> corral_;  ///< the same on every process
  bool bound_is_settled_ = false;
  std::vector<Index> order_;
};

}  // namespace detail

/// Minimizes the sum of all the agents' functions. `functions` are those of the agents that this process hosts.
template <SetFunction F, Transport T>
MickySolution<SetValue<F>> micky(const std::vector<F>& functions, const Network& network, T& transport,
                                 const MickyOptions& options = {}) {
  return detail::MickyRun<F, T>(functions, network, options, transport).run();
}

/// For a process that hosts one agent, as under MPI.
template <SetFunction F, Transport T>
MickySolution<SetValue<F>> micky(const F& f, const Network& network, T& transport, const MickyOptions& options = {}) {
  return detail::MickyRun<F, T>(std::span(&f, 1), network, options, transport).run();
}

/// With every agent in this process.
template <SetFunction F>
MickySolution<SetValue<F>> micky(const std::vector<F>& functions, const Network& network,
                                 const MickyOptions& options = {}) {
  LocalTransport transport(network.agents());
  return micky(functions, network, transport, options);
}

}  // namespace convexwalk
