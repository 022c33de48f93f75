#include <convexwalk/conditional_gradient/constrained.hpp>
#include <convexwalk/conditional_gradient/smoothing.hpp>
#include <convexwalk/deterministic/interior_point.hpp>

#include <doctest/doctest.h>

#include <cmath>

#include "problems.hpp"

namespace constrained_test {

using namespace problems;
using doctest::Approx;
using doctest::Contains;
using Constraints = cw::FunctionConstraints<>;

template <class Method = cw::CoexDurCg>
auto solve(const Function& f, const AnySet& set, const Constraints& constraints, const cw::CoexOptions& options = {}) {
  return cw::constrained_conditional_gradient<Method>(f, set, constraints, options);
}

Function linear(const Vector& cost) {
  return [cost](const Vector& x, Vector& gradient) { return (gradient = cost).dot(x); };
}

AnySet cube(Index n) { return AnySet::of(cw::BoxOracle(-Vector::Ones(n), Vector::Ones(n))); }

TEST_CASE("the violation and the error of both methods fall as 1 / sqrt(N) or faster") {
  // The least of c . x over |x| <= 1 with sum x = 0 is minus the length of c's part in that plane.
  const Vector cost = cw::Random(1).normal_vector(8);
  const double optimum = -(cost.array() - cost.mean()).matrix().norm();
  const double diameter = 2 * std::sqrt(8.0);
  const Constraints constraints{Matrix::Ones(1, 8).sparseView(), Vector::Zero(1), {{Distance{Vector::Zero(8)}, 0.5}}};
  for (const auto method : {solve<cw::CoexCg>, solve<cw::CoexDurCg>}) {
    double first = 0;
    for (const int n : {100, 1000, 10'000, 100'000}) {
      const auto result = method(linear(cost), cube(8), constraints, {.tolerance = 1e-12, .iteration_limit = n});
      const double violation = std::abs(result.x.sum()) + std::max(0.0, result.x.squaredNorm() / 2 - 0.5);
      if (n == 100) first = violation + std::abs(result.objective - optimum);
      INFO("N = ", n);
      CHECK(result.status == cw::Status::iteration_limit);
      CHECK(result.violation == Approx(violation).epsilon(1e-10));
      CHECK(result.bound <= optimum);
      CHECK(violation <= diameter / std::sqrt(n));
      CHECK(violation + std::abs(result.objective - optimum) <= 2 * first * std::sqrt(100.0 / n));
    }
  }
}

TEST_CASE("the run does not depend on the units of the functions") {
  const Vector cost = cw::Random(2).normal_vector(5);
  const auto run = [&](double objective_unit, double row_unit) {
    const Constraints constraints{.inequalities = {{linear(row_unit * Vector::Ones(5)), -2 * row_unit}}};
    return solve(linear(objective_unit * cost), cube(5), constraints, {.tolerance = 1e-300, .iteration_limit = 19}).x;
  };
  CHECK((run(1, 1) - run(1024, 1.0 / 4096)).norm() < 1e-12);
}

TEST_CASE("a portfolio under a CVaR bound agrees with the interior point on its linear program") {
  constexpr Index assets = 6;
  constexpr Index scenarios = 40;
  cw::Random random(3);
  const Vector gain = Vector::LinSpaced(assets, 0.1, 1);
  const Matrix loss = random.normal_matrix(scenarios, assets) * gain.asDiagonal();
  // Variables: x, t, and the excess of each scenario's loss over t.
  Matrix rows = Matrix::Zero(scenarios + 2, assets + 1 + scenarios);
  rows.topRows(scenarios) << loss, -Vector::Ones(scenarios), -Matrix::Identity(scenarios, scenarios);
  rows.row(scenarios).tail(scenarios + 1).setConstant(1 / (0.2 * scenarios));
  rows(scenarios, assets) = 1;
  rows.row(scenarios + 1).head(assets).setOnes();
  cw::LinearProgram<> program{.matrix = rows.sparseView(),
                              .row_lower = Vector::Constant(rows.rows(), -cw::infinity<>),
                              .row_upper = Vector::Zero(rows.rows()),
                              .lower = Vector::Zero(rows.cols()),
                              .upper = Vector::Constant(rows.cols(), cw::infinity<>),
                              .cost = Vector::Zero(rows.cols())};
  program.row_upper[scenarios] = 0.5;
  program.row_lower[scenarios + 1] = program.row_upper[scenarios + 1] = 1;
  program.lower[assets] = -cw::infinity<>;
  program.cost.head(assets) = -gain;
  const auto exact = cw::interior_point(program, {.tolerance = 1e-9});
  REQUIRE(exact.status == cw::Status::optimal);
  REQUIRE(exact.dual.rows[scenarios] < -0.1);

  const Constraints risk{.inequalities = {{cw::OfAffine(cw::Cvar(0.2), loss, Vector::Zero(scenarios)), 0.5}}};
  const auto result = solve(linear(-gain), AnySet::of(cw::ProbabilitySimplex(assets)), risk,
                            {.tolerance = 5e-3, .iteration_limit = 500000});
  CHECK(result.status == cw::Status::optimal);
  CHECK(result.violation <= 5e-3);
  CHECK(result.bound <= exact.objective + 1e-8);
  CHECK(std::abs(result.objective - exact.objective) < 1e-2);
  CHECK(result.multipliers[0] == Approx(-exact.dual.rows[scenarios]).epsilon(0.1));
}

TEST_CASE("a nonsmooth objective is smoothed: the value of rock, paper, scissors is 0") {
  const cw::OfAffine worst(cw::SumOfMaxima(), Matrix{{0, 1, -1}, {-1, 0, 1}, {1, -1, 0}}, Vector::Zero(3));
  const auto result = cw::constrained_conditional_gradient(worst, AnySet::of(cw::ProbabilitySimplex(3)), {});
  CHECK(result.status == cw::Status::optimal);
  CHECK(result.bound <= 1e-12);
  CHECK((result.x.array() - 1.0 / 3).abs().maxCoeff() < 2e-3);
}

TEST_CASE("constraints that miss the set are proven infeasible, and those that touch it are not") {
  const Function f = linear(Vector::Ones(4));
  const auto with_sum = [](double sum) {
    return Constraints{Matrix::Ones(1, 4).sparseView(), Vector::Constant(1, sum)};
  };
  CHECK(solve(f, cube(4), with_sum(4.5)).status == cw::Status::infeasible);
  CHECK(solve(f, cube(4), with_sum(4), {.iteration_limit = 2000}).status != cw::Status::infeasible);
  CHECK(solve(f, cube(4), {.inequalities = {{Distance{Vector::Constant(2, 3)}, 1, {0, 3}}}}).status ==
        cw::Status::infeasible);
}

TEST_CASE("smoothed functions lie just below the true ones, and their gradients are their slopes") {
  cw::Random random(4);
  const Vector z = random.normal_vector(10);
  Vector sorted = z;
  std::sort(sorted.data(), sorted.data() + 10);
  const auto check = [&](const auto& f, double exact, double depth) {
    Vector gradient(10);
    Vector unused(10);
    CHECK(f(z, gradient, 0) == Approx(exact));
    for (const double width : {0.01, 0.5, 20.0}) {
      const double value = f(z, gradient, width);
      CHECK(value <= exact + 1e-12);
      CHECK(value >= exact - depth * width - 1e-12);
      const Vector d = 1e-6 * random.normal_vector(10);
      CHECK((f(Vector(z + d), unused, width) - f(Vector(z - d), unused, width)) / 2e-6 ==
            Approx(1e6 * gradient.dot(d)));
    }
  };
  check(cw::Cvar(0.25), (sorted[9] + sorted[8] + sorted[7] / 2) / 2.5, 0.5);
  check(cw::Cvar(0.2, cw::Tail::lower), -(sorted[0] + sorted[1]) / 2, 0.5);
  check(cw::Cvar(1), z.mean(), 0.5);
  check(cw::Cvar(0.01), sorted[9], 0.5);
  check(cw::SumOfMaxima({4, 6}), z.head(4).maxCoeff() + z.tail(6).maxCoeff(), std::log(24.0) / 2);
}

TEST_CASE("a bad constraint is named") {
  const Function f = linear(Vector::Ones(3));
  CHECK_THROWS_WITH(solve(f, cube(3), {Matrix::Ones(1, 2).sparseView(), Vector::Zero(1)}), Contains("expected 3"));
  CHECK_THROWS_WITH(solve(f, cube(3), {.inequalities = {{f, 0, {7}}}}), Contains("inequality 0 names entry 7"));
  CHECK_THROWS_WITH(solve(f, cube(3), {.inequalities = {{linear(Vector::Constant(3, std::nan("")))}}}),
                    Contains("NaN"));
  CHECK_THROWS_WITH(solve(f, cube(3), {}, {.dual_step = 0}), Contains("dual_step"));
  CHECK_THROWS_WITH(cw::Cvar(0), Contains("share"));
}

}  // namespace constrained_test
