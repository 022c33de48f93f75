// Linear programs in MPS files, fixed and free.
#pragma once

#include <convexwalk/io/mps_reader.hpp>

namespace convexwalk {

/// Throws FileError on a fault. Integer variables are relaxed, with a warning.
template <Real Scalar = double>
LinearProgram<Scalar> read_mps(const InputFile& file, const ReadOptions& options = {}) {
  detail::io::TextReader text(file, options);
  LinearProgram<Scalar> program;
  detail::io::MpsReader<Scalar>(text, program).read();
  return program;
}

}  // namespace convexwalk
