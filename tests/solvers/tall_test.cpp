#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/deterministic/simplex.hpp>
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/cutting_plane.hpp>

#include <doctest/doctest.h>

#include <numbers>

namespace tall_test {

using namespace convexwalk;

constexpr Index degree = 5;

/// The x and t with |s^5 - sum x_j s^j| <= t at 3,001 points of [-1, 1], among them the extrema of Chebyshev's
/// polynomial. So the least t is 1/16.
HPolytope<> approximations() {
  constexpr Index intervals = 600 * degree;
  Matrix<> a(2 * (intervals + 1), degree + 1);
  Vector<> b(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    const Index point = i / 2;
    const double s = std::cos(std::numbers::pi * static_cast<double>(point) / intervals);
    const double side = i % 2 == 0 ? 1 : -1;
    for (Index j = 0; j < degree; ++j) a(i, j) = side * std::pow(s, j);
    a(i, degree) = -1;
    b(i) = side * std::pow(s, degree);
  }
  return {a, b};
}

LinearProgram<> best_approximation() { return linear_program(approximations(), Vector<>::Unit(degree + 1, degree)); }

void check(const LinearProgram<>& program, const Solution<>& solution, Status status) {
  CHECK(detail::is_tall(program));
  CHECK(solution.status == status);
  CHECK(verify_certificate(program, solution));
}

TEST_CASE("both solvers find Chebyshev's polynomial from a few of the rows") {
  const LinearProgram<> program = best_approximation();
  for (const Solution<>& solution : {anneal(program), cutting_plane(program), anneal(approximations(), program.cost),
                                     anneal(program, {.seed = 2, .rigorous = true})}) {
    check(program, solution, Status::optimal);
    CHECK(solution.objective == doctest::Approx(1.0 / 16).epsilon(1e-6));
    CHECK((solution.dual.rows.array() != 0).count() < 500);
  }
  CHECK(anneal(program, {.rigorous = true}).rigorous);
}

TEST_CASE("a tall program may maximize, and have equalities, bounds and a constant") {
  LinearProgram<> program = best_approximation();
  program.sense = Sense::maximize;
  program.cost *= -1;
  program.constant = 3;
  program.row_lower(0) = program.row_upper(0);
  program.upper(1) = -0.4;
  // Beside the equality, a violation of 2e-8 in the next row would be worth 2e-5.
  const double optimum = simplex(program).objective;
  for (std::uint64_t seed = 1; seed <= 4; ++seed) {
    const Solution<> solution = anneal(program, {.seed = seed});
    check(program, solution, Status::optimal);
    CHECK(solution.objective == doctest::Approx(optimum).epsilon(1e-6));
  }
}

TEST_CASE("one row among thousands decides the verdict") {
  LinearProgram<> program = best_approximation();
  SUBCASE("empty") {
    program.upper(degree) = 1.0 / 16 - 1e-4;
    check(program, anneal(program), Status::infeasible);
  }
  SUBCASE("open, unless one row closes it") {
    program.cost *= -1;
    check(program, anneal(program), Status::unbounded);
    program.matrix.prune([](Index i, Index j, double) { return i != 1234 || j == degree; });
    program.row_lower(1234) = -50;
    program.row_upper(1234) = 0;
    const Solution<> solution = anneal(program);
    check(program, solution, Status::optimal);
    CHECK(solution.objective == doctest::Approx(-50).epsilon(2e-6));
  }
}

TEST_CASE("a ray that runs along thousands of rows is verified") {
  const HPolytope<> section = make_random_polytope(6, 4000);
  const Vector<> weights{{1, 2, 0, 3, 1, 2}};
  Matrix<> a(section.facets(), 7);
  a.leftCols(6) = (64 * section.dense_matrix()).array().round();
  a.col(6) = -a.leftCols(6).lazyProduct(weights);
  const LinearProgram<> program = linear_program(HPolytope<>(a, 64 * section.rhs()), -Vector<>::Unit(7, 6));
  const Solution<> solution = anneal(program);
  check(program, solution, Status::unbounded);
  CHECK((solution.ray.head(6) / solution.ray(6) - weights).norm() < 1e-12);
}

TEST_CASE("a tall run that stops early has a point inside every row and a true bound") {
  const HPolytope<> body = make_random_polytope(8, 5000);
  const Vector<> cost = Vector<>::Ones(8);
  const Solution<> whole = anneal(body, cost);
  std::int64_t last = 0;
  const auto count = [&](const Progress& now) {
    last = std::max(last, now.iteration);
    return true;
  };
  const Solution<> early = anneal(body, cost, {.iteration_limit = 4, .progress = count});
  CHECK(early.status == Status::iteration_limit);
  CHECK((early.work.iterations == 4 && last == 4));
  CHECK(body.slack(early.x).minCoeff() > -1e-12);
  CHECK((early.objective < 0 && early.bound <= whole.objective));
  CHECK(anneal(body, cost, {.time_limit = 0}).status == Status::time_limit);
  CHECK(anneal(body, cost, {.progress = [](const Progress&) { return false; }}).status == Status::interrupted);
  CHECK_THROWS_WITH(anneal(body, cost, {.start = 100 * cost}), doctest::Contains("start is outside"));
}

}  // namespace tall_test
