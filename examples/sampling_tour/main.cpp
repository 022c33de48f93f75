// Three uses of `sample`. They share one program because most of the time to compile each goes into the same code.
#include "correlation.hpp"
#include "flux.hpp"
#include "spectrahedron.hpp"
#include "support/command.hpp"

int main(int argc, char** argv) {
  namespace cw = convexwalk;
  cw::SampleOptions options{.effective_size = 1000};
  std::string picture;
  cw::Index size = 6;
  std::string model;
  std::string knockout;
  bool json = false;

  CLI::App app(
      "Samples a spectrahedron, correlation matrices and a metabolic network. Without a subcommand, all three.");
  app.fallthrough();
  app.add_option("--ess", options.effective_size, "The effective sample size of each run")->capture_default_str();
  app.add_option("--seed", options.seed, "One seed gives one result");
  app.add_flag("--json", json, "Print one JSON object");
  CLI::App& plane = *app.add_subcommand("spectrahedron", "Inside a two-dimensional spectrahedron and on its boundary");
  plane.add_option("--plot", picture, "Draw the points as SVG");
  CLI::App& matrices = *app.add_subcommand("correlation", "Uniform correlation matrices");
  matrices.add_option("--size", size, "Their rows")->check(CLI::Range(2, 60))->capture_default_str();
  CLI::App& network = *app.add_subcommand("flux", "Fluxes before and after a knockout");
  network.add_option("file", model, "SBML, plain or gzip; without it, a network of four reactions");
  network.add_option("--knockout", knockout, "The reaction to remove");

  return support::run(app, argc, argv, [&] {
    support::ProgressLine progress;
    options.progress = progress.callback();
    support::Json report;
    bool passed = true;
    const auto visit = [&](const CLI::App& stop, const auto& run) {
      if (!stop.parsed() && !app.get_subcommands().empty()) return;
      const tour::Outcome outcome = run();
      progress.clear();
      passed = passed && outcome.complete() && outcome.agrees;
      report[stop.get_name()] = outcome.json();
      if (!json) std::cout << outcome.text() << '\n';
    };
    visit(plane, [&] { return tour::spectrahedron(options, picture); });
    visit(matrices, [&] { return tour::correlation(options, size); });
    visit(network, [&] { return tour::flux(options, model, knockout); });
    if (json) support::print_json(report);
    return passed ? 0 : support::exit_stopped_early;
  });
}
