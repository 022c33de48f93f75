// Weighted MAX-SAT by rounding its linear relaxation, followed by local search.
#include <convexwalk/io/dimacs.hpp>
#include <convexwalk/relaxations/max_sat.hpp>

#include "support/approximation.hpp"

namespace cw = convexwalk;

int main(int argc, char** argv) {
  CLI::App app("Satisfies clauses of large total weight, and proves an upper bound on that weight.");
  cw::MaxSatOptions options;
  support::RoundingCommand command(app, "A formula in DIMACS CNF or WCNF", options);
  app.add_option("--flips", options.flips_per_clause, "Flips of local search for each clause")->capture_default_str();

  return support::run(app, argc, argv, [&] {
    // Every assignment breaks one of the four clauses on two variables, and the lightest has weight 1.
    const auto formula = command.has_file()
                             ? cw::read_dimacs(command.file(), support::read_options())
                             : cw::CnfFormula<>{2, {{{1, 2}, 4}, {{1, -2}, 3}, {{-1, 2}, 1}, {{-1, -2}, 2}}};
    support::ProgressLine progress;
    options.progress = progress.callback();
    const auto answer = cw::max_sat(formula, options);
    progress.clear();

    if (answer.broken_hard_clauses > 0) support::warn("the assignment breaks hard clauses");
    const int code = command.report(answer, "satisfied",
                                    {{"broken_hard_clauses", answer.broken_hard_clauses},
                                     {"assignment", support::zeros_and_ones(answer.assignment)}});
    return command.has_file() || answer.objective == 9 ? code : 1;
  });
}
