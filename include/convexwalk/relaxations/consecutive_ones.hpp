// An order of a matrix's rows that makes the ones of every column consecutive (Fulkerson and Gross 1965).
//
// Two columns overlap if they meet and neither contains the other. Within a connected group of overlapping columns
// the order is forced up to reversal, and different groups nest. The order so built is then checked.
#pragma once

#include <convexwalk/core/errors.hpp>

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

namespace convexwalk {
namespace detail::relaxing {

using IndexLists = std::vector<std::vector<Index>>;

/// The rows that a group of columns covers, in classes from left to right.
class OverlapGroup {
 public:
  /// Places a column that overlaps one already placed. `marks` is false for all rows, before and after.
  void place(const std::vector<Index>& column, std::vector<bool>& marks) {
    for (const Index row : column) marks[row] = true;
    const auto marked = [&](Index row) { return static_cast<bool>(marks[row]); };
    Index first = std::ssize(classes_);
    Index last = -1;
    Index known = 0;
    for (Index k = 0; k < std::ssize(classes_); ++k) {
      const Index count = std::ranges::count_if(classes_[k], marked);
      known += count;
      if (count > 0) std::tie(first, last) = std::pair(std::min(first, k), k);
    }
    // New rows go to the end that the column reaches. After a reversal that is the right one.
    const bool extends = known < std::ssize(column);
    if (extends && last >= 0 &&
        !(last + 1 == std::ssize(classes_) && (first == last || std::ranges::all_of(classes_[last], marked)))) {
      std::ranges::reverse(classes_);
      first = std::ssize(classes_) - 1 - last;
    }
    if (!extends) split(last, marks, true);
    if (last >= 0) split(first, marks, false);
    for (const std::vector<Index>& rows : classes_) {
      for (const Index row : rows) marks[row] = false;
    }
    classes_.emplace_back();
    for (const Index row : column) {
      if (marks[row]) classes_.back().push_back(row);
      marks[row] = false;
    }
    size_ += std::ssize(classes_.back());
    std::erase_if(classes_, [](const std::vector<Index>& rows) { return rows.empty(); });
  }

  const IndexLists& classes() const { return classes_; }

  /// Outer groups sort before those inside them.
  std::pair<Index, Index> depth() const { return {-size_, std::ssize(classes_)}; }

 private:
  void split(Index k, const std::vector<bool>& marks, bool marked_first) {
    std::vector<Index>& rows = classes_[k];
    const auto middle = std::partition(rows.begin(), rows.end(), [&](Index row) { return marks[row] == marked_first; });
    std::vector<Index> second(middle, rows.end());
    rows.erase(middle, rows.end());
    classes_.insert(classes_.begin() + k + 1, std::move(second));
  }

  IndexLists classes_;
  Index size_ = 0;
};

inline std::vector<OverlapGroup> overlap_groups(const IndexLists& columns, Index rows) {
  IndexLists columns_of(rows);
  for (Index j = 0; j < std::ssize(columns); ++j) {
    for (const Index row : columns[j]) columns_of[row].push_back(j);
  }
  std::vector<OverlapGroup> groups;
  std::vector<bool> seen(columns.size()), marks(rows);
  std::vector<std::size_t> shared(columns.size());
  for (Index start = 0; start < std::ssize(columns); ++start) {
    if (seen[start] || columns[start].empty()) continue;
    seen[start] = true;
    groups.emplace_back();
    for (std::vector<Index> waiting{start}; !waiting.empty();) {
      const std::vector<Index>& column = columns[waiting.back()];
      waiting.pop_back();
      groups.back().place(column, marks);
      for (const Index row : column) {
        for (const Index j : columns_of[row]) ++shared[j];
      }
      for (const Index row : column) {
        for (const Index j : columns_of[row]) {
          const std::size_t common = std::exchange(shared[j], 0);
          if (seen[j] || common == 0 || common == std::min(column.size(), columns[j].size())) continue;
          seen[j] = true;
          waiting.push_back(j);
        }
      }
    }
  }
  return groups;
}

/// Sorts the rows by their classes in the groups, from the outermost in.
inline std::vector<Index> nested_order(std::vector<OverlapGroup> groups, Index rows) {
  std::ranges::sort(groups, {}, &OverlapGroup::depth);
  IndexLists paths(rows);
  Index label = 0;
  for (const OverlapGroup& group : groups) {
    for (const std::vector<Index>& members : group.classes()) {
      for (const Index row : members) paths[row].push_back(label);
      ++label;
    }
  }
  std::vector<Index> order(rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](Index a, Index b) { return paths[a] < paths[b]; });
  return order;
}

inline bool are_intervals(const IndexLists& columns, const std::vector<Index>& order) {
  std::vector<Index> position(order.size());
  for (Index k = 0; k < std::ssize(order); ++k) position[order[k]] = k;
  return std::ranges::all_of(columns, [&](const std::vector<Index>& column) {
    if (column.empty()) return true;
    const auto [top, bottom] = std::ranges::minmax(column, {}, [&](Index row) { return position[row]; });
    return position[bottom] - position[top] + 1 == std::ssize(column);
  });
}

}  // namespace detail::relaxing

/// The rows in an order that makes each column's ones consecutive. Nothing if there is none, or if an entry is
/// neither 0 nor 1.
template <Real Scalar>
std::optional<std::vector<Index>> consecutive_ones_order(const SparseMatrix<Scalar>& matrix) {
  namespace relaxing = detail::relaxing;
  relaxing::IndexLists columns(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (typename SparseMatrix<Scalar>::InnerIterator entry(matrix, j); entry; ++entry) {
      if (entry.value() != 0 && entry.value() != 1) return std::nullopt;
      if (entry.value() == 1) columns[j].push_back(entry.row());
    }
  }
  std::vector<Index> order(matrix.rows());
  std::iota(order.begin(), order.end(), 0);
  if (relaxing::are_intervals(columns, order)) return order;
  order = relaxing::nested_order(relaxing::overlap_groups(columns, matrix.rows()), matrix.rows());
  if (relaxing::are_intervals(columns, order)) return order;
  return std::nullopt;
}

}  // namespace convexwalk
