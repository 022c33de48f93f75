// Which chains of a run belong to one process.
#pragma once

#include <convexwalk/core/process_group.hpp>
#include <convexwalk/sampling/chains/chain_group.hpp>

#include <algorithm>

namespace convexwalk::detail {

struct ChainShare {
  Index all = 0;    ///< of the run
  Index first = 0;  ///< of this process
  Index own = 0;
  Index most = 0;  ///< that any process has
};

/// Consecutive chains, and at least one. Groups stay whole if there are enough, since their chains may share a warm-up.
template <Real Scalar>
ChainShare share_of_chains(const ChainSource<Scalar>& source, const SampleOptions& options) {
  const Index processes = options.processes != nullptr ? options.processes->size() : 1;
  const Index rank = options.processes != nullptr ? options.processes->rank() : 0;
  const Index usual = processes == 1 ? source.default_chains
                                     : ((source.default_chains - 1) / (processes * source.group_size) + 1) * processes *
                                           source.group_size;
  const Index all = options.chains > 0 ? options.chains : usual;
  require(all >= processes, "chains must be at least the number of processes, ", processes, ", got ", all);
  const Index unit = (all - 1) / source.group_size + 1 >= processes ? source.group_size : 1;
  const Index units = (all - 1) / unit + 1;
  const auto first_of = [&](Index r) { return std::min(all, (units * r + processes - 1) / processes * unit); };
  return {all, first_of(rank), first_of(rank + 1) - first_of(rank), first_of(1)};
}

}  // namespace convexwalk::detail
