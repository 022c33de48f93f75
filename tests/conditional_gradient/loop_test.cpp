#include <convexwalk/conditional_gradient/least_squares.hpp>

#include <doctest/doctest.h>

#include <array>
#include <cmath>
#include <numeric>

#include "problems.hpp"

namespace loop_test {

using namespace problems;
using doctest::Contains;
using Options = cw::ConditionalGradientOptions;
using Result = cw::ConditionalGradientResult<cw::SparseAtom<>>;

/// The projection lies inside a face of 11 of the 30 vertices or so, where the classical method zigzags.
const Distance distance{0.15 * cw::Random(3).normal_vector(30)};
const cw::ProbabilitySimplex<> simplex(30);
const Vector best = onto_simplex(distance.target);

template <class Variant>
Result project(const Options& options) {
  return cw::conditional_gradient<Variant>(distance, simplex, options);
}

constexpr std::array active_set_variants = {project<cw::AwayStep>, project<cw::Pairwise>, project<cw::BlendedPairwise>};

void check_report(const Result& result) {
  Vector sum = Vector::Zero(30);
  for (std::size_t k = 0; k < result.atoms.size(); ++k) sum += result.weights[k] * dense(result.atoms[k]);
  CHECK((sum - result.x).norm() < 1e-14);
  CHECK(std::ranges::min(result.weights) > 0);
  CHECK(std::abs(std::reduce(result.weights.begin(), result.weights.end()) - 1) < 1e-14);
  const Vector gradient = result.x - distance.target;
  CHECK(std::abs(result.duality_gap - (gradient.dot(result.x) - gradient.minCoeff())) < 1e-14);
  CHECK(std::abs(result.objective - distance.at(result.x)) < 1e-14);
  CHECK(result.bound <= distance.at(best) + 1e-14);
}

TEST_CASE("every active-set variant and line search finds the projection onto the simplex, lazy or not") {
  using enum cw::StepRule;
  for (const auto solve : active_set_variants) {
    for (const cw::StepRule step : {automatic, short_step, exact, secant, adaptive}) {
      for (const bool lazy : {false, true}) {
        INFO("rule ", int(step), ", lazy ", lazy);
        const Result result = solve({.tolerance = 1e-11, .step = step, .lazy = lazy, .smoothness = 1.5});
        CHECK(result.status == cw::Status::optimal);
        CHECK((result.x - best).norm() < 1e-9);
        CHECK(std::ssize(result.atoms) == (best.array() > 0).count());
        CHECK((result.work.oracle_calls < result.work.iterations) == lazy);
        check_report(result);
      }
    }
  }
}

TEST_CASE("the classical method keeps the bound 2 L D^2 / (k + 2), and its gap falls as 1/k") {
  std::vector<double> gaps;
  for (const int k : {30, 300, 3000, 30000}) {
    const Result result = project<cw::Classical>(
        {.tolerance = 1e-14, .iteration_limit = k, .step = cw::StepRule::diminishing, .lazy = false});
    CHECK(result.status == cw::Status::iteration_limit);
    CHECK(result.work.iterations == k);
    CHECK(result.objective - distance.at(best) <= 4.0 / (k + 2));
    gaps.push_back(result.objective - result.bound);
    check_report(result);
  }
  CHECK(std::log10(gaps[0] / gaps[3]) / 3 == doctest::Approx(1).epsilon(0.15));
}

TEST_CASE("the active-set variants converge linearly: each three digits cost about the same") {
  for (const auto solve : active_set_variants) {
    const auto steps = [&](double gap) { return solve({.tolerance = gap, .lazy = false}).work.iterations; };
    const auto early = steps(1e-6) - steps(1e-3);
    const auto late = steps(1e-12) - steps(1e-9);
    CHECK(early > 0);
    CHECK(late <= 2 * early);
    CHECK(steps(1e-12) < 500);
  }
}

TEST_CASE("limits and the callback stop the run with a true gap, and a result restarts it") {
  CHECK(project<cw::Pairwise>({.time_limit = 0}).status == cw::Status::time_limit);
  Result early = project<cw::Pairwise>({.progress = [](const cw::Progress& at) { return at.iteration < 5; }});
  CHECK(early.status == cw::Status::interrupted);
  CHECK(early.work.iterations == 5);
  check_report(early);
  const Result done = project<cw::Pairwise>({.tolerance = 1e-10});
  const Result again = cw::conditional_gradient<cw::Pairwise>(distance, simplex, {}, {done.atoms, done.weights});
  CHECK(again.status == cw::Status::optimal);
  CHECK(again.work.iterations == 0);
  const Result tight = project<cw::BlendedPairwise>({.tolerance = 1e-300});
  CHECK(tight.work.iterations < 10'000);
  CHECK((tight.status == cw::Status::stalled || tight.duality_gap == 0));
}

TEST_CASE("an objective that is infinite at the vertices is solved from a start inside") {
  const Vector counts = Vector::LinSpaced(6, 1, 6);
  const Function likelihood = [&](const Vector& x, Vector& gradient) {
    gradient = -counts.cwiseQuotient(x);
    return -counts.dot(x.array().log().matrix());
  };
  const AnySet set = AnySet::of(cw::ProbabilitySimplex(6));
  for (const cw::StepRule step : {cw::StepRule::secant, cw::StepRule::adaptive}) {
    const auto result = cw::conditional_gradient(likelihood, set, {.tolerance = 1e-9, .step = step},
                                                 {{Vector::Constant(6, 1.0 / 6)}, {1}});
    CHECK(result.status == cw::Status::optimal);
    CHECK((result.x - counts / 21).norm() < 1e-6);
  }
  CHECK_THROWS_WITH(cw::conditional_gradient(likelihood, set), Contains("NaN or an infinity after 0 steps"));
  CHECK_THROWS_WITH(cw::conditional_gradient(likelihood, set, {.step = cw::StepRule::exact}), Contains("curvature"));
}

TEST_CASE("the error of an inexact oracle enters the gap, and an unproven one gives converged") {
  for (const bool proven : {true, false}) {
    const AnySet sloppy{30, [&](const Vector& gradient, double) {
                          return AnySet::Answer{dense(simplex.minimize(gradient)), 1e-5, proven};
                        }};
    const auto result = cw::conditional_gradient(distance, sloppy, {.tolerance = 2e-5});
    CHECK(result.status == (proven ? cw::Status::optimal : cw::Status::converged));
    CHECK(result.duality_gap >= 1e-5);
    CHECK(cw::conditional_gradient(distance, sloppy, {.tolerance = 1e-6}).status == cw::Status::stalled);
  }
}

TEST_CASE("dense atoms past the limit are merged, and the answer stays") {
  const auto result = cw::conditional_gradient(distance, AnySet::of(simplex), {.tolerance = 1e-3, .atom_limit = 8});
  CHECK(result.status == cw::Status::optimal);
  CHECK(result.atoms.size() <= 8);
  CHECK(result.objective - distance.at(best) <= 1e-3);
  CHECK(result.x.sum() == doctest::Approx(1));
}

TEST_CASE("least squares with orthogonal columns over an L1 ball is soft thresholding") {
  cw::Random random(5);
  const Vector mirror = random.normal_vector(40).normalized();
  const Matrix a = (Matrix::Identity(40, 40) - 2 * mirror * mirror.transpose()).leftCols(25);
  const Vector b = random.normal_vector(40);
  const Vector free = a.transpose() * b;
  const Vector expected = onto_simplex(free.cwiseAbs(), 4).cwiseProduct(free.cwiseSign());
  const auto result = cw::conditional_gradient(cw::LeastSquares(a, b), cw::L1Ball(25, 4), {.tolerance = 1e-12});
  CHECK(result.status == cw::Status::optimal);
  CHECK((result.x - expected).norm() < 1e-8);
  CHECK((result.image - a * expected).norm() < 1e-8);
  CHECK_THROWS_WITH(cw::conditional_gradient(cw::LeastSquares(a, b), cw::L1Ball(24)), Contains("expected 24"));
}

/// A point of a grid of 10^12 on the unit circle: a problem far too large for any vector.
struct Angle {
  double radians = 0;
  bool operator==(const Angle&) const = default;
};

struct Circle {
  Angle minimize(const Vector& g) const { return {std::round(std::atan2(-g[1], -g[0]) * 2e11) / 2e11}; }
};

struct MomentFit : Distance {
  Index dimension() const { return 2; }
  const Vector& pull_back(const Vector& gradient) const { return gradient; }
  void add_image(const Angle& atom, double weight, Vector& z) const {
    z[0] += weight * std::cos(atom.radians);
    z[1] += weight * std::sin(atom.radians);
  }
};

TEST_CASE("atoms of a user's own type need no vector") {
  const auto result = cw::conditional_gradient(MomentFit{{Vector{{3.0, 4.0}}}}, Circle{}, {.tolerance = 1e-10});
  CHECK(result.status == cw::Status::optimal);
  CHECK(result.objective == doctest::Approx(8));
  CHECK(result.atoms[0].radians == doctest::Approx(std::atan2(4, 3)));
}

TEST_CASE_TEMPLATE("other precisions work", Scalar, float, long double) {
  const cw::Vector<Scalar> target = distance.target.cast<Scalar>();
  const auto f = [&](const cw::Vector<Scalar>& x, cw::Vector<Scalar>& g) { return (g = x - target).squaredNorm() / 2; };
  const double tolerance = 100 * double(std::numeric_limits<Scalar>::epsilon());
  const auto result = cw::conditional_gradient(f, cw::ProbabilitySimplex<Scalar>(30), {.tolerance = tolerance});
  CHECK(result.status == cw::Status::optimal);
  CHECK(std::abs(double(result.objective) - distance.at(best)) < tolerance + 1e-15);
}

TEST_CASE("a bad option or start is named") {
  CHECK_THROWS_WITH(project<cw::Pairwise>({.tolerance = 0}), Contains("tolerance"));
  CHECK_THROWS_WITH(project<cw::Pairwise>({.step = cw::StepRule::short_step}), Contains("smoothness"));
  CHECK_THROWS_WITH(project<cw::Pairwise>({.atom_limit = 1}), Contains("atom_limit"));
  CHECK_THROWS_WITH(cw::conditional_gradient(distance, simplex, {}, {{simplex.minimize(best)}, {0.5}}),
                    Contains("sum to 1"));
}

}  // namespace loop_test
