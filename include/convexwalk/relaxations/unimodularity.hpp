// Totally unimodular matrices: those whose square submatrices all have determinant 0, 1 or -1. With whole bounds
// their linear programs have whole vertices (Hoffman and Kruskal 1956; Schrijver 1986, chapter 19).
#pragma once

#include <convexwalk/relaxations/consecutive_ones.hpp>
#include <convexwalk/relaxations/weighted_graph.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <utility>
#include <vector>

namespace convexwalk {

/// The most square submatrices that `total_unimodularity` examines: 14 by 14, 10 by 22 or 6 by 65, for instance.
inline constexpr double unimodularity_minor_limit = 1.5e8;

/// What decided: the incidence matrix of a graph, consecutive ones, or the determinants themselves.
enum class UnimodularityTest : std::uint8_t { incidence, consecutive_ones, determinants };

/// Whether a matrix is totally unimodular, with a witness if it is not.
template <Real Scalar = double>
struct Unimodularity {
  bool holds = true;                                               ///< whether it is
  UnimodularityTest decided_by = UnimodularityTest::determinants;  ///< the test that gave the answer
  std::vector<Index> rows{};     ///< if not: a square submatrix that shows it, ascending
  std::vector<Index> columns{};  ///< likewise
  Scalar determinant = 0;        ///< of that submatrix
};

/// Tutte's network matrix: a row for each edge of a directed tree or forest, and a column for each edge of `requests`,
/// with 1 or -1 where the tree's path from its tail to its head runs along or against the row's edge. Throws
/// InvalidArgument if the tree has a cycle, or no path for a request.
template <Real Scalar>
SparseMatrix<Scalar> network_matrix(const WeightedGraph<Scalar>& tree, const WeightedGraph<Scalar>& requests) {
  const SparseMatrix<Scalar> edges_at = incidence_matrix(tree, false).transpose();
  requests.validate();
  detail::require(requests.vertices == tree.vertices, "requests has ", requests.vertices, " vertices, and tree ",
                  tree.vertices);
  const auto across = [&](Index e, Index v) { return tree.edges[e].from + tree.edges[e].to - v; };
  std::vector<Index> depth(tree.vertices, -1), edge_up(tree.vertices, -1), waiting;
  for (Index root = 0; root < tree.vertices; ++root) {
    if (depth[root] >= 0) continue;
    depth[root] = 0;
    for (waiting.assign(1, root); !waiting.empty();) {
      const Index v = waiting.back();
      waiting.pop_back();
      for (typename SparseMatrix<Scalar>::InnerIterator edge(edges_at, v); edge; ++edge) {
        if (edge.row() == edge_up[v]) continue;
        const Index child = waiting.emplace_back(across(edge.row(), v));
        detail::require(depth[child] < 0, "tree has a cycle through edge ", edge.row());
        depth[child] = depth[v] + 1;
        edge_up[child] = edge.row();
      }
    }
  }
  std::vector<Eigen::Triplet<Scalar, Index>> entries;
  for (Index j = 0; j < requests.edge_count(); ++j) {
    for (Index tail = requests.edges[j].from, head = requests.edges[j].to; tail != head;) {
      const bool from_tail = depth[tail] >= depth[head];
      Index& v = from_tail ? tail : head;
      const Index e = edge_up[v];
      detail::require(e >= 0, "tree has no path for request ", j);
      entries.emplace_back(e, j, (tree.edges[e].from == v) == from_tail ? 1 : -1);
      v = across(e, v);
    }
  }
  SparseMatrix<Scalar> matrix(tree.edge_count(), requests.edge_count());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Whether the columns are edges of a directed or a bipartite graph, up to the signs of the rows: each has at most two
/// entries, 1 or -1, and negating some rows leaves every pair with opposite signs (Heller and Tompkins 1956).
template <Real Scalar>
bool is_unimodular_incidence(const SparseMatrix<Scalar>& matrix) {
  detail::relaxing::SignedForest signs(matrix.rows());
  for (Index j = 0; j < matrix.cols(); ++j) {
    int count = 0;
    std::pair<Index, Scalar> first;
    for (typename SparseMatrix<Scalar>::InnerIterator entry(matrix, j); entry; ++entry) {
      if (entry.value() == 0) continue;
      if (std::abs(entry.value()) != 1 || ++count > 2) return false;
      if (count == 1) first = {entry.row(), entry.value()};
      if (count == 2 && !signs.link(first.first, entry.row(), first.second == entry.value())) return false;
    }
  }
  return true;
}

namespace detail::relaxing {

/// Drops the `columns` that, on `rows`, have under two entries or repeat another up to sign. No least violating
/// submatrix has such a column. `rows` is ascending. Returns whether any was dropped.
template <Real Scalar>
bool drop_idle_columns(const SparseMatrix<Scalar>& matrix, const std::vector<Index>& rows,
                       std::vector<Index>& columns) {
  std::vector<std::pair<std::vector<Index>, Index>> patterns;
  for (const Index j : columns) {
    std::vector<Index> pattern;
    Scalar sign = 0;
    for (typename SparseMatrix<Scalar>::InnerIterator entry(matrix, j); entry; ++entry) {
      if (entry.value() == 0 || !std::ranges::binary_search(rows, entry.row())) continue;
      if (sign == 0) sign = entry.value();
      pattern.push_back(entry.value() == sign ? entry.row() : -entry.row() - 1);
    }
    if (pattern.size() > 1) patterns.emplace_back(std::move(pattern), j);
  }
  std::ranges::sort(patterns);
  const std::size_t before = std::exchange(columns, {}).size();
  for (std::size_t k = 0; k < patterns.size(); ++k) {
    if (k == 0 || patterns[k].first != patterns[k - 1].first) columns.push_back(patterns[k].second);
  }
  std::ranges::sort(columns);
  return columns.size() < before;
}

/// All minors in whole numbers, by Laplace expansion along the last row. Sets of columns are bit masks.
class MinorSearch {
 public:
  struct Minor {
    unsigned columns = 0;
    int determinant = 1;
  };

  std::vector<Index> rows;  ///< of the violating minor, once one is found
  Minor violation;

  MinorSearch(std::vector<std::vector<int>> matrix, std::size_t width)
      : matrix_(std::move(matrix)), sums_(std::size_t{1} << width), levels_(width + 2) {
    levels_[0] = {Minor{}};
  }

  /// Extends the chosen rows by each later one.
  bool find(Index first = 0) {
    for (Index i = first; i < std::ssize(matrix_); ++i) {
      rows.push_back(i);
      std::vector<Minor>& minors = levels_[rows.size()];
      expand(levels_[rows.size() - 1], matrix_[i], minors);
      const auto bad = std::ranges::find_if(minors, [](const Minor& minor) { return std::abs(minor.determinant) > 1; });
      if (bad != minors.end()) violation = *bad;
      if (bad != minors.end() || (!minors.empty() && find(i + 1))) return true;
      rows.pop_back();
    }
    return false;
  }

 private:
  void expand(const std::vector<Minor>& smaller, const std::vector<int>& row, std::vector<Minor>& minors) {
    minors.clear();
    for (unsigned j = 0; j < row.size(); ++j) {
      if (row[j] == 0) continue;
      for (const auto& [columns, determinant] : smaller) {
        if ((columns >> j & 1U) != 0) continue;
        int& sum = sums_[columns | 1U << j];
        if (sum == 0) minors.push_back({columns | 1U << j});
        sum += (std::popcount(columns >> j) % 2 == 0 ? 1 : -1) * row[j] * determinant;
      }
    }
    for (Minor& minor : minors) minor.determinant = std::exchange(sums_[minor.columns], 0);
    std::erase_if(minors, [](const Minor& minor) { return minor.determinant == 0; });
  }

  std::vector<std::vector<int>> matrix_;
  std::vector<int> sums_;
  std::vector<std::vector<Minor>> levels_;  // the nonzero minors on the first k chosen rows
};

/// `columns` is the shorter list.
template <Real Scalar>
Unimodularity<Scalar> search_minors(const SparseMatrix<Scalar>& matrix, const std::vector<Index>& rows,
                                    const std::vector<Index>& columns) {
  double minors = 1;
  for (std::size_t k = 1; k <= columns.size(); ++k)
    minors *= static_cast<double>(rows.size() + k) / static_cast<double>(k);
  require(minors <= unimodularity_minor_limit, "the matrix is of no recognized kind, and the ", rows.size(), " by ",
          columns.size(), " part that reductions leave has more square submatrices than the limit of ",
          unimodularity_minor_limit);
  std::vector<std::vector<int>> core(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (const Index j : columns) core[i].push_back(static_cast<int>(matrix.coeff(rows[i], j)));
  }
  MinorSearch search(std::move(core), columns.size());
  if (!search.find()) return {};
  Unimodularity<Scalar> result{.holds = false, .determinant = static_cast<Scalar>(search.violation.determinant)};
  for (const Index i : search.rows) result.rows.push_back(rows[i]);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if ((search.violation.columns >> j & 1U) != 0) result.columns.push_back(columns[j]);
  }
  return result;
}

}  // namespace detail::relaxing

/// Decides exactly. Incidence and consecutive-ones matrices and their transposes are recognized at any size. Any other
/// is cut down to its core, and throws InvalidArgument if that is past `unimodularity_minor_limit`.
template <Real Scalar>
Unimodularity<Scalar> total_unimodularity(const SparseMatrix<Scalar>& matrix) {
  namespace relaxing = detail::relaxing;
  detail::require_finite("matrix", matrix);
  for (Index j = 0; j < matrix.cols(); ++j) {
    for (typename SparseMatrix<Scalar>::InnerIterator entry(matrix, j); entry; ++entry) {
      if (entry.value() == 0 || std::abs(entry.value()) == 1) continue;
      return {.holds = false, .rows = {entry.row()}, .columns = {j}, .determinant = entry.value()};
    }
  }
  const SparseMatrix<Scalar> transposed = matrix.transpose();
  if (is_unimodular_incidence(matrix) || is_unimodular_incidence(transposed))
    return {.decided_by = UnimodularityTest::incidence};
  if (consecutive_ones_order(matrix) || consecutive_ones_order(transposed))
    return {.decided_by = UnimodularityTest::consecutive_ones};
  std::vector<Index> rows(matrix.rows()), columns(matrix.cols());
  std::iota(rows.begin(), rows.end(), 0);
  std::iota(columns.begin(), columns.end(), 0);
  for (bool shrinking = true; shrinking;) {
    shrinking = relaxing::drop_idle_columns(matrix, rows, columns);
    shrinking = relaxing::drop_idle_columns(transposed, columns, rows) || shrinking;
  }
  if (columns.size() <= rows.size()) return relaxing::search_minors(matrix, rows, columns);
  Unimodularity<Scalar> result = relaxing::search_minors(transposed, columns, rows);
  result.rows.swap(result.columns);
  return result;
}

template <Real Scalar>
Unimodularity<Scalar> total_unimodularity(const Matrix<Scalar>& matrix) {
  detail::require_finite("matrix", matrix);
  return total_unimodularity(SparseMatrix<Scalar>(matrix.sparseView()));
}

}  // namespace convexwalk
