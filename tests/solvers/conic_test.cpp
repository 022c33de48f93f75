#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/cutting_plane.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>

#include <doctest/doctest.h>

namespace conic_test {

using namespace convexwalk;

void check_optimum(const Solution<>& solution, double optimum, double tolerance = 1e-6) {
  const double scale = std::max(1.0, std::abs(optimum));
  CHECK(solution.status == Status::optimal);
  CHECK(solution.objective >= optimum - 1e-10 * scale);
  CHECK(solution.bound <= optimum + 1e-10 * scale);
  CHECK(solution.objective - solution.bound <= 1.001 * tolerance * scale);
}

/// t I - A >= 0, whose least t is the largest eigenvalue of A, beside free entries that cannot lower it.
SemidefiniteProgram<> eigenvalue_program() {
  const Matrix<> path{{0, 1, 0}, {1, 0, 1}, {0, 1, 0}};
  Lmi<> lmi(LmiForm::sdpa, {path, Matrix<>::Identity(3, 3), Matrix<>{{1, 0, 0}, {0, 0, 0}, {0, 0, -1}}});
  lmi.add_diagonal_block(LmiForm::positive_semidefinite, Matrix<>{{1, 0, 1}, {1, 0, -1}});
  return {lmi, Vector<>{{1, 0}}};
}

TEST_CASE("both solvers prove the corner of a cube, with every option") {
  const HPolytope<> cube = make_cube(6);
  const Vector<> cost{{1, -2, 3, 0, 5, -1}};
  for (const WalkOptions& options : {WalkOptions{},
                                     {.tolerance = 1e-10},
                                     {.cooling = Cooling::proven},
                                     {.rounding = PhaseRounding::covariance},
                                     {.start = Vector<>::Constant(6, 1 - 1e-9)}}) {
    check_optimum(anneal(cube, cost, options), -12, options.tolerance);
    check_optimum(cutting_plane(cube, cost, options), -12, options.tolerance);
  }
  check_optimum(cutting_plane<Cdhr>(cube, cost), -12);
  for (const Directions directions : {Directions::isotropic, Directions::covariance, Directions::centred_points}) {
    check_optimum(anneal(cube, cost, {}, BoltzmannHitAndRun(directions)), -12);
  }
  CHECK(anneal(cube, cost, {.cooling = Cooling::proven}).work.iterations > 2 * anneal(cube, cost).work.iterations);
}

TEST_CASE("the optimum survives row scaling and affine maps of condition 1e8") {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    Random random(seed);
    const Vector<> mirror = random.normal_vector(8).normalized();
    const Vector<> stretch = Vector<>::LinSpaced(8, -9.2, 9.2).array().exp();
    const Matrix<> map = stretch.asDiagonal() * (Matrix<>::Identity(8, 8) - 2 * mirror.lazyProduct(mirror.transpose()));
    const Vector<> rows = (4 * random.normal_vector(16)).array().exp();
    const Matrix<> a = rows.asDiagonal() * make_cube(8).dense_matrix().lazyProduct(map);
    const Vector<> cost = random.normal_vector(8);
    const Solution<> solution = anneal(HPolytope<>(a, rows), map.transpose().lazyProduct(cost), {.seed = seed});
    CHECK(solution.status == Status::optimal);
    CHECK(solution.objective == doctest::Approx(-cost.lpNorm<1>()).epsilon(2e-6));
  }
}

TEST_CASE("both solvers prove a largest eigenvalue, on the body and on the program") {
  const SemidefiniteProgram<> program = eigenvalue_program();
  for (const Solution<>& solution :
       {anneal(Spectrahedron(program.lmi), program.cost), anneal(program), cutting_plane(program)}) {
    check_optimum(solution, std::sqrt(2));
    CHECK(verify_certificate(program, solution));
  }
}

TEST_CASE("annealing agrees with the barrier method on random bodies") {
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const Vector<> cost = Random(seed).normal_vector(12);
    const HPolytope<> polytope = make_random_polytope(12, 300, seed);
    const Spectrahedron<> spectrahedron(make_random_lmi(12, 10, seed));
    check_optimum(anneal(polytope, cost, {.seed = seed}),
                  barrier_method(polytope, cost, {.tolerance = 1e-11}).objective);
    check_optimum(anneal(spectrahedron, cost, {.seed = seed}),
                  barrier_method(spectrahedron, cost, {.tolerance = 1e-11}).objective);
  }
}

TEST_CASE("unbounded sets, lines, far optima and empty sets get their own answers") {
  const HPolytope<> wedge(Matrix<>{{-1, 0, 0}, {0, -1, 0}}, Vector<>{{-1, 0}});
  check_optimum(anneal(wedge, Vector<>{{2, 0, 0}}), 2);
  check_optimum(cutting_plane(wedge, Vector<>{{2, 0, 0}}), 2);
  check_optimum(anneal(wedge, Vector<>::Zero(3)), 0);
  check_optimum(anneal(HPolytope<>(Matrix<>{{-1, 0}, {0, -1}, {1e-7, 1}}, Vector<>{{0, 0, 1}}), Vector<>{{-1, 0}}),
                -1e7);
  for (const Vector<>& cost : {Vector<>{{2, -1, 0}}, Vector<>{{2, 1, 1e-3}}}) {
    const Solution<> solution = anneal(wedge, cost);
    CHECK(solution.status == Status::unbounded);
    CHECK(verify_certificate(linear_program(wedge, cost), solution));
  }
  const HPolytope<> empty(Matrix<>{{1, 1}, {-1, 0}, {0, -1}}, Vector<>{{1, -1, -1}});
  const Solution<> solution = cutting_plane(empty, Vector<>::Ones(2));
  CHECK(solution.status == Status::infeasible);
  CHECK(proves_infeasible(linear_program(empty, Vector<>::Ones(2)), solution.dual));
}

TEST_CASE("a run that stops early keeps a feasible point and a true bound") {
  const HPolytope<> cube = make_cube(5);
  const Vector<> cost = Vector<>::Ones(5);
  const Solution<> limited = anneal(cube, cost, {.iteration_limit = 2});
  CHECK(limited.status == Status::iteration_limit);
  CHECK(cube.contains(limited.x));
  CHECK((std::isfinite(limited.bound) && limited.bound <= -5));
  CHECK(anneal(cube, cost, {.time_limit = 0}).status == Status::time_limit);
  const Solution<> stopped =
      cutting_plane(cube, cost, {.progress = [](const Progress& now) { return now.iteration < 3; }});
  CHECK(stopped.status == Status::interrupted);
  CHECK(stopped.work.iterations == 3);
  for (std::uint64_t seed = 1; seed <= 30; ++seed) {
    const Solution<> greedy = anneal(make_random_polytope(5, 30), cost, {.tolerance = 1e-30, .seed = seed});
    CHECK(greedy.gap() < 1e-10);
    CHECK(greedy.work.iterations < 100);
  }
}

TEST_CASE("the seed alone decides the point") {
  const HPolytope<> body = make_random_polytope(40, 3000);
  const Vector<> cost = Vector<>::Ones(40);
  const Vector<> x = anneal(body, cost, {.iteration_limit = 2}).x;
  CHECK(x == anneal(body, cost, {.threads = 2, .iteration_limit = 2}).x);
  CHECK(x != anneal(body, cost, {.seed = 2, .iteration_limit = 2}).x);
}

TEST_CASE("misuse names the argument") {
  const HPolytope<> cube = make_cube(2);
  const Vector<> ones = Vector<>::Ones(2);
  CHECK_THROWS_WITH(anneal(cube, Vector<>::Ones(3)), doctest::Contains("cost has 3"));
  CHECK_THROWS_WITH(anneal(cube, Vector<>{{1, std::nan("")}}), doctest::Contains("cost holds a NaN"));
  CHECK_THROWS_WITH(anneal(cube, ones, {.start = 2 * ones}), doctest::Contains("start is outside"));
  CHECK_THROWS_WITH(anneal(cube, ones, {.tolerance = 0}), doctest::Contains("tolerance"));
  CHECK_THROWS_WITH(anneal(HPolytope<>(cube.dense_matrix(), Vector<>::Zero(4)), ones),
                    doctest::Contains("LinearProgram"));
}

}  // namespace conic_test
