// The walk solvers beside CLP, SDPA and CSDP, each as a whole process on one thread that reads the same file.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/io/mps.hpp>
#include <convexwalk/io/sdpa.hpp>
#include <convexwalk/programs/conversions.hpp>

#include "solving.hpp"

namespace cw = convexwalk;

namespace {

using bench::solve;
using Size = std::pair<cw::Index, cw::Index>;

std::string write_polytope(const bench::Scratch& scratch, Size size) {
  const std::string file = scratch.file("problem.mps");
  const cw::Vector<> cost = cw::Random(2).normal_vector(size.first);
  cw::write_mps(file, cw::linear_program(cw::make_random_polytope(size.first, size.second), cost));
  return file;
}

void linear_programs(const bench::Scratch& scratch) {
  const bench::Table table("Random linear programs, proven to 1e-6 (seconds)",
                           {"dimension", "facets", "CLP", "annealing", "over CLP", "cutting plane", "over CLP",
                            "interior point", "annealing over it"});
  for (const Size& size : {Size{50, 200}, {250, 1000}, {500, 2000}, {100, 10000}, {50, 100000}}) {
    const std::string file = write_polytope(scratch, size);
    const double clp = bench::peer_time({"clp", file, "-dualS"});
    const double annealing = solve(file, "annealing").seconds;
    const double cutting = solve(file, "cutting-plane").seconds;
    const double interior = solve(file, "interior-point").seconds;
    table.row(size.first, size.second, clp, annealing, annealing / clp, cutting, cutting / clp, interior,
              annealing / interior);
  }
}

void matrix_inequalities(const bench::Scratch& scratch) {
  const bench::Table table(
      "Random linear matrix inequalities, proven to 1e-6 (seconds)",
      {"dimension", "size", "SDPA", "CSDP", "annealing", "over the faster", "interior point", "over the faster"});
  for (const auto& [dimension, size] : {Size{20, 20}, {50, 50}, {100, 40}, {20, 200}, {100, 100}}) {
    const std::string file = scratch.file("problem.dat-s");
    cw::write_sdpa(
        file, cw::SemidefiniteProgram<>{cw::make_random_lmi(dimension, size), cw::Random(2).normal_vector(dimension)});
    const bench::SemidefinitePeers peers(file, scratch);
    const double annealing = solve(file, "annealing").seconds;
    const double interior = solve(file, "interior-point").seconds;
    table.row(dimension, size, peers.sdpa, peers.csdp, annealing, annealing / peers.faster(), interior,
              interior / peers.faster());
  }
}

/// A phase rounds m facets in d dimensions, which takes m d^2 time and m d memory. Of a tall program it rounds a part.
void growth(const bench::Scratch& scratch) {
  const bench::Table table("Growth of annealing",
                           {"dimension", "facets", "seconds", "growth", "m d^2", "MB", "growth", "m d"});
  std::optional<bench::Process> base;
  for (const Size& size : {Size{50, 2000}, {50, 20000}, {500, 2000}}) {
    const bench::Process run = solve(write_polytope(scratch, size), "annealing");
    if (!base) base = run;
    const cw::Index entries = size.first * size.second / 100'000;
    table.row(size.first, size.second, run.seconds, run.seconds / base->seconds, entries * size.first / 50,
              run.megabytes, run.megabytes / base->megabytes, entries);
  }
}

}  // namespace

int main() {
  const bench::Scratch scratch;
  growth(scratch);
  linear_programs(scratch);
  matrix_inequalities(scratch);
  return 0;
}
