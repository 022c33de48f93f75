// Semidefinite programs in SDPA files, sparse and dense: minimize c . x over sum x_i F_i - F_0 >= 0.
#pragma once

#include <convexwalk/io/sdpa_reader.hpp>

namespace convexwalk {

/// Throws FileError on a fault.
template <Real Scalar = double>
SemidefiniteProgram<Scalar> read_sdpa(const InputFile& file, const ReadOptions& options = {}) {
  detail::io::TextReader text(file, options);
  return detail::io::SdpaReader<Scalar>(text).read();
}

}  // namespace convexwalk
