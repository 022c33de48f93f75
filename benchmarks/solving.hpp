// Whole processes that solve one file on one thread: ours, and the semidefinite peers.
#pragma once

#include "support.hpp"

namespace bench {

/// The median of three seeds. Only a proven answer counts.
inline Process solve(const std::string& file, const std::string& method, const std::string& walk = "auto") {
  std::vector<Process> runs;
  for (const char* seed : {"1", "2", "3"}) {
    runs.push_back(run({command, "solve", file, "--method", method, "--walk", walk, "--threads", "1", "--seed", seed}));
    if (runs.back().exit_code != 0)
      throw convexwalk::Error(convexwalk::detail::message(method, " failed on ", file, ": ", runs.back().output));
  }
  std::ranges::sort(runs, {}, &Process::seconds);
  return runs[1];
}

/// The median of three runs.
inline double peer_time(const std::vector<std::string>& line) {
  return median({run(line).seconds, run(line).seconds, run(line).seconds});
}

struct SemidefinitePeers {
  double sdpa;
  double csdp;

  SemidefinitePeers(const std::string& file, const Scratch& scratch)
      : sdpa(peer_time({"sdpa", "-ds", file, "-o", scratch.file("sdpa.out"), "-numThreads", "1"})),
        csdp(peer_time({"csdp", file})) {}

  double faster() const { return std::min(sdpa, csdp); }
};

}  // namespace bench
