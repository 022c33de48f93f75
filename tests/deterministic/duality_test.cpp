#include <convexwalk/deterministic/duality.hpp>
#include <convexwalk/deterministic/sensitivity.hpp>

#include <doctest/doctest.h>

#include "support/planted_programs.hpp"

namespace duality_test {
using namespace convexwalk;
using doctest::Approx;

/// Three products from three raw materials. The optimum is 16/5, at (0, 2/5, 7/5) with prices (2/5, 2/5, 0).
LinearProgram<> workshop() {
  return planted::textbook(Matrix<>{{1, 2, 3}, {2, 3, 2}, {3, 1, 1}}, Vector<>{{5, 4, 6}}, Vector<>{{1, 2, 2}});
}

TEST_CASE("the dual of the standard form is the textbook's") {
  const auto primal = planted::textbook(Matrix<>{{1, -1, -1, 3}, {5, 1, 3, 8}, {-1, 2, 3, -5}}, Vector<>{{1, 55, 3}},
                                        Vector<>{{4, 1, 5, 3}});
  const auto dual = dual_program(primal);
  CHECK(dual.sense == Sense::minimize);
  CHECK(Matrix<>(dual.matrix) == Matrix<>(primal.matrix).transpose());
  CHECK(dual.cost == primal.row_upper);
  CHECK(dual.row_lower == primal.cost);
  CHECK(dual.lower.isZero());
  CHECK(dual.variable_names == std::vector<std::string>{"r1", "r2", "r3"});
  const auto solution = simplex(dual);
  CHECK(solution.objective == Approx(29));
  CHECK(solution.x.isApprox(Vector<>{{11, 0, 6}}));
}

TEST_CASE("strong duality holds for every kind of row and bound") {
  for (int seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    const Index rows = 1 + seed % 7;
    const auto known = planted::make(Status::optimal, rows, 1 + seed % 9, seed);
    const auto dual = dual_program(known.program);
    const auto solution = simplex(dual);
    REQUIRE(solution.status == Status::optimal);
    CHECK(solution.objective == Approx(known.optimum));
    CHECK(complementary_slackness(known.program, known.x, {.rows = solution.x.head(rows)}).optimal);
    CHECK(simplex(dual_program(dual)).objective == Approx(known.optimum));
    CHECK(simplex(dual_program(planted::make(Status::unbounded, rows, 4, seed).program)).status == Status::infeasible);
  }
}

TEST_CASE("complementary slackness finds the multipliers of an optimum, or a way to improve") {
  const auto program = workshop();
  const auto best = complementary_slackness(program, Vector<>{{0, 0.4, 1.4}});
  CHECK(best.optimal);
  CHECK(best.dual.rows.isApprox(Vector<>{{0.4, 0.4, 0}}));

  const Vector<> vertex{{0, 0, 5.0 / 3}};
  const auto other = complementary_slackness(program, vertex);
  REQUIRE((other.feasible && !other.optimal));
  CHECK(primal_violation(program, vertex + 0.01 * other.direction) < 1e-12);
  CHECK(program.cost.dot(other.direction) > 0);
  CHECK_FALSE(complementary_slackness(program, Vector<>{{0, 1, 2}}).feasible);

  const auto pairs = complementary_slackness(program, Vector<>{{0.5, 0, 1.5}}, best.dual);
  CHECK_FALSE(pairs.optimal);
  CHECK(pairs.variables == std::vector<Index>{0});
  CHECK(pairs.rows.empty());
  CHECK(complementary_slackness(program, vertex, best.dual).rows == std::vector<Index>{1});
  for (int seed = 0; seed < 50; ++seed) {
    const auto degenerate = planted::make(Status::optimal, 8, 6, seed);
    CHECK(complementary_slackness(degenerate.program, degenerate.x).optimal);
  }
}

TEST_CASE("sensitivity gives the ranges worked out by hand") {
  const auto program = workshop();
  const auto [rows, variables] = sensitivity(program, simplex(program));
  CHECK(rows[0].shadow_price == Approx(0.4));
  CHECK(rows[0].range.lower == Approx(5 - 7.0 / 3));
  CHECK(rows[0].range.upper == Approx(6));
  CHECK(rows[2].shadow_price == 0);
  CHECK(rows[2].range.lower == Approx(1.8));
  CHECK(rows[2].range.upper == infinity<>);
  CHECK(variables[0].reduced_cost == Approx(-0.2));
  CHECK(variables[0].range.lower == -infinity<>);
  CHECK(variables[0].range.upper == Approx(1.2));
  CHECK_THROWS_WITH_AS(sensitivity(program, simplex(program, {.iteration_limit = 0})),
                       "sensitivity needs an optimal solution, got iteration_limit", InvalidArgument);
}

TEST_CASE("solving again at the ends of each range gives the predicted optimum") {
  for (int seed = 0; seed < 40; ++seed) {
    CAPTURE(seed);
    const auto program = planted::in_odd_units(planted::make(Status::optimal, 5, 6, seed).program, 1, seed);
    const auto solution = simplex(program);
    const auto report = sensitivity(program, solution);
    for (const double reach : {-100.0, 100.0}) {
      for (Index i = 0; i < program.rows(); ++i) {
        const auto& row = report.rows[i];
        if (std::isinf(row.rhs)) continue;
        LinearProgram<> moved = program;
        const double rhs = std::clamp(row.rhs + reach, row.range.lower, row.range.upper);
        if (program.row_lower(i) == row.rhs) moved.row_lower(i) = rhs;
        if (program.row_upper(i) == row.rhs) moved.row_upper(i) = rhs;
        CHECK(simplex(moved).objective == Approx(solution.objective + row.shadow_price * (rhs - row.rhs)));
      }
      for (Index j = 0; j < program.variables(); ++j) {
        LinearProgram<> moved = program;
        moved.cost(j) =
            std::clamp(program.cost(j) + reach, report.variables[j].range.lower, report.variables[j].range.upper);
        CHECK(simplex(moved).objective == Approx(moved.objective(solution.x)));
      }
    }
  }
}

TEST_CASE("without degeneracy the prediction fails just outside a range") {
  Random random(3);
  const auto program =
      planted::textbook(random.normal_matrix(6, 8).cwiseAbs(), Vector<>::Ones(6), random.normal_vector(8).cwiseAbs());
  const auto solution = simplex(program);
  const auto report = sensitivity(program, solution);
  for (Index i = 0; i < 6; ++i) {
    LinearProgram<> moved = program;
    moved.row_upper(i) = report.rows[i].range.lower - 0.01;
    CHECK_FALSE(simplex(moved).objective >
                solution.objective + report.rows[i].shadow_price * (moved.row_upper(i) - 1) - 1e-8);
  }
  for (Index j = 0; j < 8; ++j) {
    LinearProgram<> moved = program;
    moved.cost(j) = report.variables[j].range.upper + 0.01;
    if (std::isfinite(moved.cost(j))) CHECK(simplex(moved).objective > moved.objective(solution.x) + 1e-8);
  }
}

}  // namespace duality_test
