// `convexwalk sample`: checks the request, runs the chains, and hands out the draws.
#include "sample.hpp"

#include <convexwalk/io/draw_writer.hpp>
#include <convexwalk/io/svg.hpp>
#include <convexwalk/sampling/sampler.hpp>

#include <iostream>
#include <optional>

#include "crhmc_methods.hpp"
#include "sample_near_optimal.hpp"
#include "sample_report.hpp"
#include "support/terminal.hpp"

namespace cli {
namespace {

using cw::detail::message;
using cw::detail::require;
using cw::detail::io::quote;

std::vector<cw::Index> find_variables(const std::vector<std::string>& wanted, const std::vector<std::string>& names) {
  std::vector<cw::Index> found;
  for (const std::string& name : wanted) {
    found.push_back(std::ranges::find(names, name) - names.begin());
    require(found.back() < std::ssize(names), "--show: the file has no variable ", quote(name));
  }
  return found;
}

cw::Sampler<double> prepare_run(const SampleRequest& request, Problem& problem, const cw::ProgressCallback& progress) {
  const RunRequest& run = request.run;
  // A run by --draws streams to its file, and holds only as much as the diagnostics can use.
  const cw::SampleOptions options{.seed = run.seed,
                                  .threads = run.threads,
                                  .time_limit = run.time_limit,
                                  .progress = progress,
                                  .draws = request.draws,
                                  .effective_size = request.effective_size,
                                  .chains = request.chains,
                                  .thinning = request.thinning,
                                  .memory_limit = request.draws > 0 ? 2e8 : 2e9};
  options.validate();
  const cw::detail::Monitor monitor(options);
  std::optional<cw::Status> stop;
  if (request.near_optimal)
    stop = keep_near_optimal(problem, *request.near_optimal, {.time_limit = run.time_limit, .progress = progress});
  std::optional<cw::detail::ChainSource<double>> source;
  if (stop) source = {.walk = run.walk, .stop = stop};
  if (!source) source = crhmc_source(problem, request, options, monitor);
  if (!source) source = chains_for(problem, request, options, monitor);
  return {std::move(*source), options, monitor.seconds()};
}

void warn_of_faults(const SampleRequest& request, const cw::Samples<double>& run) {
  if (run.size() == 0) {
    for (const std::string& path : {request.run.output, request.run.plot}) {
      if (!path.empty()) support::warn("there are no draws; " + quote(path) + " is left as it was");
    }
  } else if (!run.mixed()) {
    const double r_hat = run.diagnostics.r_hat;
    support::warn(std::isnan(r_hat)
                      ? "the chains are too short to tell whether they have mixed"
                      : message("the chains have not mixed: R-hat reaches ", support::number_text(r_hat, 3)));
  }
}

}  // namespace

int sample(const SampleRequest& request) {
  const RunRequest& run = request.run;
  require(!request.boundary || run.walk == "auto", "--boundary has a walk of its own, so --walk has no meaning");
  require_distinct_files(run);
  // Opened before the run, so that a bad path costs no time. The number of chains is known only later.
  std::optional<cw::DrawWriter> writer;
  std::optional<cw::OutputFile> plot;
  if (!run.output.empty()) writer.emplace(run.output, std::vector<std::string>{}, 1);
  if (!run.plot.empty()) plot.emplace(run.plot);
  Problem problem = read_problem(run.file);
  const std::vector<std::string> names = variable_names(problem);
  const std::vector<cw::Index> chosen = find_variables(request.shown, names);

  support::ProgressLine line("sampling");
  cw::Sampler<double> sampler = prepare_run(request, problem, line.callback());
  if (writer) writer.emplace(run.output, names, std::ssize(sampler.samples().draws));
  cw::Index total = 0;
  const cw::Samples<double>& result = sampler.run([&](cw::Index chain, const auto& draws) {
    total += draws.cols();
    if (writer) writer->append(chain, draws);
  });
  line.clear();

  const SampleReport report{result, names, chosen, total};
  std::cout << (run.file.json ? support::json_text(report.json()) : report.summary()) << std::flush;
  warn_of_faults(request, result);
  if (writer && total > 0) writer->commit();
  if (plot && total > 0 && !names.empty()) {
    plot->write(cw::to_svg(report.charts(), 2));
    plot->commit();
  }
  return support::exit_code(result.status);
}

}  // namespace cli
