// Effective samples a second of `convexwalk sample`: of the whole command beside peers, by walk and body, as the body
// grows, on two threads, on ranks, and beside COBRApy's OptGP.
//
//   sampling [whole] [walks] [growth] [threads] [ranks] [optgp] [MODEL.xml]... [--peer PROGRAM SETTING]...
//
// A peer is run as PROGRAM BODY OUT SETTING SECONDS. BODY holds the numbers of rows and columns, the rows of [A b] and
// a point inside. The peer walks for that many processor seconds after its burn-in, writes its draws to OUT as doubles,
// and prints their number and the seconds that it took.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/core/progress.hpp>
#include <convexwalk/io/mps.hpp>
#include <convexwalk/io/sdpa.hpp>
#include <convexwalk/programs/conversions.hpp>
#include <convexwalk/sampling/diagnostics.hpp>

#include <nlohmann/json.hpp>

#include "support.hpp"

namespace {
namespace cw = convexwalk;
using cw::detail::message;
using Words = std::vector<std::string>;

/// Times are processor seconds: the command's own, on the clock, scaled by its share of a core.
struct Run {
  std::string walk;
  double size = 0;
  double preparation = 0;  ///< with warm-up
  double walking = 0;
  double diagnostics = 0;
  double wall = 0;
  bench::Process process;
  double bounces = 0;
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
          process,
          report.at("work").at("bounces")};
}

std::string write(const bench::Scratch& scratch, const cw::HPolytope<>& body) {
  std::string file = scratch.file("body.mps");
  cw::write_mps(file, cw::linear_program(body, cw::Vector<>::Zero(body.dimension())));
  return file;
}

/// The peer's preparation and diagnostics are not timed.
double peer_rate(const bench::Scratch& scratch, const Words& peer, const cw::HPolytope<>& body, double inside) {
  const cw::Index d = body.dimension();
  cw::Matrix<> rows(body.rhs().size(), d + 1);
  rows << body.dense_matrix(), body.rhs();
  std::ofstream(scratch.file("body.txt")) << std::setprecision(17) << rows.rows() << ' ' << d << '\n'
                                          << rows << '\n'
                                          << cw::Vector<>::Constant(d, inside) << '\n';
  const bench::Process process = bench::run({peer[0], scratch.file("body.txt"), scratch.file("draws"), peer[1], "0.7"});
  cw::Index count = 0;
  double seconds = 0;
  if (process.exit_code != 0 || !(std::istringstream(process.output) >> count >> seconds))
    throw cw::Error(peer[0] + " failed: " + process.output);
  std::vector<cw::Matrix<>> chain(1, cw::Matrix<>(d, count));
  std::ifstream(scratch.file("draws"), std::ios::binary).read(reinterpret_cast<char*>(chain[0].data()), 8 * d * count);
  return cw::diagnose(chain).bulk_size / seconds;
}

void whole_command(const bench::Scratch& scratch, const std::vector<Words>& peers) {
  constexpr int repeats = 5;
  const bench::Table table(
      "Smallest bulk effective size a processor second of the whole command; medians of 5",
      {"body", "effective size", "convexwalk", "share of diagnostics", "peers", "ratio to the best"});
  const auto add = [&](const std::string& name, const cw::HPolytope<>& body, double inside) {
    const std::string file = write(scratch, body);
    const std::vector<int> sizes{1000, 20'000, 100'000};
    std::vector<std::vector<double>> rates(sizes.size()), shares(sizes.size()), others(peers.size());
    for (int repeat = 0; repeat < repeats; ++repeat) {
      for (std::size_t k = 0; k < sizes.size(); ++k) {
        const Run run = sample(file, sizes[k]);
        rates[k].push_back(run.size / run.process.seconds);
        shares[k].push_back(run.diagnostics / run.process.seconds);
      }
      for (std::size_t k = 0; k < peers.size(); ++k) others[k].push_back(peer_rate(scratch, peers[k], body, inside));
    }
    double best = cw::detail::not_a_number<double>;
    std::string listed;
    for (const std::vector<double>& other : others) {
      best = std::fmax(best, bench::median(other));
      listed += message(listed.empty() ? "" : ", ", std::llround(bench::median(other)));
    }
    for (std::size_t k = 0; k < sizes.size(); ++k)
      table.row(name, sizes[k], bench::median(rates[k]), bench::median(shares[k]), listed,
                bench::median(rates[k]) / best);
  };
  add("cube, 100", cw::make_cube(100), 0);
  add("simplex, 100", cw::make_simplex(100), 1.0 / 101);
  add("random, 50 by 200", cw::make_random_polytope(50, 200), 0);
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
  const bench::Table table("Random polytopes, to an effective size of 4000; the quickest of 3 walks",
                           {"dimension", "facets", "preparation, s", "walk, s", "microseconds a bounce", "peak MB"});
  for (const auto& [dimension, facets] :
       {std::pair(40, 1600), {40, 4000}, {40, 8000}, {40, 16000}, {100, 1600}, {100, 16000}, {400, 1600}}) {
    const std::string file = write(scratch, cw::make_random_polytope(dimension, facets));
    const Run run = std::ranges::min({sample(file, 4000), sample(file, 4000), sample(file, 4000)}, {}, &Run::walking);
    table.row(dimension, facets, run.preparation, run.walking, 1e6 * run.walking / run.bounces, run.process.megabytes);
  }
}

void on_ranks(const bench::Scratch& scratch) {
  constexpr int draws_a_rank = 100'000;
  const bench::Table table("The cube in 100 dimensions under mpirun, with 100,000 draws (80 MB) a rank",
                           {"ranks", "peak MB of a rank", "MB sent and received by the busiest"});
  const std::string file = write(scratch, cw::make_cube(100));
  for (const int ranks : {2, 4, 8, 16}) {
    const bench::Process job = bench::run({"mpirun", "--oversubscribe", "-n", message(ranks), bench::command, "sample",
                                           file, "--mpi", "--json", "--draws", message(ranks * draws_a_rank)});
    if (job.exit_code != 0) throw cw::Error(job.output);
    const auto report = nlohmann::json::parse(job.output.substr(0, job.output.find('\n')));
    table.row(ranks, job.megabytes, report.at("traffic").get<double>() / 1e6);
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
  const Words tables{"whole", "walks", "growth", "threads", "ranks", "optgp"};
  Words chosen;
  Words models;
  std::vector<Words> peers;
  for (int k = 1; k < argc; ++k) {
    const std::string word = argv[k];
    if (word == "--peer" && k + 2 < argc) {
      peers.push_back({argv[k + 1], argv[k + 2]});
      k += 2;
    } else {
      (std::ranges::count(tables, word) > 0 ? chosen : models).push_back(word);
    }
  }
  const auto wanted = [&](const char* name) { return chosen.empty() || std::ranges::count(chosen, name) > 0; };
  if (wanted("whole")) whole_command(scratch, peers);
  if (wanted("walks")) by_walk(scratch);
  if (wanted("growth")) growth(scratch);
  if (wanted("threads")) two_threads(scratch);
  if (wanted("ranks") && !chosen.empty()) on_ranks(scratch);  // only by name, since it needs MPI
  if (wanted("optgp") && models.empty()) models = bundled_model();
  if (!models.empty()) beside_optgp(models);
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
