// The file that a subcommand works on, and the options that the subcommands share.
#pragma once

#include <convexwalk/core/progress.hpp>
#include <convexwalk/programs/linear_program.hpp>
#include <convexwalk/programs/quadratic_program.hpp>
#include <convexwalk/programs/semidefinite_program.hpp>
#include <convexwalk/runtime/text.hpp>

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "command_line.hpp"

namespace cli {

namespace cw = convexwalk;
using cw::text::message;
using cw::text::quote;
using cw::text::require;

using Linear = cw::LinearProgram<double>;
using Semidefinite = cw::SemidefiniteProgram<double>;
using Quadratic = cw::QuadraticProgram<double>;
using Problem = std::variant<Linear, Semidefinite, Quadratic>;

struct FileRequest {
  std::string path;  ///< `-` is standard input
  std::string rhs;   ///< if given, the file holds A and this one b
  std::string format = "auto";
  std::vector<std::string> bounds;  ///< each NAME=LOW:HIGH
  bool json = false;
};

/// What the subcommands that run a method have in common.
struct RunRequest {
  FileRequest file;
  std::string walk = "auto";
  std::uint64_t seed = 1;
  int threads = 0;
  double time_limit = cw::infinity<>;
  std::string output;
  std::string plot;
  bool mpi = false;
};

void describe_file(Options& options, FileRequest& file);

/// Those of the file too.
void describe_run(Options& options, RunRequest& run);

/// Reads the file, prints its warnings and changes its bounds.
Problem read_problem(const FileRequest& request);

/// The rows and bounds of a linear or quadratic program, and null for a semidefinite one.
const Linear* linear_part(const Problem& problem);

/// Throws if one of the run's files would replace another.
void require_distinct_files(const RunRequest& request);

/// x1, x2 and so on where the file has none.
std::vector<std::string> variable_names(const Problem& problem);

}  // namespace cli
