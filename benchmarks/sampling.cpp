// Effective samples a second of `convexwalk sample` by walk and body, its growth with the size of the body, its gain
// from a second thread, and its time beside COBRApy's OptGP. The arguments name SBML models for the last table.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/core/progress.hpp>
#include <convexwalk/io/mps.hpp>
#include <convexwalk/io/sdpa.hpp>
#include <convexwalk/programs/conversions.hpp>

#include <nlohmann/json.hpp>

#include "support.hpp"

namespace {
namespace cw = convexwalk;
using cw::detail::message;

/// Times are processor seconds: the command's own, on the clock, scaled by its share of a core.
struct Run {
  std::string walk;
  double size = 0;
  double preparation = 0;  ///< with warm-up
  double walking = 0;
  double diagnostics = 0;
  double wall = 0;
  bench::Process process;
};

Run sample(const std::string& file, double size, const std::string& walk = "auto", int threads = 1,
           double limit = 600) {
  const cw::detail::Monitor clock;
  const bench::Process process =
      bench::run({bench::command, "sample", file, "--json", "--walk", walk, "--ess", message(size), "--threads",
                  message(threads), "--time-limit", message(limit)});
  const double wall = clock.seconds();
  if (process.exit_code > 1) throw cw::Error(process.output);
  const auto report = nlohmann::json::parse(process.output.substr(0, process.output.find('\n')));
  const auto seconds = [&](const char* name) {
    return report.at("seconds").at(name).get<double>() * process.seconds / wall;
  };
  const double found =
      report.at("mixed").get<bool>() ? report.at("bulk_size").get<double>() : cw::detail::not_a_number<double>;
  return {report.at("walk"),
          found,
          seconds("preparation") + seconds("warm_up"),
          seconds("walk"),
          seconds("diagnostics"),
          wall,
          process};
}

std::string write(const bench::Scratch& scratch, const cw::HPolytope<>& body) {
  std::string file = scratch.file("body.mps");
  cw::write_mps(file, cw::linear_program(body, cw::Vector<>::Zero(body.dimension())));
  return file;
}

void by_walk(const bench::Scratch& scratch) {
  const std::vector<std::string> walks{"cdhr", "billiard", "rdhr", "ball", "dikin", "crhmc"};
  std::vector<std::string> columns{"body", "auto picks", "preparation, s"};
  columns.insert(columns.end(), walks.begin(), walks.end());
  const bench::Table table("Smallest bulk effective sample size a second of walking; - has not mixed in time", columns);
  const auto add = [&](const std::string& name, const std::string& file) {
    const Run automatic = sample(file, 1000);
    const auto rate = [&](std::size_t k) {
      const Run run = sample(file, k < 2 || walks[k] == "crhmc" ? 40000 : 300, walks[k], 1, 4);
      return std::isnan(run.size) ? "-" : message(std::llround(run.size / run.walking));
    };
    table.row(name, automatic.walk, automatic.preparation, rate(0), rate(1), rate(2), rate(3), rate(4), rate(5));
  };
  add("cube, 30", write(scratch, cw::make_cube(30)));
  add("simplex, 30", write(scratch, cw::make_simplex(30)));
  add("Birkhoff, 8 by 8", write(scratch, cw::make_birkhoff(8)));
  add("random, 50 by 200", write(scratch, cw::make_random_polytope(50, 200)));
  cw::write_sdpa(scratch.file("body.dat-s"),
                 cw::SemidefiniteProgram<>{cw::make_random_lmi(10, 20), cw::Vector<>::Zero(10)});
  add("random LMI, 10 by 20", scratch.file("body.dat-s"));
}

void growth(const bench::Scratch& scratch) {
  const bench::Table table("Random polytopes, to an effective size of 1000",
                           {"dimension", "facets", "preparation, s", "walk, s", "diagnostics, s", "peak MB"});
  for (const auto& [dimension, facets] : {std::pair(40, 1600), {40, 16000}, {400, 1600}}) {
    const Run run = sample(write(scratch, cw::make_random_polytope(dimension, facets)), 1000);
    table.row(dimension, facets, run.preparation, run.walking, run.diagnostics, run.process.megabytes);
  }
}

void two_threads(const bench::Scratch& scratch) {
  const bench::Table table("Random polytope, 100 by 400, in seconds on the clock; needs two idle cores",
                           {"effective size", "one thread", "two threads", "speed-up", "of the walk alone"});
  const std::string file = write(scratch, cw::make_random_polytope(100, 400));
  for (const int size : {20'000, 200'000}) {
    const auto fastest = [&](int threads) {
      const auto run = [&] { return sample(file, size, "auto", threads); };
      return std::ranges::min({run(), run(), run()}, {}, &Run::wall);
    };
    const auto walking = [](const Run& run) { return run.walking * run.wall / run.process.seconds; };
    const Run one = fastest(1);
    const Run two = fastest(2);
    table.row(size, one.wall, two.wall, one.wall / two.wall, walking(one) / walking(two));
  }
}

/// OptGP's constructor does its warm-up: two linear programs for each reaction.
void beside_optgp(const std::vector<std::string>& models) {
  const std::string script =
      "import sys, time, cobra; from cobra.sampling import OptGPSampler; "
      "model = cobra.io.read_sbml_model(sys.argv[1]); "
      "start = time.process_time(); OptGPSampler(model, processes=1, seed=1); print('\\n', time.process_time() - "
      "start)";
  const bench::Table table("From the file to an effective size of 1000, beside the warm-up of OptGP, in seconds",
                           {"model", "whole command", "preparation", "walk", "OptGP warm-up", "ratio"});
  for (const std::string& model : models) {
    const Run run = sample(model, 1000);
    const bench::Process peer = bench::run({"/usr/bin/python3", "-c", script, model});
    if (peer.exit_code != 0) throw cw::Error("COBRApy failed: " + peer.output);
    const double warm_up = std::stod(peer.output.substr(peer.output.rfind(' ')));
    table.row(std::filesystem::path(model).filename().string(), run.process.seconds, run.preparation, run.walking,
              warm_up, run.process.seconds / warm_up);
  }
}

/// The model of the E. coli core that comes with COBRApy.
std::vector<std::string> bundled_model() {
  const bench::Process found =
      bench::run({"/usr/bin/python3", "-c",
                  "import importlib.util as u; print(u.find_spec('cobra').submodule_search_locations[0], end='')"});
  const std::string path = found.output + "/data/textbook.xml.gz";
  if (found.exit_code == 0 && std::filesystem::exists(path)) return {path};
  std::cout << "\nCOBRApy is not installed, so OptGP is left out.\n";
  return {};
}

}  // namespace

int main(int argc, char** argv) try {
  const bench::Scratch scratch;
  by_walk(scratch);
  growth(scratch);
  two_threads(scratch);
  const std::vector<std::string> models = argc > 1 ? std::vector<std::string>(argv + 1, argv + argc) : bundled_model();
  if (!models.empty()) beside_optgp(models);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
