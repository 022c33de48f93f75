// Sparse matrix inequalities with closed forms.
#pragma once

#include <convexwalk/programs/semidefinite_program.hpp>

#include <utility>
#include <vector>

namespace sparse_lmis {

using namespace convexwalk;

/// Ones at (i, j) and (j, i).
inline Matrix<> pair_matrix(Index n, Index i, Index j) {
  Matrix<> matrix = Matrix<>::Zero(n, n);
  matrix(i, j) = matrix(j, i) = 1;
  return matrix;
}

/// The Lovász number of a cycle: the least t with t I + (anything on the edges) - ones >= 0.
/// For odd n it is n cos(pi / n) / (1 + cos(pi / n)).
inline SemidefiniteProgram<> theta_of_cycle(Index n) {
  std::vector<Matrix<>> matrices{-Matrix<>::Ones(n, n), Matrix<>::Identity(n, n)};
  for (Index i = 0; i < n; ++i) matrices.push_back(pair_matrix(n, i, (i + 1) % n));
  return {Lmi<>(LmiForm::positive_semidefinite, matrices), Vector<>::Unit(n + 1, 0)};
}

/// The bound on the largest cut of a cycle: the least sum of x with diag(x) - Laplacian / 4 >= 0.
/// It is n for even n, and n (1 + cos(pi / n)) / 2 for odd n.
inline SemidefiniteProgram<> cut_of_cycle(Index n) {
  std::vector<Matrix<>> matrices{-Matrix<>::Identity(n, n) / 2};
  for (Index i = 0; i < n; ++i) {
    matrices[0] += pair_matrix(n, i, (i + 1) % n) / 4;
    matrices.push_back(pair_matrix(n, i, i));
  }
  return {Lmi<>(LmiForm::positive_semidefinite, matrices), Vector<>::Ones(n)};
}

/// The correlation matrices, by their entries below the diagonal. Under the uniform law each is Beta(n / 2, n / 2) on
/// [-1, 1].
inline Lmi<> correlations(Index n) {
  std::vector<Matrix<>> matrices{Matrix<>::Identity(n, n)};
  for (Index j = 0; j < n; ++j) {
    for (Index i = j + 1; i < n; ++i) matrices.push_back(pair_matrix(n, i, j));
  }
  return {LmiForm::positive_semidefinite, matrices};
}

}  // namespace sparse_lmis
