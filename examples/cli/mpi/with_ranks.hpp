// All that the command needs of MPI.
#pragma once

#include <convexwalk/mpi/processes.hpp>

#include <functional>

namespace cli {

inline void with_ranks(const std::function<void(convexwalk::ProcessGroup&)>& task) {
  const convexwalk::MpiSession session;
  convexwalk::MpiTransport transport;
  convexwalk::MpiProcesses processes(transport);
  task(processes);
}

}  // namespace cli
