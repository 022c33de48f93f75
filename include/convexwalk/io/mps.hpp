// Linear programs in MPS files, fixed and free.
#pragma once

#include <convexwalk/io/mps_reader.hpp>
#include <convexwalk/io/mps_writer.hpp>

namespace convexwalk {

/// Throws FileError on a fault. Integer variables are relaxed, with a warning.
template <Real Scalar = double>
LinearProgram<Scalar> read_mps(const InputFile& file, const ReadOptions& options = {}) {
  detail::io::TextReader text(file, options);
  LinearProgram<Scalar> program;
  detail::io::MpsReader<Scalar>(text, program).read();
  return program;
}

/// Spaces in names become underscores, and repeated names get a suffix. Numbers read back exactly, but for one side of
/// a ranged row, which may move by a rounding error.
template <Real Scalar>
void write_mps(const std::filesystem::path& path, const LinearProgram<Scalar>& program) {
  OutputFile out(path);
  detail::io::MpsWriter<Scalar>(out, program).write();
  out.commit();
}

}  // namespace convexwalk
