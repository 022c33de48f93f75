// Weighted set cover by rounding its linear relaxation, or by the primal-dual method.
#include <convexwalk/io/or_library.hpp>
#include <convexwalk/relaxations/hitting_set.hpp>

#include <map>
#include <string>

#include "support/approximation.hpp"

namespace cw = convexwalk;

int main(int argc, char** argv) {
  const std::map<std::string, cw::HittingSetMethod> methods{{"threshold", cw::HittingSetMethod::threshold},
                                                            {"randomized", cw::HittingSetMethod::randomized},
                                                            {"primal-dual", cw::HittingSetMethod::primal_dual}};
  CLI::App app("Covers every row with cheap columns, and proves a lower bound on the cost of any cover.");
  cw::HittingSetOptions options;
  support::RoundingCommand command(app, "A set covering problem in OR-Library's format", options);
  std::string method = "randomized";
  app.add_option("--method", method, "How to choose the columns")->check(CLI::IsMember(methods))->capture_default_str();
  app.add_option("--trials", options.trials, "Randomized roundings; the best is kept")->capture_default_str();

  return support::run(app, argc, argv, [&] {
    // The edges of a pentagon need three vertices, and the relaxation takes half of each of the five.
    const auto problem = command.has_file()
                             ? cw::read_set_cover(command.file(), support::read_options())
                             : cw::HittingSetProblem<>{cw::Vector<>::Ones(5), {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}}};
    support::ProgressLine progress;
    options.progress = progress.callback();
    options.method = methods.at(method);
    const auto answer = cw::hitting_set(problem, options);
    progress.clear();

    std::vector<cw::Index> columns = answer.elements;
    for (cw::Index& column : columns) ++column;
    const int code = command.report(answer, "cost", {{"method", method}, {"columns", columns}});
    return command.has_file() || answer.objective == 3 ? code : 1;
  });
}
