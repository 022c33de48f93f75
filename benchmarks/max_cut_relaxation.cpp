// The max-cut relaxation by the low-rank method: its time against CSDP, and its memory on large graphs.
// Usage: max_cut_relaxation [GSET_FILE...]. With files, only the comparison with CSDP is run.
#include <convexwalk/io/gset.hpp>
#include <convexwalk/io/sdpa.hpp>
#include <convexwalk/relaxations/max_cut.hpp>

#include "support.hpp"

namespace cw = convexwalk;

namespace {

constexpr double tolerance = 1e-4;

cw::WeightedGraph<> random_graph(cw::Index vertices, cw::Index edges) {
  cw::Random random(1);
  cw::WeightedGraph<> graph{vertices};
  while (graph.edge_count() < edges) graph.edges.push_back({random.index(vertices), random.index(vertices)});
  return graph;
}

/// The relaxation and its proof alone: one hyperplane, and no local search.
cw::MaxCutSolution<> relax(const cw::WeightedGraph<>& graph, double gap) {
  auto answer = cw::max_cut(graph, {.tolerance = gap, .seed = 0, .hyperplanes = 1, .improvement_sweeps = 0});
  if (cw::relative_gap(answer.relaxation, answer.bound) > gap) throw cw::Error("the gap was not proven");
  return answer;
}

/// CSDP reads its tolerances from the current folder.
bench::Process run_csdp(const cw::WeightedGraph<>& graph) {
  const bench::Scratch scratch;
  cw::write_sdpa(scratch.file("cut.dat-s"), cw::max_cut_program(graph));
  std::ofstream(scratch.file("param.csdp"))
      << "axtol=" << tolerance << "\natytol=" << tolerance << "\nobjtol=" << tolerance << '\n';
  const std::filesystem::path home = std::filesystem::current_path();
  std::filesystem::current_path(scratch.file(""));
  bench::Process csdp = bench::run({"csdp", "cut.dat-s"});
  std::filesystem::current_path(home);
  if (csdp.exit_code != 0) throw cw::Error("CSDP failed:\n" + csdp.output);
  return csdp;
}

void compare(const bench::Table& table, const std::string& name, const cw::WeightedGraph<>& graph) {
  cw::MaxCutSolution<> answer;
  std::vector<double> times(5);
  for (double& time : times) time = bench::cpu_seconds([&] { answer = relax(graph, tolerance); });
  const bench::Process csdp = run_csdp(graph);
  const std::string label = "Primal objective value:";
  const double value = std::stod(csdp.output.substr(csdp.output.find(label) + label.size()));
  if (cw::relative_gap(value, answer.bound) > 4 * tolerance) throw cw::Error(name + ": CSDP finds another optimum");
  const double seconds = bench::median(times);
  table.row(name, graph.vertices, graph.edge_count(), cw::relative_gap(answer.relaxation, answer.bound), seconds,
            csdp.seconds, csdp.seconds / seconds);
}

/// The sizes rise, so the peak of the process is that of the latest graph.
void measure_memory() {
  const bench::Table table("Random graphs of mean degree 6, to a proven gap of 1e-3",
                           {"vertices", "edges", "sweeps", "rank", "seconds", "peak MB", "bytes an edge"});
  for (const cw::Index vertices : {25'000, 50'000, 100'000}) {
    const auto graph = random_graph(vertices, 3 * vertices);
    cw::MaxCutSolution<> answer;
    const double seconds = bench::cpu_seconds([&] { answer = relax(graph, 1e-3); });
    const double peak = bench::peak_megabytes();
    table.row(vertices, graph.edge_count(), answer.work.iterations, answer.vectors.rows(), seconds, peak,
              peak * 0x1p20 / static_cast<double>(graph.edge_count()));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc == 1) measure_memory();
  const bench::Table table("Processor seconds to a gap of 1e-4",
                           {"graph", "vertices", "edges", "proven gap", "max_cut", "CSDP", "CSDP / max_cut"});
  if (argc == 1) compare(table, "random", random_graph(800, 19'176));
  for (int k = 1; k < argc; ++k) compare(table, std::filesystem::path(argv[k]).filename(), cw::read_gset(argv[k]));
  return 0;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
