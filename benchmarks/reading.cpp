// The speed of the readers beside a bare loop that only converts the file's numbers, at two sizes.
#include <convexwalk/core/random.hpp>
#include <convexwalk/io/csv.hpp>
#include <convexwalk/io/read_program.hpp>

#include <charconv>
#include <functional>

#include "support.hpp"

namespace {

namespace cw = convexwalk;
using cw::Index;

void write_linear(const std::string& path, Index rows, Index columns, Index per_column) {
  cw::Random random(1);
  cw::LinearProgram<> program{.matrix = cw::SparseMatrix<>(rows, columns),
                              .row_lower = cw::Vector<>::Constant(rows, -cw::infinity<>),
                              .row_upper = cw::Vector<>::Ones(rows),
                              .lower = cw::Vector<>::Zero(columns),
                              .upper = cw::Vector<>::Constant(columns, cw::infinity<>),
                              .cost = random.normal_vector<double>(columns)};
  const Index stride = rows / per_column;
  for (Index j = 0; j < columns; ++j) {
    program.matrix.startVec(j);
    for (Index k = 0; k < per_column; ++k)
      program.matrix.insertBack(k * stride + random.index(stride), j) = random.normal();
  }
  program.matrix.finalize();
  cw::write_mps(path, program);
}

void write_semidefinite(const std::string& path, Index variables) {
  cw::Random random(2);
  cw::LmiBlock<> block{.size = 100};
  block.constant = random.normal_vector<double>(block.length());
  block.coefficients = random.normal_matrix<double>(block.length(), variables).sparseView();
  cw::SemidefiniteProgram<> program{cw::Lmi<>(variables), random.normal_vector<double>(variables)};
  program.lmi.add_block(block);
  cw::write_sdpa(path, program);
}

void write_table(const std::string& path, Index rows) {
  cw::Random random(3);
  std::ofstream file(path);
  file.precision(17);
  for (Index k = 1; k <= 10 * rows; ++k) file << random.normal() << (k % 10 == 0 ? '\n' : ',');
}

/// The least that any reader must do: take the text in pieces and convert each word that starts as a number.
double sum_of_numbers(const std::string& path) {
  cw::detail::io::ByteStream bytes(path, cw::ReadOptions{}.byte_limit);
  std::string piece(1 << 16, ' ');
  double sum = 0;
  while (const std::size_t count = bytes.read(piece.data(), piece.size())) {
    const char* const end = piece.data() + count;
    for (const char* at = piece.data(); at < end; ++at) {
      double value = 0;
      if (*at == '-' || cw::detail::io::is_digit(*at)) at = std::from_chars(at, end, value).ptr;
      while (at < end && *at > ' ' && *at != ',') ++at;
      sum += value;
    }
  }
  return sum;
}

double text_megabytes(const std::string& path) {
  cw::detail::io::TextReader text(path, {});
  double bytes = 0;
  while (text.next_line()) bytes += static_cast<double>(text.line().size() + 1);
  return bytes / 1e6;
}

double fastest(const std::function<void()>& call) {
  double best = cw::infinity<>;
  for (int repeat = 0; repeat < 5; ++repeat) best = std::min(best, bench::cpu_seconds(call));
  return best;
}

void measure(const bench::Table& table, const std::string& label, const std::string& path) {
  const double reading = fastest([&] {
    if (cw::detail::io::format_extension(path) == ".csv") {
      cw::read_csv(path);
    } else {
      cw::read_program(path);
    }
  });
  volatile double kept = 0;
  const double bare = fastest([&] { kept = sum_of_numbers(path); });
  const double megabytes = text_megabytes(path);
  table.row(label, megabytes, 1000 * reading, megabytes / reading, reading / bare);
}

}  // namespace

/// Arguments name files to read instead of the generated ones.
int main(int argc, char** argv) try {
  const bench::Table table("Reading: the least processor time of five runs",
                           {"file", "MB of text", "ms", "MB/s", "time over the bare loop's"});
  for (int k = 1; k < argc; ++k) measure(table, std::filesystem::path(argv[k]).filename(), argv[k]);
  if (argc > 1) return 0;
  const bench::Scratch scratch;
  const auto generated = [&](const std::string& label, const std::string& name, const auto& write) {
    for (const Index scale : {1, 10}) {
      write(scratch.file(name), scale);
      measure(table, label, scratch.file(name));
    }
  };
  generated("dense MPS", "f.mps",
            [](const auto& path, Index scale) { write_linear(path, 500 * scale, 250, 500 * scale); });
  generated("sparse MPS", "f.mps",
            [](const auto& path, Index scale) { write_linear(path, 10'000 * scale, 20'000 * scale, 5); });
  generated("SDPA", "f.dat-s", [](const auto& path, Index scale) { write_semidefinite(path, 25 * scale); });
  generated("CSV", "f.csv", [](const auto& path, Index scale) { write_table(path, 20'000 * scale); });
  return 0;
} catch (const cw::Error& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 2;
}
