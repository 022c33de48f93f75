#include <convexwalk/bodies/ellipsoid.hpp>
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/bodies/intersection.hpp>
#include <convexwalk/bodies/oracle_body.hpp>
#include <convexwalk/bodies/spectrahedron.hpp>

#include <Eigen/Eigenvalues>
#include <doctest/doctest.h>

namespace oracles_test {

using namespace convexwalk;
using Inside = std::function<bool(const Vector<>&)>;

/// Brute force: where x + t v leaves, by bisection on a test that shares no code with the body.
double exit_time(const Inside& inside, const Vector<>& x, const Vector<>& v) {
  double low = 0;
  double high = 1e3;
  for (int step = 0; step < 70; ++step) (inside(x + (low + high) / 2 * v) ? low : high) = (low + high) / 2;
  return low;
}

template <class B>
void check_normal(const B& body, const Inside& inside, const Vector<>& x, const Vector<>& v, Random& random) {
  Vector<> normal(x.size());
  const double time = body.first_hit(x, v, normal);
  CHECK(time == doctest::Approx(exit_time(inside, x, v)).epsilon(1e-8));
  // Boundary points next to the hit lie in the tangent plane, to second order.
  const Vector<> nearby = v + 1e-5 * random.normal_vector(x.size());
  const Vector<> offset = exit_time(inside, x, nearby) * nearby - time * v;
  CHECK(std::abs(normal.normalized().dot(offset.normalized())) < 1e-2);
  CHECK(normal.dot(v) > 0);
  // From the boundary, the way back ends at the chord's other end.
  CHECK(body.first_hit(x + time * v, -v, normal) == doctest::Approx(time + exit_time(inside, x, -v)).epsilon(1e-6));
}

template <class B>
void check_barrier(const B& body, const Vector<>& x, const Vector<>& v) {
  const double h = 1e-5 * std::min(body.chord(x, v).upper, -body.chord(x, v).lower);
  const auto here = body.barrier(x).value();
  const auto ahead = body.barrier(x + h * v).value();
  const auto behind = body.barrier(x - h * v).value();
  CHECK((ahead.value - behind.value) / (2 * h) == doctest::Approx(here.gradient.dot(v)).epsilon(1e-5));
  CHECK(((ahead.gradient - behind.gradient) / (2 * h)).isApprox(here.hessian * v, 1e-5));
}

template <class B>
void check_oracles(const B& body, const Inside& inside, const Vector<>& centre) {
  Random random(1);
  Vector<> x = centre;
  for (int trial = 0; trial < 10; ++trial) {
    const Vector<> v = random.normal_vector(body.dimension());
    const Interval<> range = body.chord(x, v);
    CHECK(range.upper == doctest::Approx(exit_time(inside, x, v)).epsilon(1e-7));
    CHECK(-range.lower == doctest::Approx(exit_time(inside, x, -v)).epsilon(1e-7));
    const Vector<> outside = x + 1.01 * range.upper * v;
    CHECK(body.contains(x + 0.99 * range.upper * v));
    CHECK(!body.contains(outside));
    if constexpr (ReflectingBody<B>) {
      check_normal(body, inside, x, v, random);
      check_barrier(body, x, v);
      CHECK(!body.barrier(outside));
      CHECK(!body.separate(x));
      const HalfSpace<> cut = body.separate(outside).value();
      CHECK(cut.normal.dot(outside) > cut.offset);
      CHECK(cut.normal.dot(x + exit_time(inside, x, cut.normal) * cut.normal) <= cut.offset + 1e-9);
    }
    x += (range.lower + (0.1 + 0.8 * random.uniform()) * (range.upper - range.lower)) * v;
  }
}

Inside inside_lmi(const Lmi<>& lmi) {
  return [lmi](const Vector<>& x) {
    return std::ranges::all_of(lmi.slack(x), [](const Matrix<>& block) {
      return block.cols() == 1 ? block.minCoeff() >= 0 : Eigen::LLT<Matrix<>>(block).info() == Eigen::Success;
    });
  };
}

TEST_CASE("polytope oracles agree with brute force") {
  check_oracles(make_cube(20), [](const Vector<>& x) { return x.cwiseAbs().maxCoeff() <= 1; }, Vector<>::Zero(20));
  check_oracles(make_cross_polytope(5), [](const Vector<>& x) { return x.cwiseAbs().sum() <= 1; }, Vector<>::Zero(5));
  check_oracles(
      make_simplex(7), [](const Vector<>& x) { return x.minCoeff() >= 0 && x.sum() <= 1; }, Vector<>::Constant(7, 0.1));
  const auto stochastic = [](const Vector<>& x) {
    const auto corner = x.reshaped(3, 3);
    return x.minCoeff() >= 0 && corner.rowwise().sum().maxCoeff() <= 1 && corner.colwise().sum().maxCoeff() <= 1 &&
           x.sum() >= 2;
  };
  check_oracles(make_birkhoff(4), stochastic, Vector<>::Constant(9, 0.25));
}

TEST_CASE("spectrahedron oracles agree with brute force") {
  for (const Index size : {4, 10, 38}) {
    Lmi<> lmi = make_random_lmi(3, size, size);
    check_oracles(Spectrahedron(lmi), inside_lmi(lmi), Vector<>::Zero(3));
    lmi.add_block(make_lmi(make_random_polytope(3, 5)).blocks()[0]).add_block(make_random_lmi(3, 6).blocks()[0]);
    check_oracles(Spectrahedron(lmi), inside_lmi(lmi), Vector<>::Zero(3));
  }
}

TEST_CASE("a sparse block with repeated eigenvalues gives the unit ball") {
  const Index d = 20;
  std::vector<Matrix<>> arrows(d + 1, Matrix<>::Zero(d + 1, d + 1));
  arrows[0].setIdentity();
  for (Index i = 1; i <= d; ++i) arrows[i](0, i) = arrows[i](i, 0) = 1;
  const Spectrahedron ball(Lmi(LmiForm::positive_semidefinite, arrows));
  check_oracles(ball, [](const Vector<>& x) { return x.norm() <= 1; }, Vector<>::Zero(d));
}

TEST_CASE("the three conventions of an LMI name the same set") {
  const Matrix<> one = Matrix<>::Identity(2, 2);
  for (const Lmi<>& lmi : {Lmi<>(LmiForm::positive_semidefinite, {Matrix<>(-3 * one), one}),
                           Lmi<>(LmiForm::negative_semidefinite, {Matrix<>(3 * one), Matrix<>(-one)}),
                           Lmi<>(LmiForm::sdpa, {Matrix<>(3 * one), one})}) {
    const Interval<> range = Spectrahedron(lmi).chord(Vector<>::Constant(1, 5), Vector<>::Ones(1));
    CHECK(range.lower == doctest::Approx(-2));
    CHECK(range.upper == infinity<>);
  }
}

TEST_CASE("balls, ellipsoids, intersections and oracle bodies agree with brute force") {
  const Vector<> centre = Vector<>::LinSpaced(4, 0, 0.6);
  const Matrix<> root = Random(2).normal_matrix(6, 4);
  const Inside in_ball = [&](const Vector<>& x) { return (x - centre).norm() <= 1.2; };
  const Inside in_ellipsoid = [&](const Vector<>& x) { return (root * (x - centre)).norm() <= 1; };
  check_oracles(Ball(centre, 1.2), in_ball, centre);
  check_oracles(Ellipsoid(centre, root.transpose() * root), in_ellipsoid, centre);
  check_oracles(
      Intersection(Ball(centre, 1.2), make_cube(4)),
      [&](const Vector<>& x) { return in_ball(x) && x.cwiseAbs().maxCoeff() <= 1; }, centre);
  check_oracles(OracleBody(in_ellipsoid, centre, 50), in_ellipsoid, centre);
}

TEST_CASE("a body refuses bad data by name") {
  using doctest::Contains;
  const Matrix<> one = Matrix<>::Identity(2, 2);
  const Matrix<> skew{{1, 2}, {0, 1}};
  const Vector<> zero = Vector<>::Zero(2);
  const auto never = [](const Vector<>&) { return false; };
  CHECK_THROWS_WITH_AS(HPolytope(one, Vector<>::Ones(3)), Contains("b has 3"), InvalidArgument);
  CHECK_THROWS_WITH_AS(HPolytope(one * std::nan(""), zero), Contains("A holds a NaN"), InvalidArgument);
  CHECK_THROWS_WITH_AS(Lmi<>(LmiForm::sdpa, {one, skew}), "matrices[1] is not symmetric", InvalidArgument);
  CHECK_THROWS_WITH_AS(Ball(zero, 0), Contains("radius"), InvalidArgument);
  CHECK_THROWS_WITH_AS(Ellipsoid(zero, -one), Contains("shape"), InvalidArgument);
  CHECK_THROWS_WITH_AS(Intersection(make_cube(2), make_cube(3)), Contains("second"), InvalidArgument);
  CHECK_THROWS_WITH_AS(OracleBody(never, zero, 1), Contains("inner_point"), InvalidArgument);
}

}  // namespace oracles_test
