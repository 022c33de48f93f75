#include <convexwalk/core/random.hpp>
#include <convexwalk/linalg/dense/cholesky.hpp>
#include <convexwalk/linalg/dense/inverse_cholesky.hpp>
#include <convexwalk/linalg/dense/rough_matrix.hpp>
#include <convexwalk/linalg/dense/symmetric_eigen.hpp>

#include <doctest/doctest.h>

#include <numbers>

namespace dense_test {

using namespace convexwalk;
using namespace convexwalk::detail;

double distance(const Matrix<>& a, const Matrix<>& b) { return max_abs(a - b); }
Matrix<> plain_product(const Matrix<>& a, const Matrix<>& b) { return a.lazyProduct(b); }

TEST_CASE("the dense products agree with the definition at sizes around the tiles") {
  Random random(1);
  for (const Index m : {1, 7, 17, 32, 33, 170}) {
    for (const Index n : {1, 5, 6, 13, 40}) {
      const Matrix<> a = random.normal_matrix(m, n);
      const Matrix<> upper = random.normal_matrix(n, n).triangularView<Eigen::Upper>();
      Matrix<> in_place = a;
      multiply(strided(in_place), strided(upper), strided(in_place), {.upper_right = true});
      CHECK(distance(in_place, plain_product(a, upper)) < 1e-12);
      const Matrix<> gram = lower_gram(a).selfadjointView<Eigen::Lower>();
      CHECK(distance(gram, plain_product(a.transpose(), a)) < 1e-11);
      CHECK(distance(times(a, upper.col(n - 1)), plain_product(a, upper.col(n - 1))) < 1e-12);
      CHECK(distance(transposed_times(a, a.col(0)), gram.col(0)) < 1e-11);
    }
  }
}

TEST_CASE("the Cholesky pair multiplies back, and an indefinite matrix has none") {
  for (const Index n : {1, 16, 17, 75}) {
    const Matrix<> root = Random(2).normal_matrix(n, 2 * n);
    Matrix<> matrix = plain_product(root, root.transpose());
    const auto pair = cholesky_pair(matrix);
    REQUIRE(pair);
    CHECK(distance(plain_product(pair->lower, pair->lower.transpose()), matrix) < 1e-11);
    CHECK(distance(plain_product(pair->lower, pair->inverse), Matrix<>::Identity(n, n)) < 1e-12);
    matrix(n - 1, n - 1) = 0;
    CHECK_FALSE(cholesky_pair(matrix));
  }
}

TEST_CASE("the solves with a packed factor invert the triangle that it was made from") {
  Random random(4);
  for (const Index n : {1, 3, 8, 9, 23, 40}) {
    Matrix<> lower = random.normal_matrix(n, n).triangularView<Eigen::StrictlyLower>();
    lower.diagonal().setLinSpaced(2, 5);
    Vector<> packed(packed_size(n));
    pack_lower(plain_product(lower, lower.transpose()), packed.data(), 1.0);
    DenseCholesky<double> factor(n);
    REQUIRE(factor.factor(packed.data(), 0, packed.data()));
    const Matrix<> x = random.normal_matrix(n, 1);
    Vector<> image = Vector<>::Zero(padded<double>(n));
    image.head(n) = plain_product(lower, x);
    factor.solve(image.data());
    CHECK(distance(image.head(n), x) < 1e-11);
    image.head(n) = plain_product(lower.transpose(), x);
    factor.solve_transposed(image.data());
    CHECK(distance(image.head(n), x) < 1e-11);
    CHECK(image.tail(image.size() - n).isZero(0));
  }
}

TEST_CASE("one pass over a single-precision matrix gives A'y and A A'y") {
  Random random(5);
  for (const Index columns : {1, 8, 19}) {
    const Matrix<> a = random.normal_matrix(21, columns);
    const Vector<> y = random.normal_vector(21);
    RoughMatrix<double> rough(a);
    Vector<> pulled;
    rough.multiply_transposed(y, pulled);
    Vector<> sum = y;
    rough.add_image(2, sum);
    CHECK(distance(pulled, plain_product(a.transpose(), y)) < 1e-5);
    CHECK(distance(sum, y + 2 * plain_product(a, plain_product(a.transpose(), y))) < 1e-4);
  }
}

TEST_CASE("eigenvalues match the closed form of the second difference") {
  Matrix<> matrix = 2 * Matrix<>::Identity(30, 30);
  matrix.diagonal(1).setConstant(-1);
  matrix.diagonal(-1).setConstant(-1);
  Vector<> values = SymmetricEigen<double>(matrix, false).values;
  std::ranges::sort(values);
  for (int k = 0; k < 30; ++k) CHECK(std::abs(values(k) - 2 + 2 * std::cos((k + 1) * std::numbers::pi / 31)) < 1e-13);
  matrix(3, 3) = not_a_number<double>;
  CHECK(SymmetricEigen<double>(matrix, false).values.hasNaN());
}

TEST_CASE("eigenvectors rebuild dense, rank-one, graded, tiny and zero matrices") {
  const Matrix<> noise = Random(3).normal_matrix(24, 24);
  const Matrix<> dense = noise + noise.transpose();
  const Matrix<> grades = Vector<>::LinSpaced(24, 0, -30).array().exp().matrix().asDiagonal();
  for (const Matrix<>& matrix :
       std::vector<Matrix<>>{dense, Matrix<>::Ones(24, 24), 1e-200 * dense, Matrix<>::Zero(24, 24),
                             plain_product(grades, plain_product(dense, grades))}) {
    const SymmetricEigen<double> eigen(matrix, true);
    const Matrix<> turned = eigen.vectors.transpose();
    CHECK(distance(plain_product(eigen.vectors * eigen.values.asDiagonal(), turned), matrix) <=
          1e-13 * max_abs(matrix));
    CHECK(distance(plain_product(eigen.vectors, turned), Matrix<>::Identity(24, 24)) < 1e-13);
  }
}

}  // namespace dense_test
