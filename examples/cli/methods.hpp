// The solvers behind `convexwalk solve`. Each family has a source file of its own, so that they compile side by side.
#pragma once

#include <convexwalk/deterministic/basis.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "problem.hpp"

namespace cli {

struct MethodOptions {
  double tolerance = 1e-6;
  std::uint64_t seed = 1;
  int threads = 0;
  double time_limit = cw::infinity<>;
  std::optional<std::int64_t> iteration_limit{};  ///< empty keeps the method's own
  cw::ProgressCallback progress{};
  std::string walk = "auto";       ///< a value of --walk
  bool bound_every_phase = false;  ///< the callback's figures are plotted

  /// A solver's options, with the fields that every solver has.
  template <class Options>
  Options as() const {
    Options options;
    options.tolerance = tolerance;
    options.time_limit = time_limit;
    options.iteration_limit = iteration_limit.value_or(options.iteration_limit);
    options.progress = progress;
    return options;
  }
};

struct WalkSolution {
  cw::Solution<double> solution{};
  std::string walk{};  ///< the one that ran, spelled as for --walk
};

/// For a row: its activity, right-hand side and shadow price. For a variable: its value, cost and reduced cost.
struct Ranging {
  std::string name{};
  double value = 0;
  double datum = 0;
  double price = 0;
  cw::Interval<double> range{};  ///< of `datum`
};

struct Rangings {
  std::vector<Ranging> rows{};
  std::vector<Ranging> variables{};
};

WalkSolution solve_by_annealing(const Problem& problem, const MethodOptions& options);
WalkSolution solve_by_cutting_plane(const Problem& problem, const MethodOptions& options);

cw::Solution<double> solve_by_interior_point(const Problem& problem, const MethodOptions& options);

cw::SimplexSolution<double> solve_by_simplex(const Linear& program, const MethodOptions& options);
cw::SimplexSolution<double> polish(const Linear& program, const cw::Solution<double>& start,
                                   const MethodOptions& options);
Rangings range(const Linear& program, const cw::SimplexSolution<double>& optimum);

}  // namespace cli
