// The interior-point and simplex methods beside CLP and CSDP, as whole processes on the same files.
//
//   deterministic [FOLDER...]   every MPS and SDPA file in the folders, or else generated ones
#include <convexwalk/core/random.hpp>
#include <convexwalk/core/status.hpp>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include "support.hpp"

namespace {

namespace cw = convexwalk;
namespace fs = std::filesystem;

struct Contest {
  std::string method;
  std::string peer;
  std::vector<std::string> peer_options;
  std::string peer_success;  // its output has this if it solved the problem to its full accuracy
  std::string peer_label;    // and this before the objective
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
bench::Process quickest(const std::vector<std::string>& command) {
  bench::Process best = bench::run(command);
  for (int repeat = 0; repeat < 2 && best.seconds < 0.1; ++repeat) {
    best.seconds = std::min(best.seconds, bench::run(command).seconds);
  }
  return best;
}

/// Returns false if both sides claim an optimum and disagree.
bool compare(const Contest& contest, const std::vector<fs::path>& files) {
  if (files.empty()) return true;
  const bench::Table table(contest.method + " against " + contest.peer + ", processor seconds",
                           {"file", "convexwalk", contest.peer, "ratio", "remark"});
  std::vector<double> ours;
  std::vector<double> theirs;
  bool agree = true;
  for (const fs::path& file : files) {
    const bench::Process own =
        quickest({bench::command, "solve", file, "--method", contest.method, "--time-limit", "600"});
    std::vector<std::string> command = {contest.peer, file};
    command.insert(command.end(), contest.peer_options.begin(), contest.peer_options.end());
    const bench::Process peer = quickest(command);
    std::string remark = own.exit_code == 0 ? "" : "convexwalk did not finish. ";
    if (peer.output.find(contest.peer_success) == std::string::npos) remark += contest.peer + " reports no optimum.";
    const double objective = number_after(own.output, "\nobjective ");
    if (remark.empty() && !(cw::relative_gap(objective, number_after(peer.output, contest.peer_label)) < 1e-5)) {
      remark = "the optima differ";
      agree = false;
    }
    ours.push_back(own.seconds);
    theirs.push_back(peer.seconds);
    table.row(file.filename().string(), own.seconds, peer.seconds, own.seconds / peer.seconds, remark);
  }
  const double own_mean = bench::shifted_geometric_mean(ours, 0.01);
  const double peer_mean = bench::shifted_geometric_mean(theirs, 0.01);
  table.row("geometric mean, shift 0.01 s", own_mean, peer_mean, own_mean / peer_mean, "");
  return agree;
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
  std::vector<fs::path> folders(argv + 1, argv + argc);
  if (folders.empty()) {
    for (const int rows : {500, 2000})
      write_cover(scratch.file("cover" + std::to_string(rows) + ".mps"), rows, 3L * rows);
    for (const int n : {100, 300}) write_cut(scratch.file("cut" + std::to_string(n) + ".dat-s"), n);
    folders.emplace_back(scratch.file(""));
  }
  const std::vector<fs::path> linear = files_with(folders, {".mps", ".mps.gz"});
  const std::vector<fs::path> semidefinite = files_with(folders, {".dat-s"});
  if (linear.empty() && semidefinite.empty()) throw cw::InvalidArgument("no .mps, .mps.gz or .dat-s file was found");
  const std::string optimal = "Optimal objective ";
  bool agree = compare({"interior-point", "clp", {"-crossover", "off", "-barrier"}, optimal, optimal}, linear);
  agree &= compare({"simplex", "clp", {"-dualSimplex"}, optimal, optimal}, linear);
  agree &= compare({"interior-point", "csdp", {}, "\nSuccess: SDP solved", "Dual objective value:"}, semidefinite);
  return agree ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "deterministic: " << error.what() << '\n';
  return 2;
}
