#include <convexwalk/prepare/crhmc_form.hpp>

#include <Eigen/Cholesky>
#include <doctest/doctest.h>

#include "support/crhmc_bodies.hpp"

namespace factor_test {

using namespace crhmc_bodies;

TEST_CASE("every lane's solution, determinant and leverage scores match a dense factorization") {
  Random random(1);
  for (const Index rows : {1, 7, 90, 160}) {
    const Index columns = 2 * rows + 3;
    const SparseMatrix<> matrix = random_sparse(rows, columns, 3, random);
    detail::crhmc::NormalEquations<double> normal({matrix, Vector<>::Zero(rows)});
    const Matrix<> weights = random.normal_matrix(columns, lane_count<double>).array().exp();
    const Vector<> load = random.normal_vector(columns);
    Field<double> field(columns);
    Field<double> solution(rows);
    for (int k = 0; k < lane_count<double>; ++k) write_lane<double>(field, k, weights.col(k));
    Lanes<double>* entries = normal.factor.clear();
    for (Index j = 0; j < columns; ++j) {
      normal.products().scatter(j, field[j], entries);
      normal.columns().scatter(j, broadcast(load(j)), solution.data());
    }
    REQUIRE(normal.factor.factorize() == all_lanes<double>);
    normal.factor.solve(solution.data());
    const Lanes<double>* inverse = normal.halved_inverse();
    LogSum<double> determinant;
    normal.factor.add_inverse_determinant(determinant);

    for (int k = 0; k < lane_count<double>; ++k) {
      const Matrix<> a = matrix;
      const Matrix<> scaled = a * weights.col(k).asDiagonal();
      const Eigen::LLT<Matrix<>> dense(Matrix<>(scaled * a.transpose()));
      const Matrix<> projection = a.transpose() * Matrix<>(dense.solve(a));
      CHECK(lane(determinant.total(), k) == doctest::Approx(-2 * dense.matrixLLT().diagonal().array().log().sum()));
      for (Index j = 0; j < columns; ++j) {
        REQUIRE(2 * lane(normal.products().gather(j, inverse), k) == doctest::Approx(projection(j, j)).epsilon(1e-9));
        REQUIRE(lane(normal.columns().gather(j, solution.data()), k) ==
                doctest::Approx(projection.col(j).dot(load)).epsilon(1e-9));
      }
    }
  }
}

TEST_CASE("a singular lane is reported and leaves the others alone") {
  // All ones, plus the identity where the lane is sound. The larger size is factored in blocks.
  for (const int size : {2, 8}) {
    LaneCholesky<double> factor(detail::CholeskyPattern(SparseMatrix<>(Matrix<>::Ones(size, size).sparseView())));
    Lanes<double>* entries = factor.clear();
    std::fill_n(entries, size * (size + 1) / 2, broadcast(1.0));
    const LaneSet sound = all_lanes<double> & ~only_lane(0);
    for (int j = 0; j < size; ++j) entries[factor.layout().start[j]] += indicator<double>(sound);
    CHECK(factor.factorize() == sound);
  }
}

TEST_CASE("rows that differ only in narrow variables are recombined, and dependent rows are dropped") {
  Matrix<> rows(4, 5);
  rows << 1, -1, 1, 0, 0, -1, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0.1, -0.1, 0.3, 0.2, 0;
  const Vector<> scales{{1e3, 1e3, 1e-9, 1e-9, 1e-9}};
  const Vector<> point{{3, 1, 4, 1, 5}};
  const Equations<double> result = condition_rows<double>({rows.sparseView(), rows * point}, scales);
  REQUIRE(result.matrix.rows() == 3);
  CHECK((result.matrix * point - result.rhs).norm() <= 1e-14 * result.rhs.norm());
  const Matrix<> scaled = Matrix<>(result.matrix) * scales.asDiagonal();
  const Eigen::LLT<Matrix<>> normal(Matrix<>(scaled * scaled.transpose()));
  REQUIRE(normal.info() == Eigen::Success);
  CHECK(normal.matrixLLT().diagonal().minCoeff() > 0.1);
}

TEST_CASE("tied variables become one, and a range of rounding size is fixed") {
  // x1 = 2 x0, x2 = -x1, x3 + x4 + x5 = 1, x5 as good as fixed.
  Matrix<> rows(3, 6);
  rows << 2, -1, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 1;
  const Vector<> point{{0, 0, 0, 0.25, 0.25, 0.5}};
  const SparsePolytope<> body(rows.sparseView(), Vector<>{{0, 0, 1}}, Vector<>{{-9, -9, -1, 0, 0, 0.5 - 1e-16}},
                              Vector<>{{9, 9, 4, 1, 1, 0.5 + 2e-16}});
  const WalkForm<double> form = walk_form(body, point);
  REQUIRE(form.polytope.dimension() == 2);
  CHECK(form.polytope.matrix().rows() == 0);
  const Vector<> first = form.basis * form.polytope.lower();
  const Vector<> second = form.basis * form.polytope.upper();
  CHECK(std::min(first(0), second(0)) == -2);
  CHECK(std::max(first(0), second(0)) == 0.5);
  CHECK((rows * first).norm() == 0);
  CHECK(first(5) == 0);
}

TEST_CASE("a dense column is split, so the factor stays sparse") {
  // x_i + y_i = t for each i.
  const int count = 600;
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < count; ++i) entries.insert(entries.end(), {{i, i, 1}, {i, count + i, 1}, {i, 2 * count, -2}});
  const Vector<> point = Vector<>::Ones(2 * count + 1);
  const SparsePolytope<> body(from_triplets(count, 2 * count + 1, entries), Vector<>::Zero(count), 0 * point,
                              2 * point);
  const SparseMatrix<> matrix = walk_form(body, point).polytope.matrix();
  CHECK(matrix.cols() - matrix.rows() == count + 1);
  CHECK(normal_pattern(matrix).nonzeros() < 20 * count);
}

}  // namespace factor_test
