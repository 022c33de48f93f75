#include <convexwalk/conditional_gradient/oracles/birkhoff.hpp>
#include <convexwalk/conditional_gradient/oracles/matrix_sets.hpp>
#include <convexwalk/conditional_gradient/oracles/polytope.hpp>
#include <convexwalk/conditional_gradient/oracles/product.hpp>

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "problems.hpp"

namespace oracles_test {

using namespace problems;
using doctest::Approx;
using doctest::Contains;

TEST_CASE("each closed form attains the support function of its set, at a point of the set") {
  cw::Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Vector g = random.normal_vector(7);
    Vector sorted = g;
    Vector sizes = g.cwiseAbs();
    std::sort(sorted.data(), sorted.data() + 7);
    std::sort(sizes.data(), sizes.data() + 7, std::greater());
    CHECK(dense(cw::ProbabilitySimplex(7, 2).minimize(g)).dot(g) == Approx(2 * sorted[0]));
    CHECK(dense(cw::CappedSimplex(7, 0.4).minimize(g)).dot(g) ==
          Approx(0.4 * (sorted[0] + sorted[1]) + 0.2 * sorted[2]));
    CHECK(dense(cw::L1Ball(7, 2).minimize(g)).dot(g) == Approx(-2 * sizes[0]));
    CHECK(dense(cw::KSparsePolytope(7, 3, 2).minimize(g)).dot(g) == Approx(-2 * sizes.head(3).sum()));
    CHECK(cw::LpBall(7, 1, 2).minimize(g).dot(g) == Approx(-2 * sizes[0]));
    CHECK(cw::LpBall(7, cw::infinity<>, 2).minimize(g).dot(g) == Approx(-2 * sizes.sum()));
    CHECK(cw::BoxOracle(Vector::Zero(7), Vector::Ones(7)).minimize(g).dot(g) == Approx(g.cwiseMin(0).sum()));
    CHECK(cw::ConvexHull(Matrix::Identity(7, 7)).minimize(g).dot(g) == Approx(sorted[0]));
    for (const double p : {1.01, 1.5, 2.0, 40.0}) {
      const Vector atom = cw::LpBall(7, p, 2).minimize(1e200 * g);
      const double q = p / (p - 1);
      CHECK(std::pow(atom.array().abs().pow(p).sum(), 1 / p) == Approx(2));
      CHECK(atom.dot(g) == Approx(-2 * std::pow(sizes.array().pow(q).sum(), 1 / q)));
    }
  }
  CHECK(cw::LpBall(3, 3).minimize(Vector::Zero(3)).norm() == 1);
}

TEST_CASE("the Birkhoff oracle finds the best of all permutations, with ties too") {
  cw::Random random(2);
  for (int trial = 0; trial < 60; ++trial) {
    const Index n = 1 + trial % 6;
    Vector cost = random.normal_vector(n * n);
    if (trial >= 30) cost = cost.array().round();
    std::vector<Index> rows(n);
    std::iota(rows.begin(), rows.end(), 0);
    double least = cw::infinity<>;
    do {
      double sum = 0;
      for (Index j = 0; j < n; ++j) sum += cost[rows[j] + n * j];
      least = std::min(least, sum);
    } while (std::ranges::next_permutation(rows).found);
    const Vector atom = dense(cw::BirkhoffOracle(n).minimize(cost));
    CHECK(atom.dot(cost) == Approx(least));
    CHECK(atom.reshaped(n, n).rowwise().sum().isOnes());
  }
}

TEST_CASE("the projection onto a product is the pair of projections") {
  const Distance distance{cw::Random(4).normal_vector(9)};
  const cw::ProductOracle product(cw::ProbabilitySimplex(5), cw::BoxOracle(Vector::Zero(4), Vector::Ones(4)));
  const auto result = cw::conditional_gradient(distance, AnySet::of(product), {.tolerance = 1e-12});
  CHECK((result.x.head(5) - onto_simplex(distance.target.head(5))).norm() < 1e-6);
  CHECK((result.x.tail(4) - distance.target.tail(4).cwiseMax(0).cwiseMin(1)).norm() < 1e-6);
}

/// The first columns of a random reflection.
Matrix orthonormal(Index rows, Index columns, cw::Random& random) {
  const Vector mirror = random.normal_vector(rows).normalized();
  return (Matrix::Identity(rows, rows) - 2 * mirror * mirror.transpose()).leftCols(columns);
}

TEST_CASE("projections onto the matrix sets project the spectrum") {
  cw::Random random(6);
  const Vector values{{5.0, 4.0, 3.5, 1.0, 0.5}};
  const Matrix left = orthonormal(30, 5, random);
  const Matrix right = orthonormal(24, 5, random);
  const auto compose = [](const Matrix& u, const Vector& s, const Matrix& v) {
    return cw::LowRankMatrix<>{u, s, v}.dense();
  };

  const auto ball =
      cw::conditional_gradient(Distance{compose(left, values, right).reshaped()}, cw::NuclearBall(30, 24, 6));
  CHECK(ball.status == cw::Status::converged);
  CHECK((ball.x.dense() - compose(left, onto_simplex(values, 6), right)).norm() < 1e-2);

  const Vector mixed{{-7.0, 1.0, 0.8, -0.3, 0.1}};
  const auto plex = cw::conditional_gradient(Distance{compose(right, mixed, right).reshaped()}, cw::Spectraplex(24));
  CHECK(plex.status == cw::Status::converged);
  CHECK((plex.x.dense() - compose(right, onto_simplex(mixed), right)).norm() < 1e-2);
  CHECK(plex.x.dense().trace() == Approx(1));
}

TEST_CASE("rank reduction keeps the matrix and finds its rank") {
  cw::Random random(7);
  const cw::LowRankMatrix<> wide{random.normal_matrix(12, 3) * random.normal_matrix(3, 20), random.normal_vector(20),
                                 random.normal_matrix(9, 20)};
  const auto reduced = cw::reduce_rank(wide);
  REQUIRE(reduced.rank() == 3);
  CHECK((reduced.dense() - wide.dense()).norm() < 1e-12 * wide.dense().norm());
  CHECK(Matrix(reduced.left.transpose() * reduced.left).isIdentity(1e-10));
  CHECK(Matrix(reduced.right.transpose() * reduced.right).isIdentity(1e-10));
  CHECK(std::is_sorted(reduced.values.data(), reduced.values.data() + 3, std::greater()));
}

/// {x >= 0 : sum x = total}, with an objective that the oracle must ignore.
cw::LinearProgram<> simplex_program(Index n, double total) {
  return {.matrix = Matrix::Ones(1, n).sparseView(),
          .row_lower = Vector::Constant(1, total),
          .row_upper = Vector::Constant(1, total),
          .lower = Vector::Zero(n),
          .upper = Vector::Constant(n, cw::infinity<>),
          .cost = Vector::Ones(n),
          .constant = 5,
          .sense = cw::Sense::maximize};
}

TEST_CASE("a polytope given by rows has the projection of its closed form") {
  const Distance distance{0.2 * cw::Random(8).normal_vector(20)};
  const auto result =
      cw::conditional_gradient(distance, AnySet::of(cw::PolytopeOracle(simplex_program(20, 1))), {.tolerance = 1e-8});
  CHECK(result.status == cw::Status::optimal);
  CHECK(result.objective - distance.at(onto_simplex(distance.target)) <= result.duality_gap + 1e-15);
  CHECK(result.x.sum() == Approx(1));

  cw::PolytopeOracle oracle(simplex_program(20, 1));
  CHECK(oracle.minimize(1e-30 * distance.target).dot(distance.target) == Approx(distance.target.minCoeff()));
  const auto pivots = oracle.work().iterations;
  oracle.minimize(distance.target);
  CHECK(oracle.work().iterations == pivots);

  const auto rows = simplex_program(20, 1);
  const cw::SparsePolytope<> body(rows.matrix, rows.row_upper, rows.lower, rows.upper);
  CHECK(cw::PolytopeOracle(body).minimize(distance.target).dot(distance.target) == Approx(distance.target.minCoeff()));
  const cw::HPolytope<> segment(Matrix{{1.0}, {-1.0}}, Vector{{2.0, 3.0}});
  CHECK(cw::PolytopeOracle(segment).minimize(Vector::Ones(1))[0] == Approx(-3));
}

TEST_CASE("a bad set or gradient is named") {
  const Vector ones = Vector::Ones(3);
  auto open = simplex_program(3, 1);
  open.row_upper[0] = cw::infinity<>;
  CHECK_THROWS_WITH(cw::PolytopeOracle(open).minimize(-ones), Contains("unbounded"));
  CHECK_THROWS_WITH(cw::PolytopeOracle(simplex_program(3, -1)).minimize(ones), Contains("empty"));
  CHECK_THROWS_WITH(cw::L1Ball(3, -1), Contains("radius"));
  CHECK_THROWS_WITH(cw::LpBall(3, 0.5), Contains("p must"));
  CHECK_THROWS_WITH(cw::KSparsePolytope(3, 4), Contains("k must"));
  CHECK_THROWS_WITH(cw::CappedSimplex(3, 0.2), Contains("cap"));
  CHECK_THROWS_WITH(cw::BoxOracle(ones, -ones), Contains("empty"));
  CHECK_THROWS_WITH(cw::BirkhoffOracle(-2), Contains("dimension"));
  CHECK_THROWS_WITH(cw::NuclearBall(2, 2, 1).minimize(ones), Contains("expected 4"));
  CHECK_THROWS_WITH(cw::L1Ball(3).minimize(ones * std::nan("")), Contains("NaN"));
}

}  // namespace oracles_test
