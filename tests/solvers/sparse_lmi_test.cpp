#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/solvers/anneal.hpp>

#include <doctest/doctest.h>

#include <numbers>

namespace sparse_lmi_test {

using namespace convexwalk;

Matrix<> cycle_laplacian(Index n) {
  Matrix<> laplacian = 2 * Matrix<>::Identity(n, n);
  for (Index i = 0; i < n; ++i) laplacian(i, (i + 1) % n) = laplacian((i + 1) % n, i) = -1;
  return laplacian;
}

/// constant + diag(x) >= 0, and then the matrices of further variables.
Lmi<> with_free_diagonal(const Matrix<>& constant, const std::vector<Matrix<>>& further = {}) {
  std::vector<Matrix<>> matrices{constant};
  for (Index i = 0; i < constant.rows(); ++i) matrices.emplace_back(Vector<>::Unit(constant.rows(), i).asDiagonal());
  matrices.insert(matrices.end(), further.begin(), further.end());
  return {LmiForm::positive_semidefinite, matrices};
}

/// No mishap means that no dense frame was needed.
void check_sparse_optimum(const SemidefiniteProgram<>& program, const Solution<>& solution, double optimum) {
  CHECK(detail::is_worth_keeping_sparse(program.lmi));
  CHECK(solution.status == Status::optimal);
  CHECK(solution.work.mishaps == 0);
  CHECK(solution.objective == doctest::Approx(optimum).epsilon(2e-6));
  CHECK(solution.bound <= optimum + 1e-9 * std::abs(optimum));
  CHECK(verify_certificate(program, solution));
}

TEST_CASE("a pencil with a sparse factor finds the wall and the normal of the dense one") {
  constexpr Index n = 70;
  Random random(1);
  const Matrix<> chords = cycle_laplacian(n).cwiseProduct(random.normal_matrix(n, n));
  const Lmi<> lmi = with_free_diagonal(cycle_laplacian(n) + Matrix<>::Identity(n, n), {chords + chords.transpose()});
  const Spectrahedron<> body(lmi);
  const detail::MatrixBlock<double> block = detail::patterned_block(lmi.blocks()[0]);
  REQUIRE(block.pattern->sparse_columns() > 0);
  const Vector<> v = random.normal_vector(n + 1);
  Vector<> normal(n + 1);
  const double time = body.first_hit(Vector<>::Zero(n + 1), v, normal);

  detail::Pencil<double> pencil(n, block.pattern);
  pencil.slack = block.constant;
  block.coefficients.add_product(1, v, pencil.rate);
  CHECK(pencil.exit_time(1, 1e-9) == doctest::Approx(time).epsilon(1e-9));
  Vector<> weights(block.pattern->length());
  pencil.null_weights(weights);
  Vector<> found(n + 1);
  block.coefficients.multiply_transposed(weights, found);
  CHECK((found + normal).norm() < 1e-5);
  Vector<> packed = Vector<>::Zero(detail::packed_size(n));
  pencil.add_null_weights(1, packed);
  CHECK((Vector<>(lmi.blocks()[0].coefficients.transpose() * packed) + normal).norm() < 1e-5);
  CHECK(pencil.allows(0.9999 * time));
  CHECK(!pencil.allows(1.0001 * time));
}

TEST_CASE("a sparse frame is the dense one") {
  constexpr Index n = 9;
  Random random(2);
  Lmi<> lmi = with_free_diagonal(cycle_laplacian(n) + Matrix<>::Identity(n, n), {Matrix<>::Ones(n, n)});
  Matrix<> rows = random.normal_matrix(4, n + 2);
  rows.col(0).setConstant(3);
  lmi.add_diagonal_block(LmiForm::positive_semidefinite, rows);
  const Vector<> cost = random.normal_vector(n + 1);
  const Vector<> start = Vector<>::Zero(n + 1);
  const detail::SparseConicSet<double> set(lmi);
  detail::SparseFrame<double> sparse(set, cost, start, 10, 1);
  detail::Frame<double> dense(detail::conic_set(lmi), cost, start, 10, 1);
  const Vector<> z = random.normal_vector(n + 1).normalized() / 2;
  REQUIRE((sparse.move(z) && sparse.round() && dense.move(z) && dense.round()));
  CHECK((sparse.pull(sparse.image(z)) - z).norm() < 1e-10);
  CHECK((sparse.image(z) - dense.image(z)).norm() < 1e-10);
  CHECK((sparse.point(z) - dense.point(z)).norm() < 1e-10);
  CHECK((sparse.cost() - dense.cost()).norm() < 1e-10);
  CHECK(!sparse.move(-100 * sparse.pull(-sparse.identity())));
}

TEST_CASE("annealing proves the relaxed maximum cut of an odd cycle, on the program and on the body") {
  constexpr Index n = 51;
  const SemidefiniteProgram<> program{with_free_diagonal(-cycle_laplacian(n) / 4), Vector<>::Ones(n)};
  const double optimum = n * (1 + std::cos(std::numbers::pi / n)) / 2;
  check_sparse_optimum(program, anneal(program), optimum);
  const Spectrahedron<> body(program.lmi);
  check_sparse_optimum(program, anneal(body, program.cost), optimum);
  check_sparse_optimum(program, anneal(body, program.cost, {.start = Vector<>::Constant(n, 5)}), optimum);
  CHECK_THROWS_WITH(anneal(body, program.cost, {.start = Vector<>::Zero(n)}), doctest::Contains("start is outside"));
}

TEST_CASE("annealing proves a relaxed bisection, whose free matrix of ones cancels in the Hessian") {
  constexpr Index n = 50;
  SemidefiniteProgram<> program{with_free_diagonal(cycle_laplacian(n) / 4, {Matrix<>::Ones(n, n)}),
                                Vector<>::Ones(n + 1)};
  program.cost(n) = 0;
  // A cycle's vertices are all alike, so the optimum is -n / 4 times its second eigenvalue.
  const double optimum = -n * (1 - std::cos(2 * std::numbers::pi / n)) / 2;
  check_sparse_optimum(program, anneal(program, {.tolerance = 1e-6}), optimum);
}

TEST_CASE("sparse programs without an optimum get their rays") {
  constexpr Index n = 50;
  const Matrix<> first = Vector<>::Unit(n, 0).asDiagonal();
  SemidefiniteProgram<> program{with_free_diagonal(cycle_laplacian(n) + Matrix<>::Identity(n, n), {first}),
                                Vector<>::Ones(n + 1)};
  SUBCASE("along a line") { program.cost(n) = 2; }
  SUBCASE("in the cone") { program.cost(7) = -1; }
  for (const Solution<>& solution : {anneal(program), anneal(Spectrahedron<>(program.lmi), program.cost)}) {
    CHECK(solution.status == Status::unbounded);
    CHECK(verify_certificate(program, solution));
  }
}

TEST_CASE("a poor guess of a block's multipliers is repaired") {
  constexpr Index n = 12;
  const Lmi<> lmi = with_free_diagonal(cycle_laplacian(n) + Matrix<>::Identity(n, n));
  const detail::Frame<double> frame(detail::conic_set(lmi), Vector<>::Ones(n), Vector<>::Zero(n), 10, 1);
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    const Matrix<> bounces = Random(seed).normal_matrix(n, 2);
    Vector<> guess = 0.1 * frame.identity();
    guess(frame.cut_row) = 0;
    detail::write_block(Matrix<>(bounces.lazyProduct(bounces.transpose()) + 0.1 * Matrix<>::Identity(n, n)),
                        frame.cone().blocks()[0], guess.data());
    Work work;
    const Vector<> y = detail::repair_multipliers(frame, guess, work, {}).value_or(guess);
    CHECK((frame.pull(y) + frame.cost()).norm() < 1e-10);
    CHECK(detail::eigenvalues(frame.cone(), y).minCoeff() >= 0);
  }
}

TEST_CASE("hot walls keep the Boltzmann law") {
  // On [-1, 1] under exp(-s x) the mean is 1 / s - coth s.
  const HPolytope<> cube = make_cube(3);
  const Vector<> slope{{0.5, 2, -4}};
  auto cursor = make_cursor(cube, Vector<>::Zero(3));
  detail::CoolingFlight flight;
  Random random(3);
  Vector<> mean = Vector<>::Zero(3);
  constexpr int legs = 100'000;
  for (int leg = 0; leg < legs; ++leg) {
    flight.step(cursor, Boltzmann<>(slope, 1), random);
    mean += cursor.position() / legs;
  }
  CHECK((mean.array() - (slope.array().inverse() - slope.array().tanh().inverse())).abs().maxCoeff() < 0.01);
}

}  // namespace sparse_lmi_test
