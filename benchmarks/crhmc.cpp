// Constrained Riemannian HMC: its rate against the condition number, its two integrators, and its growth with size.
// `crhmc` stops at 10,000 variables; `crhmc simplex N` and `crhmc birkhoff N` measure one body of any size.
// `crhmc choice MODEL...` times each way to sample beside its forecast, and `crhmc human LP MODEL...` times the whole
// command in units of what CLP takes on the MPS file LP.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/runtime/read.hpp>
#include <convexwalk/sampling/sample.hpp>
#include <convexwalk/sampling/setup/crhmc_chains.hpp>
#include <convexwalk/walks/billiard.hpp>
#include <convexwalk/walks/cdhr.hpp>

#include <nlohmann/json.hpp>

#include "support.hpp"

namespace {

namespace cw = convexwalk;
using cw::Index;

constexpr const char* usage = "usage: crhmc [simplex N | birkhoff N | choice MODEL... | human LP MODEL...]";

struct Measured {
  cw::Samples<> run;
  double setup = 0;  ///< processor seconds of preparation and warm-up
  double walk = 0;

  double rate() const { return run.diagnostics.bulk_size / walk; }
};

template <class Walk, class Body>
Measured measure(const Body& body, Index draws) {
  Measured result;
  std::optional<cw::Sampler<>> sampler;
  result.setup = bench::cpu_seconds([&] {
    sampler.emplace(
        cw::make_sampler<Walk>(body, cw::Uniform{}, {.draws = 8, .chains = 8, .thinning = 1, .diagnostics = false}));
    sampler->run();
  });
  result.walk = bench::cpu_seconds([&] { result.run = sampler->resume({.draws = draws, .diagnostics = false}); });
  result.run.diagnostics = cw::diagnose(result.run.draws);
  return result;
}

/// The rate of a walk in the body as it stands. The draws move further apart until the chains agree, for about a
/// second.
template <class Walk>
std::string unrounded_rate(const cw::HPolytope<>& body) {
  std::vector<cw::Matrix<>> chains(8, cw::Matrix<>(body.dimension(), 250));
  cw::Random random(1);
  Walk walk;
  const std::clock_t deadline = std::clock() + CLOCKS_PER_SEC;
  for (Index thinning = 1; std::clock() < deadline; thinning *= 3) {
    bool complete = true;
    const double seconds = bench::cpu_seconds([&] {
      for (cw::Matrix<>& chain : chains) {
        auto cursor = cw::make_cursor(body, cw::Vector<>::Zero(body.dimension()));
        for (Index i = 0; i < chain.cols() && complete; ++i) {
          for (Index step = 0; step < thinning; ++step) walk.step(cursor, cw::Uniform{}, random);
          chain.col(i) = cursor.position();
          if (i % 16 == 0) complete = std::clock() < deadline;
        }
      }
    });
    if (!complete) break;
    const cw::Diagnostics diagnostics = cw::diagnose(chains);
    if (diagnostics.mixed()) return std::to_string(std::llround(diagnostics.bulk_size / seconds));
  }
  return "not mixed";
}

/// A box with widths from 2 down to 2 / condition, mirrored in a random plane.
cw::HPolytope<> tilted_box(Index dimension, double condition) {
  const cw::Vector<> axis = cw::Random(1).normal_vector(dimension).normalized();
  cw::Matrix<> a(2 * dimension, dimension);
  for (Index i = 0; i < dimension; ++i) {
    const double steepness = std::pow(condition, static_cast<double>(i) / static_cast<double>(dimension - 1));
    a.row(i) = steepness * (cw::Vector<>::Unit(dimension, i) - 2 * axis(i) * axis).transpose();
    a.row(dimension + i) = -a.row(i);
  }
  return {a, cw::Vector<>::Ones(2 * dimension)};
}

/// Non-negative variables whose sums over the rows of `entries` are 1.
cw::SparsePolytope<> unit_sums(Index rows, Index n, const std::vector<Eigen::Triplet<double>>& entries) {
  return {cw::detail::crhmc::from_triplets(rows, n, entries), cw::Vector<>::Ones(rows), cw::Vector<>::Zero(n),
          cw::Vector<>::Constant(n, cw::infinity<>)};
}

cw::SparsePolytope<> simplex(Index n) {
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(n);
  for (Index j = 0; j < n; ++j) entries.emplace_back(0, j, 1);
  return unit_sums(1, n, entries);
}

cw::SparsePolytope<> birkhoff(Index n) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index j = 0; j < n * n; ++j) {
    entries.emplace_back(j / n, j, 1);
    entries.emplace_back(n + j % n, j, 1);
  }
  return unit_sums(2 * n, n * n, entries);
}

void conditioning() {
  const bench::Table table("Effective samples a second in a tilted box of dimension 20",
                           {"condition number", "CRHMC", "CDHR, not rounded", "billiard, not rounded", "CDHR, rounded",
                            "billiard, rounded"});
  for (const double condition : {1e0, 1e1, 1e2, 1e4, 1e6, 1e8}) {
    const cw::HPolytope<> body = tilted_box(20, condition);
    table.row(condition, measure<cw::Crhmc>(body, 1600).rate(), unrounded_rate<cw::Cdhr>(body),
              unrounded_rate<cw::Billiard>(body), measure<cw::Cdhr>(body, 16000).rate(),
              measure<cw::Billiard>(body, 16000).rate());
  }
}

double steps_per_trajectory(const cw::Samples<>& run) {
  return static_cast<double>(run.work.factorizations) / static_cast<double>(run.work.steps);
}

void integrators() {
  const bench::Table table("The two integrators", {"body", "midpoint: steps a trajectory", "effective samples a second",
                                                   "leapfrog: steps a trajectory", "effective samples a second"});
  const auto compare = [&](const char* name, const auto& body) {
    const Measured midpoint = measure<cw::Crhmc>(body, 1200);
    const Measured leapfrog = measure<cw::CrhmcWith<cw::GeneralizedLeapfrog>>(body, 1200);
    table.row(name, steps_per_trajectory(midpoint.run), midpoint.rate(), steps_per_trajectory(leapfrog.run),
              leapfrog.rate());
  };
  compare("simplex, 300 variables", simplex(300));
  compare("Birkhoff, 20 by 20", birkhoff(20));
  compare("tilted box, dimension 20", tilted_box(20, 100));
}

/// The memory is the peak of the process, so bodies must come in ascending order.
void growth(const std::vector<std::pair<std::string, Index>>& bodies) {
  const bench::Table table("Growth with size, for 16 draws on each of 8 chains",
                           {"body", "variables", "preparation and warm-up, s", "steps a trajectory", "ms a step",
                            "acceptance", "effective samples a second, median variable", "peak MB"});
  for (const auto& [name, n] : bodies) {
    cw::detail::require((name == "simplex" || name == "birkhoff") && n > 1, usage);
    const cw::SparsePolytope<> body = name == "simplex" ? simplex(n) : birkhoff(n);
    const Measured measured = measure<cw::Crhmc>(body, 128);
    // In chains this short the least of 100,000 estimates is mostly noise.
    std::vector<double> sizes;
    sizes.reserve(measured.run.diagnostics.variables.size());
    for (const cw::VariableSummary& variable : measured.run.diagnostics.variables) sizes.push_back(variable.bulk_size);
    const double steps = steps_per_trajectory(measured.run);
    table.row(name, body.dimension(), measured.setup, steps, 1000 * measured.walk / 15 / steps,
              measured.run.acceptance(), bench::median(sizes) / measured.walk, bench::peak_megabytes());
  }
}

/// Processor seconds from the program to an effective size of 1000, or NaN.
double seconds_with(const std::function<std::optional<cw::detail::ChainSource<double>>()>& prepare) {
  bool converged = false;
  const double seconds = bench::cpu_seconds([&] {
    if (auto source = prepare())
      converged = cw::Sampler<>(std::move(*source), {}).run().status == cw::Status::converged;
  });
  return converged ? seconds : cw::detail::not_a_number<double>;
}

void compare_walks(const bench::Table& table, const std::string& name, const cw::LinearProgram<>& program) {
  namespace detail = cw::detail;
  const auto domain = detail::crhmc::sparse_domain(program, cw::prepare_sparse(program));
  detail::require(!domain.stop, name, ": the set could not be prepared");
  const auto form = detail::crhmc::walk_form(domain.shape.body, domain.shape.point);
  detail::WalkCosts costs{.effective_size = 1000};
  detail::take_sizes(costs, domain.shape.body, form);
  const cw::AffineMap<> map{domain.map(domain.shape.point), domain.map.basis * form.basis};
  const double dense =
      seconds_with([&] { return detail::rounded_source(program, cw::Uniform{}, {}, {}, cw::Billiard{}); });
  const double sparse = seconds_with([&] { return detail::sparse_billiard_source(form.polytope, map, {}, {}); });
  const double crhmc = seconds_with([&] { return detail::make_source(program, cw::Uniform{}, {}, {}, cw::Crhmc{}); });
  table.row(name, costs.dimension, dense, costs.dense() / 1e9, sparse, costs.sparse_billiard() / 1e9, crhmc,
            costs.crhmc() / 1e9);
}

void choice(std::span<const std::string> files) {
  const bench::Table table(
      "Seconds to an effective size of 1000",
      {"body", "dimension", "dense billiard", "forecast", "sparse billiard", "forecast", "CRHMC", "forecast"});
  for (const Index n : {16, 32, 48}) {
    compare_walks(table, cw::detail::message("Birkhoff, ", n, " by ", n),
                  cw::linear_program(birkhoff(n), cw::Vector<>::Zero(n * n)));
  }
  for (const std::filesystem::path file : files) {
    const cw::AnyProgram<> program = cw::read_program(file);
    const auto* linear = std::get_if<cw::LinearProgram<>>(&program);
    cw::detail::require(linear != nullptr, file.string(), " is not a linear program");
    compare_walks(table, file.filename(), *linear);
  }
}

void human(const std::string& yardstick, std::span<const std::string> files) {
  const bench::Process clp = bench::run({"clp", yardstick, "-dualS"});
  if (clp.output.find("Optimal") == std::string::npos) throw cw::Error("CLP did not solve " + yardstick);
  const bench::Table table(
      "The whole command, to an effective size of 1000",
      {"model", "dimension", "walk", "effective size", "R-hat", "seconds", "times CLP's", "peak MB"});
  const bench::Scratch scratch;
  for (const std::filesystem::path file : files) {
    const bench::Process process = bench::run({bench::command, "sample", file, "--ess", "1000", "--threads", "1",
                                               "--json", "--output", scratch.file("draws.npy")});
    if (process.exit_code != 0) throw cw::Error(process.output.substr(0, 500));
    nlohmann::json report;  // warnings about the file may come before it
    std::istringstream(process.output.substr(process.output.find("{\"status\""))) >> report;
    table.row(file.filename().string(), report.at("dimension").get<Index>(), report.at("walk").get<std::string>(),
              report.at("bulk_size").get<double>(), report.at("r_hat").get<double>(), process.seconds,
              process.seconds / clp.seconds, process.megabytes);
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (argc > 1 && words[0] == "choice") {
    choice(std::span(words).subspan(1));
    return 0;
  }
  if (argc > 3 && words[0] == "human") {
    human(words[1], std::span(words).subspan(2));
    return 0;
  }
  if (argc > 1) {
    growth({{argv[1], argc == 3 ? std::atol(argv[2]) : 0}});
    return 0;
  }
  growth(
      {{"simplex", 100}, {"birkhoff", 10}, {"simplex", 1000}, {"birkhoff", 32}, {"simplex", 10000}, {"birkhoff", 100}});
  conditioning();
  integrators();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
