// `convexwalk solve`: checks the request, runs the method, and hands out the answer.
#include <convexwalk/io/svg.hpp>

#include <filesystem>
#include <iostream>
#include <optional>

#include "crhmc_methods.hpp"
#include "history.hpp"
#include "solve_report.hpp"
#include "support/terminal.hpp"

namespace cli {
namespace {

using cw::detail::require;
using cw::detail::io::format_extension;

/// Opened before the run, so that a bad path costs no time.
struct Outputs {
  explicit Outputs(const RunRequest& run) : as_json(format_extension(run.output) == ".json") {
    require_distinct_files(run);
    if (!run.output.empty()) solution.emplace(run.output);
    if (!run.plot.empty()) plot.emplace(run.plot);
  }

  bool as_json;
  std::optional<cw::OutputFile> solution;
  std::optional<cw::OutputFile> plot;
};

void check(const SolveRequest& request, const Problem& problem) {
  const bool walks = request.method == "annealing" || request.method == "cutting-plane";
  require(walks || request.run.walk == "auto", "--walk has no meaning for --method ", request.method);
  if (std::holds_alternative<Linear>(problem)) return;
  const std::string_view cause = " needs a linear program; this one is semidefinite";
  require(request.method != "simplex", "--method simplex", cause);
  require(!request.polish, "--polish", cause);
  require(!request.sensitivity, "--sensitivity", cause);
}

Answer run_method(const std::string& method, const Problem& problem, const MethodOptions& options) {
  if (method == "simplex") return {.solution = solve_by_simplex(std::get<Linear>(problem), options)};
  if (method == "interior-point") return {.solution = {solve_by_interior_point(problem, options)}};
  if (options.walk == "crhmc") {
    return {.solution = {solve_by_crhmc(problem, options, method == "annealing")}, .walk = options.walk};
  }
  WalkSolution found = (method == "annealing" ? solve_by_annealing : solve_by_cutting_plane)(problem, options);
  return {.solution = {std::move(found.solution)}, .walk = std::move(found.walk)};
}

/// A run that the user stopped stays stopped, and a ray has no vertex.
bool can_polish(const cw::Solution<double>& solution) {
  using enum cw::Status;
  const cw::Status status = solution.status;
  return solution.x.size() > 0 && status != unbounded && status != time_limit && status != interrupted;
}

void polish_answer(const Linear& program, MethodOptions options, Answer& answer) {
  const cw::Solution<double> before = answer.solution;
  options.time_limit = std::max(0.0, options.time_limit - before.work.seconds);
  options.iteration_limit.reset();
  answer.solution = polish(program, before, options);
  answer.polish = {before.status, before.objective, std::exchange(answer.solution.work, before.work)};
}

Answer find_answer(const SolveRequest& request, const Problem& problem, History& history) {
  support::ProgressLine line(request.method);
  MethodOptions options{.tolerance = request.tolerance,
                        .seed = request.run.seed,
                        .threads = request.run.threads,
                        .time_limit = request.run.time_limit,
                        .iteration_limit = request.iteration_limit,
                        .walk = request.run.walk,
                        .bound_every_phase = !request.run.plot.empty()};
  options.progress = [&](const cw::Progress& progress) {
    history.record(progress);
    return line.report(progress);
  };
  Answer answer = run_method(request.method, problem, options);
  const cw::Solution<double>& found = answer.solution;
  history.record({.iteration = found.work.iterations, .objective = found.objective, .bound = found.bound});

  options.progress = line.callback();
  if ((request.polish || request.sensitivity) && request.method != "simplex" && can_polish(found)) {
    polish_answer(std::get<Linear>(problem), options, answer);
  }
  line.clear();
  if (request.sensitivity && found.status == cw::Status::optimal) {
    answer.rangings = range(std::get<Linear>(problem), answer.solution);
  } else if (request.sensitivity) {
    support::warn(cw::detail::message("--sensitivity needs an optimum, and the status is ", found.status));
  }
  return answer;
}

}  // namespace

int solve(const SolveRequest& request) {
  const RunRequest& run = request.run;
  Outputs outputs(run);
  const Problem problem = read_problem(run.file);
  check(request, problem);
  History history;
  const Answer answer = find_answer(request, problem, history);

  // Printed first, so that a full disk does not lose the answer.
  const SolveReport report(request, problem, answer);
  std::cout << (run.file.json ? support::json_text(report.json()) : report.summary()) << std::flush;
  if (outputs.solution && !outputs.as_json && answer.solution.x.size() == 0) {
    support::warn("there is no point to write; " + cw::detail::io::quote(run.output) + " is left as it was");
  } else if (outputs.solution) {
    outputs.solution->write(outputs.as_json ? support::json_text(report.json()) : report.csv());
    outputs.solution->commit();
  }
  if (outputs.plot) {
    const std::string title = std::filesystem::path(run.file.path).filename().string() + ", " + request.method;
    outputs.plot->write(cw::to_svg(history.charts(title, iteration_name(request.method))));
    outputs.plot->commit();
  }
  return support::exit_code(answer.solution.status);
}

}  // namespace cli
