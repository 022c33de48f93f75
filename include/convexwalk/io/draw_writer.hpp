// Draws of several chains, written as they come to CSV or to NumPy's .npy. Chains arrive interleaved and their length
// is not known, so the numbers wait in a file beside the target and memory stays bounded.
#pragma once

#include <convexwalk/io/csv_cells.hpp>
#include <convexwalk/io/output_file.hpp>

#include <bit>
#include <cstdio>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk {
namespace detail::io {

/// True for a `.csv` file and false for a `.npy` file. Throws InvalidArgument for any other.
inline bool holds_csv_draws(const std::filesystem::path& path) {
  const std::string extension = format_extension(path);
  require(extension == ".csv" || extension == ".npy", "the name of a file of draws ends in .csv or .npy, not ",
          quote(path.filename().string()));
  return extension == ".csv";
}

inline std::string csv_draws_header(const std::vector<std::string>& names) {
  std::string header = "chain,draw";
  for (const std::string& name : names) header.append(",").append(csv_cell(name));
  return header + '\n';
}

/// Version 1.0: a magic string, the length of the rest in two bytes, and a padded Python dictionary.
inline std::string npy_draws_header(Index chains, Index draws, Index variables) {
  constexpr std::size_t length = 128;
  std::string header("\x93NUMPY\x01\x00", 8);
  header += {static_cast<char>(length - 10), '\0'};
  header += message("{'descr': '", std::endian::native == std::endian::little ? '<' : '>',
                    "f8', 'fortran_order': False, 'shape': (", chains, ", ", draws, ", ", variables, "), }");
  header.resize(length - 1, ' ');
  return header + '\n';
}

/// `chain` and `number` count from 0.
inline void append_draw(std::string& bytes, bool csv, Index chain, Index number, std::span<const double> draw) {
  if (!csv) {
    if (!draw.empty()) bytes.append(reinterpret_cast<const char*>(draw.data()), draw.size_bytes());
    return;
  }
  append_number(bytes, chain + 1);
  append_number(bytes += ',', number + 1);
  for (const double value : draw) append_number(bytes += ',', value);
  bytes += '\n';
}

}  // namespace detail::io

/// A `.npy` file has the shape (chains, draws, variables). A `.csv` file has the columns chain, draw and the
/// variables, and counts from 1. Without `commit` the path keeps what it held.
class DrawWriter {
 public:
  /// `names` has one entry a variable. Throws FileError at once if the path cannot be written.
  DrawWriter(const std::filesystem::path& path, std::vector<std::string> names, Index chains)
      : path_(checked(path, chains)), out_(path), spool_(path), names_(std::move(names)), chains_(chains) {
    spool_.remove_name();
  }

  /// `draws` has one column a draw.
  template <class Derived, Real Stored = double>
  void append(Index chain, const Eigen::MatrixBase<Derived>& draws) {
    detail::require(chain >= 0 && chain < std::ssize(chains_), "chain ", chain, " is not among the ", chains_.size());
    detail::require_size("a draw", draws.rows(), std::ssize(names_));
    const Matrix<Stored> block = draws.template cast<Stored>();
    if (draws.cols() > 0) spool(chains_[chain], block.data(), draws.cols());
  }

  /// Every chain must have as many draws as the first.
  void commit() {
    detail::require(intact_, "commit of a DrawWriter that has failed");
    const Index count = chains_.front().draws;
    for (const Chain& chain : chains_) detail::require_size("a chain", chain.draws, count);
    check(std::fflush(spool_.handle.get()) == 0);
    const bool csv = detail::io::holds_csv_draws(path_);
    out_.write(csv ? detail::io::csv_draws_header(names_)
                   : detail::io::npy_draws_header(std::ssize(chains_), count, std::ssize(names_)));
    for (Index chain = 0; chain < std::ssize(chains_); ++chain) copy_chain(chain, csv);
    out_.commit();
  }

 private:
  struct Block {
    std::fpos_t start;
    Index draws;
  };

  struct Chain {
    std::vector<Block> blocks;
    Index draws = 0;
  };

  static std::filesystem::path checked(const std::filesystem::path& path, Index chains) {
    detail::require(chains > 0, "chains must be positive, got ", chains);
    detail::io::holds_csv_draws(path);
    return path;
  }

  void check(bool succeeded) {
    intact_ = intact_ && succeeded;
    if (!succeeded) detail::io::fail_to_write(path_, detail::io::last_system_error());
  }

  void spool(Chain& chain, const double* values, Index draws) {
    Block block{.start = {}, .draws = draws};
    check(std::fgetpos(spool_.handle.get(), &block.start) == 0);
    const std::size_t count = names_.size() * static_cast<std::size_t>(draws);
    check(count == 0 || std::fwrite(values, sizeof(double), count, spool_.handle.get()) == count);
    chain.blocks.push_back(block);
    chain.draws += draws;
  }

  void copy_chain(Index chain, bool csv) {
    std::FILE* file = spool_.handle.get();
    std::vector<double> draw(names_.size());
    std::string line;
    Index number = 0;
    for (const Block& block : chains_[chain].blocks) {
      check(std::fsetpos(file, &block.start) == 0);
      for (Index k = 0; k < block.draws; ++k) {
        check(draw.empty() || std::fread(draw.data(), sizeof(double), draw.size(), file) == draw.size());
        line.clear();
        detail::io::append_draw(line, csv, chain, number++, draw);
        out_.write(line);
      }
    }
  }

  std::filesystem::path path_;
  OutputFile out_;
  detail::io::SiblingFile spool_;
  std::vector<std::string> names_;
  std::vector<Chain> chains_;
  bool intact_ = true;
};

}  // namespace convexwalk
