// Max-cut by Goemans and Williamson's relaxation and random hyperplanes, followed by local search.
#include <convexwalk/io/gset.hpp>
#include <convexwalk/relaxations/max_cut.hpp>

#include "support/approximation.hpp"

namespace cw = convexwalk;

int main(int argc, char** argv) {
  CLI::App app("Splits a graph's vertices so that heavy edges cross, and proves an upper bound on any cut.");
  cw::MaxCutOptions options;
  support::RoundingCommand command(app, "A graph in Gset's format", options);
  app.add_option("--tolerance", options.tolerance, "Relative gap to prove for the relaxation")->capture_default_str();
  app.add_option("--hyperplanes", options.hyperplanes, "Random hyperplanes; the best is kept")->capture_default_str();
  app.add_option("--sweeps", options.improvement_sweeps, "Sweeps of local search")->capture_default_str();

  return support::run(app, argc, argv, [&] {
    // A cut holds at most four edges of a pentagon.
    const auto graph = command.has_file() ? cw::read_gset(command.file(), support::read_options())
                                          : cw::WeightedGraph<>{5, {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}}};
    support::ProgressLine progress;
    options.progress = progress.callback();
    const auto answer = cw::max_cut(graph, options);
    progress.clear();

    const int code = command.report(answer, "cut",
                                    {{"relaxation", answer.relaxation},
                                     {"failure_probability", answer.failure_probability},
                                     {"side", support::zeros_and_ones(answer.sides)}});
    return command.has_file() || answer.objective == 4 ? code : 1;
  });
}
