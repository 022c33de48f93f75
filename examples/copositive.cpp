// A copositive program, solved by annealing through a membership test: this cone has no barrier that can be computed.
//
// A matrix M is copositive if w'Mw >= 0 for all w >= 0. The most vertices of a graph with no edge between them is the
// least t for which t I + Y - J is copositive, where J is all ones and Y is free on the edges and 0 elsewhere (de Klerk
// and Pasechnik 2002). On the pentagon that is 2. Asking for a semidefinite matrix gives only Lovász's bound, sqrt(5).
#include <convexwalk/bodies/oracle_body.hpp>
#include <convexwalk/solvers/anneal.hpp>

#include <cmath>
#include <iostream>

namespace cw = convexwalk;

namespace {

constexpr int size = 5;
using Square = Eigen::Matrix<double, size, size>;

/// Symmetric elimination on every positive definite principal submatrix, extended by each later row. Column k of
/// `vectors` is a w with w'Mw = schur(k, k). A least submatrix that is not copositive has an inverse without a positive
/// entry (Cottle, Habetler and Lemke 1970), so its last pivot shows a violation with w >= 0.
bool is_copositive(const Square& schur, const Square& vectors = Square::Identity(), int first = 0) {
  for (int k = first; k < size; ++k) {
    if (schur(k, k) <= 0 && vectors.col(k).minCoeff() >= 0) return false;
    if (schur(k, k) <= 0 || k + 1 == size) continue;
    const Eigen::Matrix<double, 1, size> factors = schur.row(k) / schur(k, k);
    if (!is_copositive(schur - schur.col(k) * factors, vectors - vectors.col(k) * factors, k + 1)) return false;
  }
  return true;
}

/// x holds t, and then Y on the five edges.
bool is_feasible(const cw::Vector<>& x) {
  Square matrix = x(0) * Square::Identity() - Square::Ones();
  for (int v = 0; v < size; ++v) matrix(v, (v + 1) % size) = matrix((v + 1) % size, v) = x(1 + v) - 1;
  return is_copositive(matrix);
}

}  // namespace

int main() {
  const cw::OracleBody<> body(is_feasible, cw::Vector<>::Constant(1 + size, 4), 6);
  const auto answer = cw::anneal(body, cw::Vector<>::Unit(1 + size, 0), {.tolerance = 1e-4});
  std::cout << answer.status << ": t = " << answer.objective << " after " << answer.work.steps
            << " steps; the semidefinite bound is " << std::sqrt(5.0) << '\n';
  return answer.status == cw::Status::converged && std::abs(answer.objective - 2) < 1e-3 ? 0 : 1;
}
