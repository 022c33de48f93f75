#include <convexwalk/bodies/ellipsoid.hpp>
#include <convexwalk/bodies/intersection.hpp>
#include <convexwalk/bodies/v_polytope.hpp>
#include <convexwalk/bodies/zonotope.hpp>
#include <convexwalk/volume/volume.hpp>

#include <numbers>

#include "sampling/laws.hpp"
#include "support/thread_group.hpp"

namespace volume_test {
using namespace laws;
using doctest::Approx;
using doctest::Contains;
using std::numbers::pi;

void check_estimate(const Estimate& run, double logarithm, double truth, double error) {
  CAPTURE(logarithm);
  CAPTURE(truth);
  REQUIRE(run.status == Status::converged);
  CHECK(run.reason.empty());
  CHECK(run.standard_error <= error);
  CHECK(std::abs(logarithm - truth) <= 4 * run.standard_error + 1e-9);
}

template <class Walk = AutomaticWalk, class B>
void check_volume(const B& body, double truth, Index dimension, double error = 0.03) {
  const Volume run = volume<Walk>(body, {.error = error});
  CHECK(run.dimension == dimension);
  check_estimate(run, run.log_volume, truth, error);
}

template <class B, class T>
void check_mass(const B& body, const T& density, double truth, double error = 0.02) {
  const Integral run = integrate(body, density, {.error = error});
  check_estimate(run, run.log_mass, truth, error);
}

double log_ball(double d) { return d / 2 * std::log(pi) - std::lgamma(d / 2 + 1); }

HPolytope<> orthant(Index d) { return {-Matrix<>::Identity(d, d), Vector<>::Zero(d)}; }

/// The rows of `a` between bounds, in the unit cube.
LinearProgram<> in_cube(const Matrix<>& a, double lower, double upper) {
  return {.matrix = a.sparseView(),
          .row_lower = Vector<>::Constant(a.rows(), lower),
          .row_upper = Vector<>::Constant(a.rows(), upper),
          .lower = Vector<>::Zero(a.cols()),
          .upper = Vector<>::Ones(a.cols()),
          .cost = Vector<>::Zero(a.cols())};
}

TEST_CASE("polytopes have their exact volumes") {
  check_volume(make_simplex(30), -std::lgamma(31), 30);
  check_volume(make_cross_polytope(8), std::log(256.0 / 40320), 8);
  check_volume(make_birkhoff(4), std::log(176.0 / 2835 / 64), 9);
  check_volume(box(list({1e-12, 3, 1e9})), std::log(3e-3), 3);
  check_volume<Cdhr>(make_simplex(6), -std::log(720), 6);
  // The Eulerian number A(8, 2) = 4293 counts the simplices of a slab.
  check_volume(in_cube(Matrix<>::Ones(1, 8), 2, 3), std::log(4293.0 / 40320), 8);
  // The order polytope of a zigzag has 1385 linear extensions.
  Matrix<> zigzag = Matrix<>::Zero(7, 8);
  for (Index i = 0; i < 7; ++i) zigzag.row(i).segment(i, 2) = (i % 2 == 0 ? 1 : -1) * list({1, -1}).transpose();
  check_volume(in_cube(zigzag, 0, infinity<>), std::log(1385.0 / 40320), 8);
}

TEST_CASE("a flat set is measured in its own dimension and in the user's metric") {
  check_volume(in_cube(Matrix<>::Ones(1, 6), 1, 1), std::log(std::sqrt(6) / 120), 5);
  // x1 <= x2 and x2 <= x1 hide a diagonal.
  check_volume(in_cube(Matrix<>{{1, -1, 0}, {-1, 1, 0}}, 0, infinity<>), std::log(2) / 2, 2);
  LinearProgram<> steep = in_cube(Matrix<>{{1e9, 1e9, -1}}, 0, 0);
  steep.upper(2) = infinity<>;
  check_volume(steep, std::log(2e18) / 2, 2);
  check_volume(box(list({0, 0})), 0, 0);
}

TEST_CASE("spectrahedra, intersections, oracles, hulls and zonotopes have their exact volumes") {
  check_volume(arrow_ball(list({3, -1, 0, 2})), log_ball(4), 4);
  const Ball<> ball(Vector<>::Zero(3), 2);
  const Volume eighth = volume(Intersection(ball, orthant(3)), {.start = list({0.1, 0.1, 1})});
  check_estimate(eighth, eighth.log_volume, log_ball(3), 0.05);
  const OracleBody diamond([](const Vector<>& x) { return x.lpNorm<1>() <= 1; }, list({0.5, 0, 0}), 3);
  check_volume(diamond, std::log(8.0 / 6), 3);

  check_volume(VPolytope(make_cross_polytope(4).dense_matrix().transpose()), std::log(16), 4);
  check_volume(VPolytope(Matrix<>::Identity(6, 6)), std::log(std::sqrt(6) / 120), 5);
  const Matrix<> generators = Random(4).normal_matrix(2, 9);
  double area = 0;
  for (Index i = 0; i < 9; ++i) {
    for (Index j = 0; j < i; ++j)
      area += 4 * std::abs(generators(0, i) * generators(1, j) - generators(1, i) * generators(0, j));
  }
  check_volume(Zonotope(list({5, 5}), generators), std::log(area), 2, 0.01);
}

TEST_CASE("the elliptope has its exact volume") {
  std::vector<Matrix<>> matrices{Matrix<>::Identity(4, 4)};
  for (Index i = 0; i < 4; ++i) {
    for (Index j = 0; j < i; ++j) {
      Matrix<>& entry = matrices.emplace_back(Matrix<>::Zero(4, 4));
      entry(i, j) = entry(j, i) = 1;
    }
  }
  check_volume(Spectrahedron<>(Lmi<>(LmiForm::positive_semidefinite, matrices)), std::log(32 * pi * pi / 27), 6);
}

TEST_CASE("error bars hold over many seeds") {
  constexpr int seeds = 100;
  const PreparedBody prepared = prepare_body(make_simplex(16));
  Vector<> scores(seeds);
  for (int seed = 0; seed < seeds; ++seed) {
    const Volume run = volume(prepared, {.error = 0.1, .seed = static_cast<std::uint64_t>(seed)});
    scores(seed) = (run.log_volume + std::lgamma(17)) / run.standard_error;
  }
  CHECK(std::abs(scores.mean()) < 0.35);
  CHECK(scores.norm() / std::sqrt(seeds) == Approx(1).epsilon(0.25).scale(0));
}

TEST_CASE("Gaussian probabilities have their closed forms, down to 1e-100") {
  const Matrix<> halves = (Matrix<>::Identity(20, 20) + Matrix<>::Ones(20, 20)) / 2;
  check_mass(orthant(20), Gaussian<>(Vector<>::Zero(20), halves), -std::log(21));
  const Matrix<> three{{1, -0.6, 0.3}, {-0.6, 1, -0.7}, {0.3, -0.7, 1}};
  check_mass(orthant(3), Gaussian<>(Vector<>::Zero(3), three),
             std::log(0.125 + (std::asin(-0.6) + std::asin(0.3) + std::asin(-0.7)) / (4 * pi)), 0.01);
  check_mass(orthant(12), Gaussian<>(Vector<>::Constant(12, -12), 2), 12 * std::log(normal_tail(6)), 0.05);
  // A tail of 1e-100 that is also a thin slab, beside a whole line.
  const HPolytope<> slab(Matrix<>{{-1, 0, 0}, {0, 1, 0}, {0, -1, 0}}, list({-21.3, 1e-6, 1e-6}));
  check_mass(slab, Gaussian<>(Vector<>::Zero(3), 1), std::log(normal_tail(21.3) * 2e-6 / std::sqrt(2 * pi)));
  check_mass(HPolytope<>(Matrix<>(0, 2), Vector<>()), Gaussian<>(list({7, 7}), 3), 0);
}

TEST_CASE("other densities have their masses, and functions their means") {
  const Boltzmann rates(list({1, 50, 1e-3}));
  const Integral run = integrate(orthant(3), rates, [](const Vector<>& x) { return 1e9 + x(2); }, {.mean_error = 10});
  check_estimate(run, run.log_mass, -std::log(0.05), 0.05);
  CHECK(run.mean_error <= 10);
  CHECK(std::abs(run.mean - 1e9 - 1000) <= 4 * run.mean_error);

  // The gamma density x^2 exp(-x), twice. Its support is smaller than the body.
  const LogConcave gamma(
      [](const Vector<>& x) { return x.minCoeff() > 0 ? x.sum() - 2 * std::log(x.prod()) : infinity<>; });
  const Integral moment = integrate(HPolytope<>(-Matrix<>::Identity(2, 2), list({5, 5})), gamma,
                                    [](const Vector<>& x) { return x(0); }, {.error = 0.02, .start = list({1, 1})});
  check_estimate(moment, moment.log_mass, std::log(4), 0.02);
  CHECK(moment.mean_error == Approx(0.02 * std::sqrt(3)).epsilon(0.5).scale(0));
  CHECK(std::abs(moment.mean - 3) <= 4 * moment.mean_error);
  CHECK_THROWS_WITH(integrate(orthant(3), rates, [](const Vector<>& x) { return std::log(-x(0)); }), Contains("NaN"));
}

TEST_CASE("a volume depends on the seed alone, and a stopped run keeps its estimate") {
  const HPolytope<> body = make_simplex(20);
  const Volume whole = volume(body);
  CHECK(volume(body, {.threads = 3}).log_volume == whole.log_volume);
  CHECK(volume(body, {.seed = 2}).log_volume != whole.log_volume);

  const auto until_estimate = [](const Progress& progress) { return std::isnan(progress.objective); };
  const Volume limited = volume(body, {.iteration_limit = 100});
  const Volume stopped = volume(body, {.error = 1e-5, .progress = until_estimate});
  CHECK(limited.status == Status::iteration_limit);
  CHECK(limited.work.iterations <= 100);
  CHECK(limited.standard_error > 2 * whole.standard_error);
  CHECK(stopped.status == Status::interrupted);
  for (const Volume& run : {limited, stopped}) {
    CHECK_FALSE(run.reason.empty());
    CHECK(std::abs(run.log_volume + std::lgamma(21)) <= 4 * run.standard_error);
  }
  const Volume late = volume(body, {.time_limit = 0});
  CHECK(late.status == Status::time_limit);
  CHECK(std::isnan(late.log_volume));
}

TEST_CASE("a set without a volume is refused") {
  CHECK_THROWS_WITH_AS(volume(box(list({1, -1}))), Contains("empty"), InvalidArgument);
  CHECK_THROWS_WITH_AS(volume(box(list({1, infinity<>}))), Contains("x2 can rise"), InvalidArgument);
  CHECK_THROWS_WITH_AS(volume(make_cube(2), {.error = 0}), Contains("error"), InvalidArgument);
  static_assert(Integrable<Billiard, HPolytope<>> && !Integrable<Crhmc, HPolytope<>>);
  static_assert(!Integrable<ReflectiveHmc, OracleBody<>> && !Integrable<AutomaticWalk, HPolytope<>, UniformBoundary>);
}

TEST_CASE("processes share the draws of a volume, and its error stays honest") {
  const HPolytope<> body = make_simplex(5);
  const auto shared = [&](Index size, VolumeOptions options, double last_limit = infinity<>) {
    return thread_group::on_each<Volume>(size, [&](ProcessGroup& group) {
      VolumeOptions own = options;
      own.processes = &group;
      if (group.rank() + 1 == size) own.time_limit = last_limit;
      return volume(body, own);
    });
  };
  const Volume alone = volume(body, {.error = 0.01});
  CHECK(shared(1, {.error = 0.01})[0].log_volume == alone.log_volume);
  CHECK(shared(4, {.error = 0.01})[0].work.iterations < alone.work.iterations / 2);
  double squares = 0;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    const std::vector<Volume> runs = shared(4, {.error = 0.02, .seed = seed});
    CHECK(runs[3].log_volume == runs[0].log_volume);
    squares += std::pow((runs[0].log_volume + std::log(120)) / runs[0].standard_error, 2);
  }
  // Chi-squared with 20 degrees of freedom leaves this range once in a thousand.
  CHECK((squares > 5.4 && squares < 47.5));
  for (const double limit : {0.0, 0.2}) CHECK(shared(3, {.error = 1e-6}, limit)[0].status == Status::time_limit);
}

}  // namespace volume_test
