#include <convexwalk/linalg/extreme_eigenpair.hpp>

#include <doctest/doctest.h>

#include <numbers>

namespace extreme_eigenpair_test {
using namespace convexwalk;

ExtremeEigenpair<> of_diagonal(const Vector<>& diagonal) {
  return largest_eigenpair(diagonal.size(), [&](const Vector<>& x, Vector<>& y) { y = diagonal.cwiseProduct(x); });
}

TEST_CASE("the largest eigenvalue of a path's adjacency matrix is 2 cos(pi / (n + 1))") {
  for (const Index n : {2, 7, 21, 200}) {
    const auto pair = largest_eigenpair(n, [n](const Vector<>& x, Vector<>& y) {
      y.setZero();
      y.head(n - 1) += x.tail(n - 1);
      y.tail(n - 1) += x.head(n - 1);
    });
    CHECK(std::abs(pair.value - 2 * std::cos(std::numbers::pi / double(n + 1))) < 1e-12);
    CHECK(pair.residual < 1e-8);
  }
}

TEST_CASE("the largest eigenvalue may be zero, negative, repeated or of any size") {
  for (const double scale : {1e-100, 1.0, 1e100}) {
    CHECK(std::abs(of_diagonal(scale * Vector<>::LinSpaced(50, -49, 0)).value / scale) < 1e-9);
    CHECK(std::abs(of_diagonal(scale * Vector<>::LinSpaced(50, -50, -1)).value / scale + 1) < 1e-9);
    CHECK(std::abs(of_diagonal(Vector<>::Constant(50, -scale)).value / scale + 1) < 1e-9);
    CHECK(std::abs(of_diagonal(scale * Vector<>::Unit(50, 3)).value / scale - 1) < 1e-9);
    CHECK(std::abs(of_diagonal(-scale * Vector<>::Unit(50, 3)).value / scale) < 1e-9);
  }
  CHECK(of_diagonal(Vector<>::Zero(50)).value == 0);
  CHECK_THROWS_AS(of_diagonal(Vector<>::Constant(50, std::nan(""))), InvalidArgument);
}

TEST_CASE("the largest singular pair agrees with a dense eigensolver, at every rank and shape") {
  Random random(3);
  for (const auto& [rows, columns] : {std::pair<Index, Index>{60, 35}, {35, 60}, {1, 9}}) {
    for (const Index rank : {1, 2, 5, 40}) {
      const Matrix<> a = random.normal_matrix(rows, rank) * random.normal_matrix(rank, columns);
      const Matrix<> gram = a.transpose() * a;
      const double exact = std::sqrt(Eigen::SelfAdjointEigenSolver<Matrix<>>(gram).eigenvalues().maxCoeff());
      const auto pair = largest_singular_pair(matrix_free(a));
      CHECK(std::abs(pair.value / exact - 1) < 1e-12);
      CHECK(std::abs(pair.left.dot(a * pair.right) / exact - 1) < 1e-12);
      CHECK(pair.error < 1e-8 * exact);
    }
  }
  const Matrix<> zero = Matrix<>::Zero(30, 40);
  CHECK(largest_singular_pair(matrix_free(zero)).right.norm() == 1);
}

}  // namespace extreme_eigenpair_test
