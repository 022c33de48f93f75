// The module that the command loads for --mpi, so that no other run waits for MPI's libraries or needs them.
#include "with_ranks.hpp"

extern "C" void convexwalk_with_ranks(const std::function<void(convexwalk::ProcessGroup&)>& task) {
  cli::with_ranks(task);
}
