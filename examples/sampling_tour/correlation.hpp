// Random correlation matrices: uniform draws from the spectrahedron of positive semidefinite matrices with a unit
// diagonal. Each entry of such an n by n matrix has the variance 1 / (n + 1) (Joe, 2006).
#pragma once

#include <convexwalk/sampling/sample.hpp>

#include "outcome.hpp"

namespace tour {

/// One variable for each entry below the diagonal.
inline cw::Spectrahedron<> elliptope(cw::Index n) {
  std::vector<cw::SparseMatrix<>> matrices(1, cw::SparseMatrix<>(n, n));
  matrices[0].setIdentity();
  for (cw::Index j = 0; j < n; ++j) {
    for (cw::Index i = j + 1; i < n; ++i) {
      cw::SparseMatrix<>& entry = matrices.emplace_back(n, n);
      entry.insert(i, j) = 1;
      entry.insert(j, i) = 1;
    }
  }
  return cw::Spectrahedron<>(cw::Lmi<>(cw::LmiForm::positive_semidefinite, matrices));
}

inline Outcome correlation(const cw::SampleOptions& options, cw::Index n) {
  const cw::Spectrahedron<> body = elliptope(n);
  const cw::Samples<> run = cw::sample(body, cw::Uniform{}, options);
  Outcome outcome{.runs = {{"correlation matrices", run}}};
  if (!outcome.complete()) return outcome;

  std::vector<cw::Matrix<>> squares;
  squares.reserve(run.draws.size());
  for (const cw::Matrix<>& chain : run.draws) squares.emplace_back(chain.cwiseAbs2().colwise().mean());
  outcome.expect_mean("variance of an entry", cw::diagnose(squares).variables[0], 1 / static_cast<double>(n + 1));

  const cw::Matrix<> matrix = body.lmi().slack(run.draws[0].col(0))[0];
  for (cw::Index i = 0; i < n; ++i)
    outcome.add_row("first draw, row " + std::to_string(i + 1), matrix.row(i).transpose());
  return outcome;
}

}  // namespace tour
