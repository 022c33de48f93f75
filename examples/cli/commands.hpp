// The subcommands `solve` and `info`. Each returns the exit code.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "problem.hpp"

namespace cli {

struct SolveRequest {
  RunRequest run;
  std::string method = "annealing";
  double tolerance = 1e-6;
  std::optional<std::int64_t> iteration_limit;
  bool polish = false;
  bool sensitivity = false;
};

int solve(const SolveRequest& request);
int info(const FileRequest& request);

}  // namespace cli
