// `--mpi`: one run on all the ranks of mpirun.
#pragma once

#include <convexwalk/core/process_group.hpp>

#include <functional>

#include "problem.hpp"
#include "support/json.hpp"

namespace cli {

/// Adds --mpi.
void describe_ranks(Options& options, RunRequest& run);

/// Returns the exit code of `body`, which gets the ranks, or null without --mpi. Rank 0 alone has a standard error
/// stream meanwhile. An error on any rank ends all, and rank 0 prints it.
int run_on_ranks(const RunRequest& run, const std::function<int(cw::ProcessGroup*)>& body);

/// Whether this process prints the report and draws the plot.
inline bool reports(const cw::ProcessGroup* ranks) { return ranks == nullptr || ranks->rank() == 0; }

/// The cores of a host usually have a rank each.
inline int threads_of(const RunRequest& run) { return run.mpi && run.threads == 0 ? 1 : run.threads; }

/// Throws unless all ranks have read the same bytes, and were given the same `settings` to change the law by.
void require_same_input(const FileRequest& file, const std::string& settings, cw::ProcessGroup* ranks);

/// Adds `ranks`, and `traffic`: the most bytes that one of them has sent and received. Every rank calls it.
void add_ranks(support::Json& report, cw::ProcessGroup* ranks);

}  // namespace cli
