#include <convexwalk/bodies/ellipsoid.hpp>
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/bodies/oracle_body.hpp>
#include <convexwalk/walks/billiard.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>
#include <convexwalk/walks/reflective_hmc.hpp>

#include <doctest/doctest.h>

#include <numbers>

namespace stationary_test {

using namespace convexwalk;
using Cdf = std::function<double(const Vector<>&)>;

static_assert(!WalkFor<Billiard, HPolytope<>, Boltzmann<>>);
static_assert(!WalkFor<Billiard, OracleBody<>, Uniform>);
static_assert(!WalkFor<ReflectiveHmc, HPolytope<>, LogConcave<double (*)(const Vector<>&)>>);

/// sqrt(n) times the Kolmogorov distance of cdf(draw) from the uniform law. Independent draws pass 1.95 once in 1000.
template <class W, class B, class T>
double misfit(const W& walk, const B& body, const T& target, const Vector<>& start, int thinning, const Cdf& cdf) {
  using Scalar = typename B::Scalar;
  auto cursor = make_cursor(body, start.cast<Scalar>());
  Random random(1);
  std::vector<double> values(2000);
  for (double& value : values) {
    for (int step = 0; step < thinning; ++step) walk.step(cursor, target, random);
    value = cdf(cursor.position().template cast<double>());
  }
  CHECK(cursor.work().mishaps <= 2);
  std::ranges::sort(values);
  double distance = 0;
  for (int i = 0; i < 2000; ++i) distance = std::max(distance, std::abs(values[i] - (i + 0.5) / 2000));
  return distance * std::sqrt(2000);
}

template <class B>
void check_uniform(const B& body, const Vector<>& start, double width, const Cdf& cdf) {
  CHECK(misfit(Cdhr{}, body, Uniform{}, start, 40, cdf) < 1.95);
  CHECK(misfit(Rdhr{}, body, Uniform{}, start, 40, cdf) < 1.95);
  if constexpr (ReflectingBody<B>) CHECK(misfit(Billiard{width}, body, Uniform{}, start, 3, cdf) < 1.95);
}

/// The unit ball of three dimensions as an arrow matrix.
Spectrahedron<> arrow_ball() {
  std::vector<Matrix<>> arrows(4, Matrix<>::Zero(4, 4));
  arrows[0].setIdentity();
  for (Index i = 1; i <= 3; ++i) arrows[i](0, i) = arrows[i](i, 0) = 1;
  return Spectrahedron(Lmi(LmiForm::positive_semidefinite, arrows));
}

TEST_CASE("uniform walks give the beta marginal of a simplex, in every precision") {
  const Cdf beta = [](const Vector<>& x) { return 1 - std::pow(1 - x(0), 4); };
  check_uniform(make_simplex(4), Vector<>::Constant(4, 0.1), 0.3, beta);
  check_uniform(make_simplex<float>(4), Vector<>::Constant(4, 0.1), 0.3, beta);
  check_uniform(make_simplex<long double>(4), Vector<>::Constant(4, 0.1), 0.3, beta);
  check_uniform(Spectrahedron(make_lmi(make_simplex(4))), Vector<>::Constant(4, 0.1), 0.3, beta);
}

TEST_CASE("uniform walks give the radial law of a sparse cube and of three kinds of ball") {
  const Cdf volume = [](const Vector<>& x) { return std::pow(x.norm(), 3); };
  const Vector<> zero = Vector<>::Zero(3);
  check_uniform(make_cube(9), Vector<>::Zero(9), 2, [](const Vector<>& x) { return std::pow(detail::max_abs(x), 9); });
  check_uniform(Ball(zero, 1), zero, 1, volume);
  check_uniform(arrow_ball(), zero, 1, volume);
  check_uniform(OracleBody([](const Vector<>& x) { return x.norm() <= 1; }, zero, 2), zero, 1, volume);
}

TEST_CASE("Boltzmann walks give truncated exponentials in a cube") {
  const HPolytope<> cube = make_cube(3);
  const Boltzmann target(Vector<>{{6, -2, 0}}, 2);
  const Vector<> zero = Vector<>::Zero(3);
  const Cdf cdf = [](const Vector<>& x) { return std::expm1(-3 * (x(0) + 1)) / std::expm1(-6); };
  BoltzmannHitAndRun from_points(Directions::centred_points);
  from_points.learn(Random(5).normal_matrix(3, 12));
  const auto from_covariance = BoltzmannHitAndRun::with_covariance(Matrix<>{{1, 0.5, 0}, {0.5, 2, 0}, {0, 0, 3}});
  for (const auto& walk : {BoltzmannHitAndRun(), from_points, from_covariance}) {
    CHECK(misfit(walk, cube, target, zero, 40, cdf) < 1.95);
  }
  CHECK(misfit(Cdhr{}, cube, target, zero, 20, cdf) < 1.95);
  CHECK(misfit(ReflectiveHmc{1}, cube, target, zero, 5, cdf) < 1.95);
  CHECK(misfit(Rdhr{}, cube, Uniform{}, zero, 40, cdf) > 10);
}

TEST_CASE("reflective HMC keeps the Boltzmann law of a ball, even with long leapfrog steps") {
  // The marginal density is (1 - t^2) exp(-2 t).
  const auto integral = [](double t) { return std::exp(-2 * t) * (t * t + t - 0.5); };
  const Cdf cdf = [&](const Vector<>& x) { return (integral(x(0)) - integral(-1)) / (integral(1) - integral(-1)); };
  const Boltzmann target(Vector<>{{2, 0, 0}});
  const Vector<> zero = Vector<>::Zero(3);
  CHECK(misfit(ReflectiveHmc{.time = 1, .step_size = 1}, Ball(zero, 1), target, zero, 10, cdf) < 1.95);
  CHECK(misfit(ReflectiveHmc{.time = 1}, arrow_ball(), target, zero, 5, cdf) < 1.95);
}

TEST_CASE("walks keep a Gaussian, near or far, and a user's density") {
  const HPolytope<> cube = make_cube(2);
  const Vector<> zero = Vector<>::Zero(2);
  for (const double centre : {0.3, 1.1, 8.0}) {
    const auto tail = [=](double t) { return std::erfc((centre - t) / 0.5 / std::numbers::sqrt2); };
    const Cdf cdf = [&](const Vector<>& x) { return (tail(x(0)) - tail(-1)) / (tail(1) - tail(-1)); };
    const Vector<> mean{{centre, 0}};
    const Vector<> start{{0.9, 0}};
    const LogConcave own([&](const Vector<>& x) { return 2 * (x - mean).squaredNorm(); },
                         [&](const Vector<>& x) -> Vector<> { return 4 * (x - mean); });
    CHECK(misfit(Cdhr{}, cube, Gaussian(mean, 0.5), start, 10, cdf) < 1.95);
    CHECK(misfit(Rdhr{}, cube, Gaussian(mean, Matrix<>::Identity(2, 2) / 4), start, 20, cdf) < 1.95);
    CHECK(misfit(Rdhr{}, cube, own, start, 30, cdf) < 1.95);
    CHECK(misfit(ReflectiveHmc{.time = 0.3, .step_size = 0.02}, cube, own, start, 10, cdf) < 1.95);
  }
}

TEST_CASE("the truncated exponential survives extreme rates") {
  Random random(1);
  CHECK(detail::truncated_exponential(1e300, {-1.0, 1e10}, random) == -1);
  CHECK(detail::truncated_exponential(-1e300, {-infinity<>, 2.0}, random) == 2);
  CHECK(std::abs(detail::truncated_exponential(1e-300, {-1.0, 1.0}, random)) < 1);
  CHECK_THROWS_AS(detail::truncated_exponential(-1.0, {0.0, infinity<>}, random), InvalidArgument);
}

TEST_CASE("a start outside is refused by name") {
  const HPolytope<> cube = make_cube(2);
  CHECK_THROWS_WITH_AS(make_cursor(cube, Vector<>::Constant(2, 3)), "start is outside the body", InvalidArgument);
  CHECK_THROWS_WITH_AS(make_cursor(cube, Vector<>::Zero(3)), doctest::Contains("start has 3"), InvalidArgument);
}

}  // namespace stationary_test
