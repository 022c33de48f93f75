#include <convexwalk/bodies/ellipsoid.hpp>
#include <convexwalk/deterministic/ellipsoid_method.hpp>
#include <convexwalk/solvers/centroid_cutting_plane.hpp>
#include <convexwalk/walks/cdhr.hpp>

#include <doctest/doctest.h>

namespace separation_test {
using namespace convexwalk;
using doctest::Approx;
using doctest::Contains;

using Cut = std::optional<HalfSpace<>>;

struct Oracle {
  using Scalar = double;
  Index n;
  std::function<Cut(const Vector<>&)> separate;
  Index dimension() const { return n; }
};

template <class B>
Oracle oracle_of(const B& body) {
  return {body.dimension(), [body](const Vector<>& x) { return body.separate(x); }};
}

/// The 2^n facets of |x - 1/2|_1 <= 1.
Oracle cross_polytope(Index n) {
  return {n, [](const Vector<>& x) -> Cut {
            const Vector<> signs = x.unaryExpr([](double value) { return value > 0.5 ? 1.0 : -1.0; });
            const double offset = 1 + signs.sum() / 2;
            return signs.dot(x) > offset ? Cut({signs, offset}) : std::nullopt;
          }};
}

enum class Method : std::uint8_t { ellipsoid, billiard, cdhr };

SeparationSolution<> solve(Method method, const Oracle& body, const Vector<>& cost, const Vector<>& lower,
                           const Vector<>& upper, const CentroidCuttingPlaneOptions& options = {}) {
  if (method == Method::billiard) return centroid_cutting_plane(body, cost, lower, upper, options);
  if (method == Method::cdhr) return centroid_cutting_plane<Cdhr>(body, cost, lower, upper, options);
  return ellipsoid_method(body, cost, lower, upper,
                          {options.tolerance, options.time_limit, options.iteration_limit, options.progress});
}

SeparationSolution<> solve(Method method, const Oracle& body, const Vector<>& cost, double reach = 10,
                           const CentroidCuttingPlaneOptions& options = {}) {
  const Vector<> upper = Vector<>::Constant(body.n, reach);
  return solve(method, body, cost, -upper, upper, options);
}

void check_optimal(const Oracle& body, const SeparationSolution<>& answer, double optimum) {
  REQUIRE(answer.status == Status::optimal);
  CHECK_FALSE(body.separate(answer.x));
  CHECK(relative_gap(answer.objective, optimum) <= 1e-6);
  CHECK(answer.bound <= optimum + 1e-9 * (1 + std::abs(optimum)));
  CHECK(verify_certificate(answer.relaxation, answer));
}

constexpr std::array methods{Method::ellipsoid, Method::billiard, Method::cdhr};

TEST_CASE("the methods for a separation oracle prove closed-form optima") {
  for (const Method method : methods) {
    for (const Index n : {1, 2, 5, 12}) {
      CAPTURE(method);
      CAPTURE(n);
      Random random(n);
      const Vector<> cost = random.normal_vector(n);
      const Vector<> centre = random.normal_vector(n);
      const Oracle ball = oracle_of(Ball<>(centre, 0.1));
      check_optimal(ball, solve(method, ball, cost), cost.dot(centre) - 0.1 * cost.norm());
      const Oracle cross = cross_polytope(n);
      check_optimal(cross, solve(method, cross, cost, 1e5), cost.sum() / 2 - cost.cwiseAbs().maxCoeff());
    }
  }
}

TEST_CASE("the methods for a separation oracle agree with the simplex method, also where no point exists") {
  int infeasible = 0;
  for (int seed = 0; seed < 60; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Index n = 2 + seed % 4;
    const Matrix<> a = random.normal_matrix(3 * n, n);
    const LinearProgram<> program{.matrix = a.sparseView(),
                                  .row_lower = Vector<>::Constant(3 * n, -infinity<>),
                                  .row_upper = random.normal_vector(3 * n).array() + 0.4,
                                  .lower = Vector<>::Constant(n, -2),
                                  .upper = Vector<>::Constant(n, 2),
                                  .cost = random.normal_vector(n)};
    const auto expected = simplex(program);
    const Oracle body = oracle_of(HPolytope(a, program.row_upper));
    infeasible += expected.status == Status::infeasible ? 1 : 0;
    for (const Method method : methods) {
      const auto answer = solve(method, body, program.cost, 2);
      REQUIRE(answer.status == expected.status);
      CHECK(verify_certificate(answer.relaxation, answer));
      if (expected.status == Status::optimal) check_optimal(body, answer, expected.objective);
    }
  }
  CHECK((10 < infeasible && infeasible < 50));
}

TEST_CASE("cutting through the mean asks far fewer questions than the ellipsoid method, and repeats with its seed") {
  const Vector<> cost = Random(1).normal_vector(20);
  const auto centroid = solve(Method::billiard, cross_polytope(20), cost);
  const auto ellipsoid = solve(Method::ellipsoid, cross_polytope(20), cost);
  CHECK(centroid.status == Status::optimal);
  CHECK(ellipsoid.status == Status::optimal);
  CHECK(4 * centroid.work.oracle_calls < ellipsoid.work.oracle_calls);
  const auto point = [&](std::uint64_t seed) {
    return solve(Method::billiard, cross_polytope(3), cost.head(3), 10, {.seed = seed}).x;
  };
  CHECK(point(1) == point(1));
  CHECK(point(1) != point(2));
}

TEST_CASE("the methods for a separation oracle take degenerate boxes, costs and bodies") {
  for (const Method method : methods) {
    CAPTURE(method);
    const Oracle cross = cross_polytope(2);
    const Vector<> cost{{1, 2}};
    check_optimal(cross, solve(method, cross, Vector<>::Zero(2)), 0);
    check_optimal(cross, solve(method, cross, cost, Vector<>{{0.75, -9}}, Vector<>{{0.75, 9}}), 0.25);
    check_optimal(cross, solve(method, cross, cost, Vector<>{{0.5, 1}}, Vector<>{{0.5, 1}}), 2.5);
    CHECK(solve(method, cross, cost, Vector<>{{5, 5}}, Vector<>{{5, 5}}).status == Status::infeasible);
    CHECK(solve(method, cross, cost, Vector<>{{1, 0}}, Vector<>{{0, 1}}).status == Status::infeasible);
    CHECK(solve(method, cross_polytope(0), Vector<>()).status == Status::optimal);
    // The plane x + pi y = 1/3 has no interior. Whether or not a point of it is hit, it must not be called empty.
    const auto flat =
        solve(method, oracle_of(HPolytope(Matrix<>{{1, 3.14159}, {-1, -3.14159}}, Vector<>{{1, -1}} / 3)), cost);
    CHECK((flat.status == Status::stalled || flat.status == Status::optimal));
    CHECK(flat.bound == Approx(-10 + 2 * (10 + 1.0 / 3) / 3.14159));
  }
}

TEST_CASE("a stopped run keeps its best point and bound, and a faulty oracle is named") {
  for (const Method method : methods) {
    const Oracle cross = cross_polytope(3);
    const Vector<> cost{{1, 2, 3}};
    const auto stopped = solve(method, cross, cost, 2, {.iteration_limit = 20});
    REQUIRE(stopped.status == Status::iteration_limit);
    CHECK_FALSE(cross.separate(stopped.x));
    CHECK((-12 < stopped.bound && stopped.bound <= 1e-12 && stopped.objective > 0));
    CHECK(solve(method, cross, cost, 2, {.time_limit = 0}).status == Status::time_limit);
    CHECK(solve(method, cross, cost, 2, {.progress = [](const Progress&) { return false; }}).status ==
          Status::interrupted);
    const auto always = [](const HalfSpace<>& cut) { return Oracle{3, [cut](const Vector<>&) { return Cut(cut); }}; };
    CHECK_THROWS_WITH(solve(method, always({cost, 1e3}), cost), Contains("holds the point"));
    CHECK_THROWS_WITH(solve(method, always({Vector<>::Ones(2), -1e3}), cost), Contains("2 entries"));
    CHECK_THROWS_WITH(solve(method, cross, cost, infinity<>), Contains("lower"));
  }
}

}  // namespace separation_test
