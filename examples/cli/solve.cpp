// `convexwalk solve`: checks the request, runs the method, and hands out the answer.
#include <convexwalk/io/svg.hpp>
#include <convexwalk/runtime/solve.hpp>

#include <filesystem>
#include <iostream>
#include <optional>

#include "history.hpp"
#include "solve_report.hpp"
#include "support/terminal.hpp"

namespace cli {
namespace {

/// Opened before the run, so that a bad path costs no time.
struct Outputs {
  explicit Outputs(const RunRequest& run) : as_json(cw::text::format_extension(run.output) == ".json") {
    require_distinct_files(run);
    if (!run.output.empty()) solution.emplace(run.output);
    if (!run.plot.empty()) plot.emplace(run.plot);
  }

  bool as_json;
  std::optional<cw::OutputFile> solution;
  std::optional<cw::OutputFile> plot;
};

void describe_solve(Options& options, SolveRequest& request) {
  options.choice({"--method", "", "auto, the default, picks one and says why; a named method never hands over"},
                 request.options.method, cw::method_names);
  options.choice({"--walk", "", "The random walk of annealing or the cutting plane; auto by default"}, request.run.walk,
                 cw::walk_names);
  options.number({"--tolerance", "GAP", "The relative gap to prove; 1e-6 by default"}, request.options.tolerance,
                 Numbers::positive);
  describe_run(options, request.run);
  options.text({"-o,--output", "FILE", "Write the point by variable name as CSV, or the whole report as .json"},
               request.run.output);
  options.text({"--plot", "FILE.svg", "Plot objective and bound by phase"}, request.run.plot);
  options.whole({"--iteration-limit", "N", "Stop after so many phases, iterations or pivots"},
                request.options.iteration_limit);
  options.flag("--rigorous", request.options.rigorous,
               "Also prove the answer in exact arithmetic, or say why that fails");
  options.flag("--polish", request.options.polish, "Move the answer of a linear program to an optimal vertex");
  options.flag("--sensitivity", request.sensitivity, "Polish, then give shadow prices and their ranges by name");
}

Answer find_answer(const SolveRequest& request, const Problem& problem, History& history) {
  require(!request.sensitivity || std::holds_alternative<Linear>(problem), "--sensitivity needs a linear program");
  support::ProgressLine line(request.options.method);
  cw::SolveOptions options = request.options;
  options.seed = request.run.seed;
  options.threads = request.run.threads;
  options.time_limit = request.run.time_limit;
  options.walk = request.run.walk;
  options.bound_every_phase = !request.run.plot.empty();
  options.polish |= request.sensitivity;
  options.progress = [&](const cw::Progress& progress) {
    history.record(progress);
    return line.report(progress);
  };
  options.on_choice = [&](const std::string& method, const std::string& reason) {
    line.relabel(method);
    history = {};
    std::cerr << "method: " + method + ". " + reason + "\n";
  };
  options.warn = [&](const std::string& warning) {
    line.clear();
    support::warn(warning);
  };
  Answer answer{cw::solve(problem, options)};
  const cw::Solution<double>& found = answer.solution;
  history.record({.iteration = found.work.iterations, .objective = found.objective, .bound = found.bound});
  line.clear();
  for (const std::string& warning : found.warnings) support::warn(warning);
  if (request.sensitivity && found.status == cw::Status::optimal) {
    answer.sensitivity = cw::sensitivity(std::get<Linear>(problem), answer.solution);
  } else if (request.sensitivity) {
    support::warn(message("--sensitivity needs an optimum, and the status is ", found.status));
  }
  return answer;
}

int solve(const SolveRequest& request) {
  const RunRequest& run = request.run;
  Outputs outputs(run);
  const Problem problem = read_problem(run.file);
  History history;
  const Answer answer = find_answer(request, problem, history);

  // Printed first, so that a full disk does not lose the answer.
  const SolveReport report(request, problem, answer);
  std::cout << (run.file.json ? support::json_text(report.json()) : report.summary()) << std::flush;
  if (outputs.solution && !outputs.as_json && answer.solution.x.size() == 0) {
    support::warn("there is no point to write; " + quote(run.output) + " is left as it was");
  } else if (outputs.solution) {
    outputs.solution->write(outputs.as_json ? support::json_text(report.json()) : report.csv());
    outputs.solution->commit();
  }
  if (outputs.plot) {
    const std::string title = std::filesystem::path(run.file.path).filename().string() + ", " + answer.solution.method;
    outputs.plot->write(cw::to_svg(history.charts(title, iteration_name(answer.solution.method))));
    outputs.plot->commit();
  }
  return support::exit_code(answer.solution.status);
}

const Subcommand solve_command("solve", "Find an optimum and prove it with a bound", describe_solve, solve);

}  // namespace

}  // namespace cli
