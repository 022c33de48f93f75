// `convexwalk volume`: the logarithm of the feasible set's volume, with its standard error.
#include <convexwalk/io/svg.hpp>
#include <convexwalk/runtime/volume.hpp>

#include <cmath>
#include <iostream>
#include <numbers>
#include <optional>

#include "feasible_set.hpp"
#include "ranks.hpp"
#include "support/json.hpp"
#include "support/terminal.hpp"
#include "support/text_table.hpp"

namespace cli {
namespace {

struct VolumeRequest {
  RunRequest run;
  double error = cw::VolumeOptions().error;
};

void describe_volume(Options& options, VolumeRequest& request) {
  options.number(
      {"--error", "E", "The standard error of the logarithm, which is about the relative error; 0.05 by default"},
      request.error, Numbers::positive);
  describe_run(options, request.run);
  describe_ranks(options, request.run);
  options.text({"--plot", "FILE.svg", "Plot the estimate and its error against time"}, request.run.plot);
}

support::Json volume_json(const cw::Volume& result) {
  return {{"status", to_string(result.status)},
          {"reason", result.reason},
          {"log_volume", result.log_volume},
          {"standard_error", result.standard_error},
          {"dimension", result.dimension},
          {"walk", result.walk},
          {"stages", result.stages},
          {"work", support::json_work(result.work)}};
}

/// The number itself may lie far outside the range of a double.
std::string exponential_text(double logarithm) {
  const double digits = logarithm / std::numbers::ln10;
  if (std::abs(digits) < 300) return support::number_text(std::exp(logarithm), 4);
  const double exponent = std::floor(digits + 1e-4);  // so that the mantissa is not rounded up to 10
  return message(support::number_text(std::pow(10, digits - exponent), 4), 'e', std::showpos, std::llround(exponent));
}

std::string volume_summary(const cw::Volume& result) {
  support::TextTable table(support::TextTable::Align::left);
  table.add({"status", std::string(to_string(result.status))});
  if (!result.reason.empty()) table.add({"reason", result.reason});
  if (std::isfinite(result.log_volume)) {
    table.add({"volume", exponential_text(result.log_volume)});
    table.add({"log volume", support::number_text(result.log_volume)});
    table.add({"standard error", support::number_text(result.standard_error, 2)});
    table.add({"dimension", message(result.dimension)});
    table.add({"work", message(result.stages, " stages, ", result.work.steps, " steps of ", result.walk, ", ",
                               support::number_text(result.work.seconds, 3), " s")});
  }
  return table.text();
}

std::vector<cw::Chart> volume_charts(const cw::Volume& result) {
  std::vector<double> seconds, estimate, low, high, error;
  for (const cw::InterimEstimate& then : result.history) {
    seconds.push_back(then.seconds);
    estimate.push_back(then.logarithm);
    low.push_back(then.logarithm - 2 * then.standard_error);
    high.push_back(then.logarithm + 2 * then.standard_error);
    error.push_back(then.standard_error);
  }
  std::vector<cw::Chart> charts{{.title = "log volume", .x_label = "seconds"},
                                {.title = "standard error", .x_label = "seconds", .log_y = true}};
  charts[0].points(seconds, estimate, "estimate").line(seconds, high, "+ 2 errors").line(seconds, low, "- 2 errors");
  charts[1].points(seconds, error);
  return charts;
}

int measure(const VolumeRequest& request, cw::ProcessGroup* ranks) {
  const RunRequest& run = request.run;
  require_distinct_files(run);
  std::optional<cw::OutputFile> plot;  // opened before the run, so that a bad path costs no time
  if (!run.plot.empty() && reports(ranks)) plot.emplace(run.plot);
  const FeasibleSet set = read_set(run.file);
  require_same_input(run.file, "", ranks);

  support::ProgressLine line("preparing");
  double shown = cw::infinity<>;
  const auto report = [&](const cw::Progress& progress) {
    if (std::isfinite(progress.objective) && progress.objective != std::exchange(shown, progress.objective))
      line.relabel("log volume " + support::number_text(shown));
    return line.report({.seconds = progress.seconds, .fraction = progress.fraction});
  };
  const cw::VolumeOptions options{.error = request.error,
                                  .seed = run.seed,
                                  .threads = threads_of(run),
                                  .time_limit = run.time_limit,
                                  .progress = report,
                                  .processes = ranks};
  const cw::Volume result = std::visit([&](const auto& body) { return cw::volume(body, options); }, set);
  line.clear();

  support::Json json = volume_json(result);
  add_ranks(json, ranks);
  if (!reports(ranks)) return support::exit_code(result.status);
  std::cout << (run.file.json ? support::json_text(json) : volume_summary(result)) << std::flush;
  if (plot && result.history.empty()) {
    support::warn("there is no run to plot; " + quote(run.plot) + " is left as it was");
  } else if (plot) {
    plot->write(cw::to_svg(volume_charts(result), 2));
    plot->commit();
  }
  return support::exit_code(result.status);
}

int volume(const VolumeRequest& request) {
  return run_on_ranks(request.run, [&](cw::ProcessGroup* ranks) { return measure(request, ranks); });
}

const Subcommand volume_command("volume", "Estimate the volume of the feasible set", describe_volume, volume);

}  // namespace
}  // namespace cli
