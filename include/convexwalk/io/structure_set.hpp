// Structure sets as CSV with the columns structure, type, first_index and length. A row is a run of voxels, counted
// from 0 with the first axis fastest. The type is TARGET, OAR (an organ at risk) or IGNORED.
#pragma once

#include <convexwalk/applications/imrt/anatomy.hpp>
#include <convexwalk/io/csv.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace convexwalk {

/// The file does not hold the grid. Runs may overlap and come in any order. Throws FileError on a fault.
inline StructureSet read_structure_set(const InputFile& file, const std::array<Index, 3>& size,
                                       const std::array<double, 3>& spacing = {3, 3, 3},
                                       const ReadOptions& options = {}) {
  using detail::io::quote;
  using detail::io::same_letters;
  StructureSet set{.size = size, .spacing = spacing};
  set.validate();
  const Table<> table = read_csv(file, {.warn = options.warn,
                                        .byte_limit = options.byte_limit,
                                        .keep = {"structure", "type", "first_index", "length"},
                                        .text = {"structure", "type"},
                                        .progress = options.progress});
  const auto fail = [&](Index run, const auto&... cause) {
    throw FileError(detail::message(detail::io::printable(file.path().string()), ": run ", run + 1, ": ", cause...));
  };
  std::vector<std::vector<std::pair<Index, Index>>> runs(table.labels[0].size());
  for (const std::string& name : table.labels[0]) set.structures.push_back({.name = name});
  double listed = 0;
  for (Index run = 0; run < table.values.cols(); ++run) {
    const auto owner = std::size_t(table.values(0, run));
    const std::string& type = table.labels[1][std::size_t(table.values(1, run))];
    const double first = table.values(2, run);
    const double length = table.values(3, run);
    const bool target = same_letters(type, "TARGET");
    if (!target && !same_letters(type, "OAR") && !same_letters(type, "IGNORED")) {
      fail(run, "the type ", quote(type), " is none of TARGET, OAR and IGNORED");
    }
    if (!runs[owner].empty() && set.structures[owner].target != target) fail(run, "the structure changes its type");
    if (first < 0 || length < 1 || first != std::floor(first) || length != std::floor(length)) {
      fail(run, "first_index must be a whole number from 0, and length one from 1");
    }
    if (first + length > double(set.voxels())) fail(run, "it ends past the ", set.voxels(), " voxels of the grid");
    listed += length;
    if (listed > StructureSet::voxel_limit)
      fail(run, "past the limit of ", StructureSet::voxel_limit, " voxels in all");
    set.structures[owner].target = target;
    runs[owner].emplace_back(Index(first), Index(first + length));
  }
  for (std::size_t k = 0; k < runs.size(); ++k) {
    std::ranges::sort(runs[k]);
    Index next = 0;
    for (const auto& [first, end] : runs[k]) {
      for (next = std::max(next, first); next < end; ++next) set.structures[k].voxels.push_back(next);
    }
  }
  return set;
}

}  // namespace convexwalk
