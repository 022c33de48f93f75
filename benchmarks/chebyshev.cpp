// Chebyshev regression with a million rows in 50 dimensions, by annealing and by HiGHS with constraint generation.
// HiGHS runs through the package highspy of the interpreter that PYTHON names, or of python3.
#include <convexwalk/runtime/solve.hpp>

#include "support.hpp"

namespace cw = convexwalk;

namespace {

constexpr cw::Index observations = 500'000;
constexpr cw::Index features = 49;

/// Minimize t over |X w - y| <= t, with normal features and noise. X and then y are also written to `file`.
cw::LinearProgram<> regression(const std::string& file) {
  std::ofstream out(file, std::ios::binary);
  const auto write = [&](const cw::Vector<>& column) {
    out.write(static_cast<const char*>(static_cast<const void*>(column.data())), column.size() * 8);
  };
  cw::Random random(1);
  cw::LinearProgram<> program{.row_lower = cw::Vector<>::Constant(2 * observations, -cw::infinity<>),
                              .lower = cw::Vector<>::Constant(features + 1, -cw::infinity<>),
                              .upper = cw::Vector<>::Constant(features + 1, cw::infinity<>),
                              .cost = cw::Vector<>::Unit(features + 1, features)};
  program.matrix.resize(2 * observations, features + 1);
  program.matrix.reserve(2 * observations * (features + 1));
  cw::Vector<> y = random.normal_vector(observations);
  for (cw::Index j = 0; j < features; ++j) {
    const cw::Vector<> column = random.normal_vector(observations);
    write(column);
    y += random.normal() * column;
    program.matrix.startVec(j);
    for (cw::Index i = 0; i < observations; ++i) program.matrix.insertBack(i, j) = column(i);
    for (cw::Index i = 0; i < observations; ++i) program.matrix.insertBack(observations + i, j) = -column(i);
  }
  program.matrix.startVec(features);
  for (cw::Index i = 0; i < 2 * observations; ++i) program.matrix.insertBack(i, features) = -1;
  program.matrix.finalize();
  write(y);
  program.row_upper.resize(2 * observations);
  program.row_upper << y, -y;
  return program;
}

}  // namespace

int main() try {
  const bench::Scratch scratch;
  const std::string file = scratch.file("data");
  const cw::LinearProgram<> program = regression(file);
  const double data = static_cast<double>(program.matrix.nonZeros() * 12 + program.rows() * 16) / (1 << 20);
  cw::Solution<> found;
  const double seconds = bench::cpu_seconds([&] { found = cw::anneal(program); });
  if (found.status != cw::Status::optimal) throw cw::Error("annealing failed: " + found.reason);
  const bench::Table table("Chebyshev regression, 1,000,000 rows in 50 dimensions",
                           {"method", "largest error", "seconds", "over annealing", "peak MB", "over its data"});
  table.row("annealing", cw::detail::message(std::setprecision(7), found.objective), seconds, 1,
            bench::peak_megabytes(), bench::peak_megabytes() / data);

  const bench::Process peer = bench::run(
      {bench::python(), CONVEXWALK_SOURCE_DIR "/benchmarks/chebyshev_highs.py", file, std::to_string(observations)});
  if (peer.exit_code != 0) {
    std::cerr << "HiGHS is left out: install highspy with pip, or set PYTHON.\n" << peer.output;
    return 0;
  }
  std::string objective;
  double peer_seconds = 0;
  double megabytes = 0;
  std::istringstream(peer.output) >> objective >> peer_seconds >> megabytes;
  table.row("HiGHS with constraint generation", objective, peer_seconds, peer_seconds / seconds, megabytes,
            megabytes / (static_cast<double>(std::filesystem::file_size(file)) / (1 << 20)));
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
