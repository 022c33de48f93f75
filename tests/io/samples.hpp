// What the tests of the readers share.
#pragma once

#include <doctest/doctest.h>

#include <initializer_list>
#include <sstream>
#include <string>
#include <vector>

#include "support/readers.hpp"
#include "support/scratch.hpp"

namespace samples {

using namespace convexwalk;
using scratch::has;
using scratch::replaced;
using Names = std::vector<std::string>;
using Numbers = std::vector<double>;

inline constexpr double inf = infinity<>;
inline const std::string seed_folder = CONVEXWALK_SOURCE_DIR "/tests/fuzz/seeds/";

inline std::string seed(const std::string& name) { return scratch::contents(seed_folder + name); }

inline std::string extension_of(const std::string& name) { return name.substr(name.find('.')); }

/// The seed files whose reader this build has.
inline Names seeds() {
  Names names = scratch::names_in(seed_folder);
  std::erase_if(names,
                [](const auto& name) { return std::ranges::count(readers::extensions, extension_of(name)) == 0; });
  return names;
}

/// Row after row.
inline Numbers numbers(const Matrix<>& matrix) {
  Numbers all;
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index j = 0; j < matrix.cols(); ++j) all.push_back(matrix(i, j));
  }
  return all;
}

/// A linear program with the warnings that reading it gave, one a line.
struct Read : LinearProgram<> {
  std::string warnings;

  Read(const std::string& extension, const std::string& text) {
    std::istringstream stream(text);
    const ReadOptions options{.warn = [&](const std::string& warning) { warnings += warning + '\n'; }};
    LinearProgram<>::operator=(std::get<0>(read_program({stream, "f" + extension}, options)));
  }
};

/// One change to a sample, the line that the refusal must name, and a part of its cause.
struct Fault {
  std::string from;
  std::string to;
  int line;
  std::string cause;
};

inline void check_faults(const std::string& name, std::initializer_list<Fault> faults) {
  const std::string extension = extension_of(name);
  for (const Fault& fault : faults) {
    const std::string refusal = readers::refusal(extension, replaced(seed(name), fault.from, fault.to));
    INFO(fault.to, " gives: ", refusal);
    CHECK(refusal.starts_with("f" + extension + (fault.line > 0 ? ':' + std::to_string(fault.line) : "") + ": "));
    CHECK(has(refusal, fault.cause));
  }
}

}  // namespace samples
