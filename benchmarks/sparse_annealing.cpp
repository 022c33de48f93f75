// Annealing by flights and by CRHMC beside SDPA and CSDP, each as a whole process on one thread that reads the same
// file. The arguments are SDPA files. Without any, it writes a sparse program and a dense one.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/io/sdpa.hpp>

#include "solving.hpp"

namespace cw = convexwalk;

namespace {

/// The bound on the largest cut of a random graph with about five edges at a vertex.
cw::SemidefiniteProgram<> cut_bound(cw::Index n) {
  cw::Random random(1);
  std::vector<cw::Matrix<>> matrices(n + 1, cw::Matrix<>::Zero(n, n));
  for (cw::Index edge = 0; 2 * edge < 5 * n; ++edge) {
    const cw::Index i = random.index(n);
    const cw::Index j = random.index(n);
    matrices[0](i, i) += 0.25;
    matrices[0](j, j) += 0.25;
    matrices[0](i, j) -= 0.25;
    matrices[0](j, i) -= 0.25;
  }
  for (cw::Index i = 0; i < n; ++i) matrices[i + 1](i, i) = 1;
  return {cw::Lmi<>(cw::LmiForm::sdpa, matrices), cw::Vector<>::Ones(n)};
}

}  // namespace

int main(int argc, char** argv) try {
  const bench::Scratch scratch;
  std::vector<std::string> files(argv + 1, argv + argc);
  if (files.empty()) {
    files = {scratch.file("sparse100.dat-s"), scratch.file("dense50.dat-s")};
    cw::write_sdpa(files[0], cut_bound(100));
    cw::write_sdpa(files[1], cw::SemidefiniteProgram<>{cw::make_random_lmi(50, 50), cw::Random(2).normal_vector(50)});
  }
  const bench::Table table("Annealing, proven to 1e-6 (seconds)",
                           {"file", "SDPA", "CSDP", "flights", "over the faster", "CRHMC", "over the faster"});
  for (const std::string& file : files) {
    const bench::SemidefinitePeers peers(file, scratch);
    const double flights = bench::solve(file, "annealing").seconds;
    const double crhmc = bench::solve(file, "annealing", "crhmc").seconds;
    table.row(std::filesystem::path(file).stem().string(), peers.sdpa, peers.csdp, flights, flights / peers.faster(),
              crhmc, crhmc / peers.faster());
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
