// The interior-point and simplex methods beside CLP, HiGHS and CSDP, on the same files.
//
//   deterministic [--time-limit SECONDS] [FOLDER...]   every MPS and SDPA file in the folders, or else generated ones
//
// HiGHS runs through the package highspy of the interpreter that PYTHON names, or of python3.
#include <convexwalk/core/random.hpp>
#include <convexwalk/core/status.hpp>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <optional>
#include <string>
#include <vector>

#include "support.hpp"

namespace {

namespace cw = convexwalk;
namespace fs = std::filesystem;

/// It prints the time of reading and solving, without that of starting Python.
constexpr const char* highs_script = R"(
import sys, time, highspy
solver = highspy.Highs()
for option, value in (("output_flag", False), ("threads", 1), ("solver", sys.argv[1]), ("time_limit", float(sys.argv[2]))):
    solver.setOptionValue(option, value)
if sys.argv[1] == "ipm":
    solver.setOptionValue("run_crossover", "off")
start = time.process_time()
solver.readModel(sys.argv[3])
solver.run()
print("own seconds", time.process_time() - start)
print(solver.modelStatusToString(solver.getModelStatus()), "objective", solver.getObjectiveValue())
)";

struct Solver {
  std::string name;
  std::vector<std::string> before;  // the command line around the file
  std::vector<std::string> after;
  std::string success;  // its output has this if it solved the problem to its full accuracy
  std::string label;    // and this before the objective
};

struct Contest {
  std::string title;
  std::vector<Solver> ours;
  std::vector<Solver> peers;
};

struct Outcome {
  double seconds = 0;
  std::optional<double> objective{};
};

/// A covering program with a few entries in each column, near a diagonal band.
void write_cover(const fs::path& path, cw::Index rows, cw::Index columns) {
  cw::Random random(1);
  std::ofstream out(path);
  out << "NAME cover FREE\nROWS\n N COST\n";
  for (cw::Index i = 0; i < rows; ++i) out << " G R" << i << '\n';
  out << "COLUMNS\n";
  for (cw::Index j = 0; j < columns; ++j) {
    out << " X" << j << " COST " << 1 + random.uniform() << '\n';
    for (cw::Index k = 0, i = j; k < 5; ++k, i += 1 + random.index(30)) {
      out << " X" << j << " R" << i % rows << ' ' << 1 + random.uniform() << '\n';
    }
  }
  out << "RHS\n";
  for (cw::Index i = 0; i < rows; ++i) out << " RHS R" << i << ' ' << 1 + random.uniform() << '\n';
  out << "ENDATA\n";
}

/// The relaxation of a maximum cut in a random graph.
void write_cut(const fs::path& path, cw::Index n) {
  cw::Random random(1);
  std::ofstream out(path);
  out << n << "\n1\n" << n << '\n';
  for (cw::Index i = 1; i <= n; ++i) out << "1 ";
  out << '\n';
  for (cw::Index i = 1; i <= n; ++i) {
    out << i << " 1 " << i << ' ' << i << " 1\n";
    for (cw::Index j = i + 1; j <= n; ++j) {
      if (random.index(n) < 6) out << "0 1 " << i << ' ' << j << " -0.25\n";
    }
  }
}

double number_after(const std::string& text, const std::string& label) {
  const std::size_t at = text.rfind(label);
  return at == std::string::npos ? NAN : std::strtod(text.c_str() + at + label.size(), nullptr);
}

/// The quickest of three runs, or the one run of a slow program.
Outcome measure(const Solver& solver, const fs::path& file) {
  std::vector<std::string> command = solver.before;
  command.push_back(file);
  command.insert(command.end(), solver.after.begin(), solver.after.end());
  Outcome best{.seconds = cw::infinity<>};
  for (int run = 0; run == 0 || (run < 3 && best.seconds < 0.1); ++run) {
    const bench::Process process = bench::run(command);
    const double own_seconds = number_after(process.output, "own seconds ");
    best.seconds = std::min(best.seconds, std::isnan(own_seconds) ? process.seconds : own_seconds);
    if (process.output.find(solver.success) != std::string::npos)
      best.objective = number_after(process.output, solver.label);
  }
  return best;
}

std::string three_digits(double number) { return cw::detail::message(std::setprecision(3), number); }

/// The cells of a row, and last the ratio of our first method to the quickest peer that found the optimum.
std::string cells(const Contest& contest, const std::vector<Outcome>& outcomes) {
  std::string text;
  double quickest = cw::infinity<>;
  for (std::size_t k = 0; k < outcomes.size(); ++k) {
    text += three_digits(outcomes[k].seconds) + (outcomes[k].objective ? " | " : " (no optimum) | ");
    if (k >= contest.ours.size() && outcomes[k].objective) quickest = std::min(quickest, outcomes[k].seconds);
  }
  return text + (std::isinf(quickest) ? "" : three_digits(outcomes.front().seconds / quickest));
}

/// Returns false if two solvers claim an optimum and disagree.
bool compare(const Contest& contest, const std::vector<fs::path>& files) {
  if (files.empty()) return true;
  std::vector<Solver> solvers = contest.ours;
  solvers.insert(solvers.end(), contest.peers.begin(), contest.peers.end());
  std::vector<std::string> headings{"file"};
  for (const Solver& solver : solvers) headings.push_back(solver.name);
  headings.push_back(solvers.front().name + " over the best peer");
  const bench::Table table(contest.title + ", processor seconds", headings);
  std::vector<std::vector<double>> seconds(solvers.size());
  bool agree = true;
  for (const fs::path& file : files) {
    std::vector<Outcome> outcomes(solvers.size());
    std::optional<double> optimum;
    std::string remark;
    for (std::size_t k = 0; k < solvers.size(); ++k) {
      outcomes[k] = measure(solvers[k], file);
      seconds[k].push_back(outcomes[k].seconds);
      if (!optimum) optimum = outcomes[k].objective;
      if (!outcomes[k].objective || cw::relative_gap(*optimum, *outcomes[k].objective) < 1e-5) continue;
      remark += " (the optimum of " + solvers[k].name + " differs)";
      agree = false;
    }
    table.row(file.filename().string() + remark, cells(contest, outcomes));
  }
  std::vector<Outcome> means(solvers.size());
  for (std::size_t k = 0; k < solvers.size(); ++k) means[k] = {bench::shifted_geometric_mean(seconds[k], 0.01), 0};
  table.row("geometric mean, shift 0.01 s", cells(contest, means));
  return agree;
}

Solver own_method(const std::string& method, const std::string& limit) {
  return {method,
          {bench::command, "solve"},
          {"--method", method, "--threads", "1", "--time-limit", limit},
          " optimal\n",
          "\nobjective "};
}

Contest linear_contest(const std::string& limit) {
  const std::string optimal = "Optimal objective ";
  Contest contest{"Linear programs",
                  {own_method("interior-point", limit), own_method("simplex", limit)},
                  {{"CLP dual", {"clp"}, {"-seconds", limit, "-dualSimplex"}, optimal, optimal},
                   {"CLP barrier", {"clp"}, {"-seconds", limit, "-crossover", "off", "-barrier"}, optimal, optimal}}};
  const std::string python = bench::python();
  const bench::Process version = bench::run({python, "-c", "import highspy; print(highspy.Highs().version(), end='')"});
  if (version.exit_code != 0) {
    std::cerr << "HiGHS is left out: " << python << " has no highspy. Install it with pip, or set PYTHON.\n";
    return contest;
  }
  for (const std::string method : {"simplex", "ipm"}) {
    contest.peers.push_back({cw::detail::message("HiGHS ", version.output, " ", method),
                             {python, "-c", highs_script, method, limit},
                             {},
                             optimal,
                             optimal});
  }
  return contest;
}

std::vector<fs::path> files_with(const std::vector<fs::path>& folders, const std::vector<std::string>& endings) {
  std::vector<fs::path> files;
  for (const fs::path& folder : folders) {
    for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
      const auto matches = [&](const std::string& ending) { return entry.path().string().ends_with(ending); };
      if (std::ranges::any_of(endings, matches)) files.push_back(entry.path());
    }
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace

int main(int argc, char** argv) try {
  const bench::Scratch scratch;
  const bool limited = argc > 2 && argv[1] == std::string("--time-limit");
  const std::string limit = limited ? argv[2] : "600";
  std::vector<fs::path> folders(argv + (limited ? 3 : 1), argv + argc);
  if (folders.empty()) {
    for (const int rows : {500, 2000})
      write_cover(scratch.file("cover" + std::to_string(rows) + ".mps"), rows, 3L * rows);
    for (const int n : {100, 300}) write_cut(scratch.file("cut" + std::to_string(n) + ".dat-s"), n);
    folders.emplace_back(scratch.file(""));
  }
  const std::vector<fs::path> linear = files_with(folders, {".mps", ".mps.gz"});
  const std::vector<fs::path> semidefinite = files_with(folders, {".dat-s"});
  if (linear.empty() && semidefinite.empty()) throw cw::InvalidArgument("no .mps, .mps.gz or .dat-s file was found");
  bool agree = linear.empty() || compare(linear_contest(limit), linear);
  const Solver csdp{"CSDP", {"csdp"}, {}, "\nSuccess: SDP solved", "Dual objective value:"};
  agree &= compare({"Semidefinite programs", {own_method("interior-point", limit)}, {csdp}}, semidefinite);
  return agree ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "deterministic: " << error.what() << '\n';
  return 2;
}
