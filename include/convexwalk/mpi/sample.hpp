// Sampling on MPI ranks that all get every draw; processes.hpp leaves each rank its own. Needs the component
// convexwalk::mpi.
//
// A chain's draws depend only on the seed and its number, and the driver decides by the draws alone. So every rank runs
// the same driver over one group that moves this rank's chains and gathers the others' draws.
#pragma once

#include <convexwalk/mpi/transport.hpp>
#include <convexwalk/sampling/sample.hpp>

#include <algorithm>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace convexwalk {
namespace detail {

/// All the chains of a run. Each rank owns a run of consecutive groups of the source, which may be empty.
template <Real Scalar>
class SpreadChains final : public ChainGroup<Scalar> {
 public:
  SpreadChains(ChainSource<Scalar> source, Index chains, std::uint64_t seed, int threads, MpiTransport& transport)
      : source_(std::move(source)), seed_(seed), threads_(threads), transport_(transport), collective_(transport) {
    const Index groups = (chains + source_.group_size - 1) / source_.group_size;
    const auto first_group = [&](Index rank) { return (groups * rank + transport.agents() - 1) / transport.agents(); };
    groups_.resize(first_group(transport.rank() + 1) - first_group(transport.rank()));
    first_chain_ = std::min(chains, first_group(transport.rank()) * source_.group_size);
    end_chain_ = std::min(chains, first_group(transport.rank() + 1) * source_.group_size);
  }

  bool warm_up(Watch& watch) override {
    const auto warm_up_group = [&](Index g) -> Index {
      groups_[g] = source_.start(first_chain(g), chains_in(g), seed_);
      return groups_[g]->warm_up(watch) ? 1 : 0;
    };
    return advance(1, watch, warm_up_group) == 1;
  }

  Index draw(Index count, Index thinning, Eigen::Ref<Matrix<Scalar>> out, Watch& watch) override {
    const Index made = advance(count, watch, [&](Index g) {
      return groups_[g]->draw(count, thinning, out.middleCols(first_chain(g) * count, chains_in(g) * count), watch);
    });
    std::string own;
    for (Index j = first_chain_ * count; j < end_chain_ * count; ++j) append_bytes(own, out.col(j).data(), out.rows());
    const std::string all = transport_.all_gather(own);
    std::string_view unread = all;
    for (Index j = 0; j < out.cols(); ++j) take_bytes(unread, out.col(j).data(), out.rows());
    return made;
  }

  Work work() const override { return work_; }

 private:
  struct Tally {
    Index made;
    Status reason;
    Work work;
  };

  Index first_chain(Index g) const { return first_chain_ + g * source_.group_size; }
  Index chains_in(Index g) const { return std::min(source_.group_size, end_chain_ - first_chain(g)); }

  /// Runs the task of each own group, and returns the least that any group of any rank reached of `goal`.
  Index advance(Index goal, Watch& watch, const std::function<Index(Index)>& task) {
    Index made = 0;
    collective_.attempt([&] {
      std::vector<Index> reached(groups_.size() + 1, watch.stop() ? 0 : goal);
      parallel_for(std::ssize(groups_), threads_, [&](Index g) { reached[g] = task(g); });
      made = std::ranges::min(reached);
    });
    Tally tally{goal, Status::interrupted, {}};
    const auto read = [&](std::string_view bytes) { take_bytes(bytes, &tally, 1); };
    read(collective_.relay([&](std::string& bytes) {
      if (!bytes.empty()) read(bytes);
      if (made < tally.made) tally = {made, watch.reason(), tally.work};
      for (const auto& group : groups_) tally.work += group->work();
      bytes.clear();
      append_bytes(bytes, &tally, 1);
    }));
    if (tally.made < goal) watch.request(tally.reason);
    work_ = tally.work;
    return tally.made;
  }

  ChainSource<Scalar> source_;
  std::uint64_t seed_;
  int threads_;
  MpiTransport& transport_;
  Collective<MpiTransport> collective_;
  std::vector<std::unique_ptr<ChainGroup<Scalar>>> groups_;
  Index first_chain_ = 0;
  Index end_chain_ = 0;
  Work work_;
};

/// Every rank calls `prepare`. What all must agree on is compared, and a limit met by one holds for all.
template <Real Scalar>
Sampler<Scalar> sampler_on_ranks(const std::function<ChainSource<Scalar>(const Monitor&)>& prepare,
                                 MpiTransport& transport, const SampleOptions& options) {
  const Monitor clock;
  Collective collective(transport);
  ChainSource<Scalar> own;
  collective.attempt([&] {
    options.validate();
    require(options.processes == nullptr, "pass a transport or set processes, not both");
    own = prepare(Monitor(options));
  });
  ChainSource<Scalar> spread = own;
  spread.stop = collective.first_stop(own.stop);
  if (!spread.stop) {
    collective.require_same(
        "body, walk or options",
        message(std::hexfloat, own.walk, ' ', own.variables, ' ', own.dimension, ' ', own.group_size, ' ',
                own.default_chains, ' ', options.seed, ' ', options.iteration_limit, ' ', options.draws, ' ',
                options.effective_size, ' ', options.chains, ' ', options.thinning, ' ', options.memory_limit));
  }
  spread.mirrored = true;
  spread.group_size = std::numeric_limits<int>::max();
  spread.start = [own, threads = options.threads, &transport](Index /*first*/, Index chains, std::uint64_t seed) {
    return std::make_unique<SpreadChains<Scalar>>(own, chains, seed, threads, transport);
  };
  return Sampler<Scalar>(std::move(spread), options, clock.seconds());
}

}  // namespace detail

/// As `make_sampler` in one process. Every rank makes the same calls, and the transport must outlive the sampler.
template <class Walk = AutomaticWalk, class B, class T>
  requires Sampleable<Walk, B, T>
Sampler<typename B::Scalar> make_sampler(const B& body, const T& target, MpiTransport& transport,
                                         const SampleOptions& options = {}, const Walk& walk = Walk()) {
  const auto prepare = [&](const detail::Monitor& monitor) {
    return detail::make_source(body, target, options, monitor, walk);
  };
  return detail::sampler_on_ranks<typename B::Scalar>(prepare, transport, options);
}

/// Every rank passes the same arguments, and gets the draws that `sample` makes in one process.
template <class Walk = AutomaticWalk, class B, class T>
  requires Sampleable<Walk, B, T>
Samples<typename B::Scalar> sample(const B& body, const T& target, MpiTransport& transport,
                                   const SampleOptions& options = {}, const Walk& walk = Walk()) {
  return make_sampler(body, target, transport, options, walk).run();
}

}  // namespace convexwalk
