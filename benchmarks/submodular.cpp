// Submodular minimization on the energy of segment_image: the decomposition beside Boykov and Kolmogorov's maximum
// flow, the general minimizers beside each other, and MICKY in the experiment of Testa, Farina and Notarstefano (2019).
//
//   submodular [all|memory|flow|general|micky [FOLDER]]    FOLDER holds PNG images to add to `flow`
#include <convexwalk/submodular/conditional_gradient.hpp>
#include <convexwalk/submodular/decomposition.hpp>
#include <convexwalk/submodular/micky.hpp>
#include <convexwalk/submodular/randomized.hpp>

#include <maxflow-3.0/maxflow/graph.h>
#include <stb_image.h>

#include <map>
#include <set>

#include "segment_image/energy.hpp"
#include "support.hpp"

namespace {

using namespace convexwalk;
using namespace segmentation;
using detail::message;

Image read_png(const std::string& path) {
  int width = 0, height = 0, channels = 0;
  const std::unique_ptr<stbi_uc, void (*)(void*)> grey(stbi_load(path.c_str(), &width, &height, &channels, 1),
                                                       stbi_image_free);
  if (!grey) throw FileError(path + ": cannot read the image");
  Image image{width, height, Vector<>(Index{width} * height)};
  for (Index p = 0; p < image.pixels.size(); ++p) image.pixels[p] = grey.get()[p] / 255.0;
  return image;
}

/// Builds its own graph from the cut, as the decomposition builds its chains.
double least_by_flow(const GraphCut<>& cut) {
  const detail::CutArcs<double>& arcs = cut.arcs();
  const auto size = static_cast<int>(cut.size());
  maxflow::Graph<double, double, double> graph(size, static_cast<int>(arcs.head.size() / 2));
  graph.add_node(size);
  for (int v = 0; v < size; ++v) {
    graph.add_tweights(v, std::max(0.0, -cut.unary()[v]), std::max(0.0, cut.unary()[v]));
    for (int arc = arcs.start[v]; arc < arcs.start[v + 1]; ++arc) {
      if (arcs.head[arc] > v) graph.add_edge(v, arcs.head[arc], arcs.capacity[arc], arcs.reverse(arc));
    }
  }
  return graph.maxflow() + cut.unary().cwiseMin(0).sum();
}

void require_minimum(const SetSolution<>& solution, double least) {
  if (solution.status == Status::optimal && relative_gap(solution.objective, least) <= 1e-6) return;
  throw Error(message("a run ended ", solution.status, " at ", solution.objective, ", but the minimum is ", least));
}

/// The sizes rise, so the peak of the process is that of the latest. It must run first.
void measure_memory() {
  const bench::Table table("Memory of the decomposition, with the image and its graph",
                           {"pixels", "seconds", "peak MB", "bytes a pixel"});
  for (const Index side : {256, 512, 1024, 2048}) {
    const GraphCut<> cut = make_energy(make_scene(side, 1), {});
    SetSolution<> solution;
    const double seconds = bench::cpu_seconds([&] { solution = submodular_decomposition(cut); });
    if (solution.status != Status::optimal) throw Error(message("the decomposition ended ", solution.status));
    const double peak = bench::peak_megabytes();
    table.row(message(side, " x ", side), seconds, peak, peak * (1 << 20) / static_cast<double>(cut.size()));
  }
}

void compare_with_flow(const std::string& folder) {
  std::map<std::string, Image> images = {{"scene", make_scene(512, 1)}};
  if (!folder.empty()) {
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      if (entry.path().extension() == ".png") images[entry.path().filename()] = read_png(entry.path());
    }
  }
  const bench::Table table("The decomposition beside maximum flow, medians of 5 runs",
                           {"image", "pixels", "lambda", "sweeps", "seconds", "flow seconds", "ratio"});
  for (const auto& [name, image] : images) {
    for (const double lambda : {1.0, 0.2, 0.02}) {
      const GraphCut<> cut = make_energy(image, {.lambda = lambda});
      std::vector<double> ours, theirs;
      SetSolution<> solution;
      double least = 0;
      for (int run = 0; run < 5; ++run) {
        ours.push_back(bench::cpu_seconds([&] { solution = submodular_decomposition(cut); }));
        theirs.push_back(bench::cpu_seconds([&] { least = least_by_flow(cut); }));
      }
      require_minimum(solution, least);
      table.row(name, message(image.width, " x ", image.height), lambda, solution.work.iterations, bench::median(ours),
                bench::median(theirs), bench::median(ours) / bench::median(theirs));
    }
  }
}

void compare_general_minimizers() {
  const bench::Table table("Minimizers that use only the greedy algorithm, to a proven gap of 1e-6",
                           {"elements", "method", "iterations", "greedy calls", "seconds"});
  for (const Index side : {7, 12, 64}) {
    const GraphCut<> cut = make_energy(make_scene(side, 1), {});
    const auto measure = [&](const std::string& name, const std::function<SetSolution<>()>& minimize) {
      SetSolution<> solution;
      const double seconds = bench::cpu_seconds([&] { solution = minimize(); });
      require_minimum(solution, least_by_flow(cut));
      table.row(cut.size(), name, solution.work.iterations, solution.work.oracle_calls, seconds);
    };
    measure("minimum-norm point", [&] { return min_norm_point(cut); });
    measure("conditional gradient", [&] { return submodular_conditional_gradient(cut); });
    if (side > 12) continue;
    measure("annealing", [&] { return submodular_anneal(cut); });
    measure("cutting plane", [&] { return submodular_cutting_plane(cut); });
  }
}

/// Agents with noisy views of a 64 by 64 scene, on a random digraph.
class Experiment {
 public:
  Experiment(Index agents, std::uint64_t seed, const Model& model = {})
      : seed_(seed), network_(make_sparse_network(agents, seed)), sum_(side * side) {
    const Image image = make_scene(side, seed);
    const std::vector<Window> windows = make_windows(side, side, agents);
    for (Index agent = 0; agent < agents; ++agent) {
      sum_.add(views_.emplace_back(make_view(image, model, windows, agent, 0.03, seed)));
    }
    least_ = submodular_decomposition(sum_, {.tolerance = 1e-9}).objective;
  }

  double error(double value) const { return (value - least_) / std::abs(least_); }

  /// Of the set where the estimate is above 1/2.
  double error(const Vector<>& estimate) const {
    Subset set(estimate.size());
    for (Index e = 0; e < estimate.size(); ++e) set[e] = estimate[e] > 0.5;
    return error(sum_(set));
  }

  /// The error is measured against the known minimum, so no work goes into the bound.
  MickySolution<> run(Index blocks, MickyOptions options) const {
    options.tolerance = 1e-12;
    options.seed = seed_;
    options.block_size = (side * side + blocks - 1) / blocks;
    options.bound_steps = 0;
    return micky(views_, network_, options);
  }

 private:
  static constexpr Index side = 64;

  std::uint64_t seed_;
  Network network_;
  std::vector<GraphCut<>> views_;
  SetFunctionSum<> sum_;
  double least_ = 0;
};

void trace_micky(double lambda, bool random_start) {
  const Experiment experiment(8, 1, {.lambda = lambda});
  std::map<std::int64_t, std::vector<double>> errors;
  const auto observe = [&](std::int64_t round, Index, const Vector<>& x) {
    errors[round].push_back(100 * experiment.error(x));
  };
  const MickySolution<> run = experiment.run(
      40, {.iteration_limit = 1000, .check_interval = 100, .random_start = random_start, .observer = observe});
  const bench::Table table(
      message("MICKY with 8 agents and 40 blocks, lambda ", lambda, ", from ", random_start ? "random points" : "1/2"),
      {"round", "error of the answer, %", "best agent, %", "worst agent, %", "consensus error", "MB"});
  for (const MickyCheck& check : run.history) {
    const auto [best, worst] = std::ranges::minmax(errors.at(check.round));
    table.row(check.round, 100 * experiment.error(check.objective), best, worst, check.consensus_error,
              static_cast<double>(check.bytes) / 1e6);
  }
}

void scale_micky() {
  const bench::Table table("MICKY to an error of 1%, medians over the seeds",
                           {"agents", "blocks", "reached", "rounds", "MB", "kB a link"});
  const std::vector<std::pair<Index, Index>> cases = {{8, 1},  {8, 4},   {8, 16},  {8, 40},  {8, 128},
                                                      {2, 40}, {32, 40}, {64, 40}, {256, 40}};
  for (const auto& [agents, blocks] : cases) {
    std::vector<double> rounds, bytes;
    int reached = 0;
    const std::uint64_t seeds = agents < 64 ? 3 : 1;
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
      const Experiment experiment(agents, seed);
      const auto go_on = [&](const Progress& progress) { return experiment.error(progress.objective) > 0.01; };
      const MickySolution<> run =
          experiment.run(blocks, {.iteration_limit = 1000 * blocks, .progress = go_on, .check_interval = blocks});
      reached += experiment.error(run.objective) <= 0.01 ? 1 : 0;
      rounds.push_back(static_cast<double>(run.work.iterations));
      bytes.push_back(static_cast<double>(run.bytes()));
    }
    const double message_bytes = 8 + 8 * 64 * 64 / static_cast<double>(blocks);
    table.row(agents, blocks, message(reached, " of ", seeds), bench::median(rounds), bench::median(bytes) / 1e6,
              bench::median(rounds) * message_bytes / 1e3);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::string part = argc > 1 ? argv[1] : "all";
  detail::require(std::set<std::string>{"all", "memory", "flow", "general", "micky"}.contains(part),
                  "usage: submodular [all|memory|flow|general|micky [FOLDER]]");
  const auto wanted = [&](const std::string& name) { return part == "all" || part == name; };
  if (wanted("memory")) measure_memory();
  if (wanted("flow")) compare_with_flow(argc > 2 ? argv[2] : "");
  if (wanted("general")) compare_general_minimizers();
  if (wanted("micky")) {
    trace_micky(1, true);
    trace_micky(0.2, false);
    scale_micky();
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
