#include <Eigen/LU>
#include <doctest/doctest.h>

#include "sampling/laws.hpp"

namespace sparse_billiard_test {

using namespace laws;

/// The x >= 0 with weights . x = 1, in the step from the point where all terms are equal.
SparsePolytope<> weighted_simplex(const Vector<>& weights) {
  return {Matrix<>(weights.transpose()).sparseView(), Vector<>::Zero(1),
          -weights.cwiseInverse() / static_cast<double>(weights.size()),
          Vector<>::Constant(weights.size(), infinity<>)};
}

/// The non-negative n by n matrices whose rows and columns sum to 1.
LinearProgram<> birkhoff(Index n) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index j = 0; j < n * n; ++j) {
    entries.emplace_back(j / n, j, 1);
    entries.emplace_back(n + j % n, j, 1);
  }
  const SparsePolytope<> body(detail::crhmc::from_triplets(2 * n, n * n, entries), Vector<>::Ones(2 * n),
                              Vector<>::Zero(n * n), Vector<>::Constant(n * n, infinity<>));
  return linear_program(body, Vector<>::Zero(n * n));
}

detail::NormalFit<double> fit_of(const SparsePolytope<>& body) {
  const detail::Monitor monitor;
  detail::Watch watch(monitor);
  std::optional<detail::NormalFit<double>> fit = detail::Propagation<double>(body).run(watch);
  if (!fit) throw NumericalError("no fit");
  return std::move(*fit);
}

/// The bounds within `reach` standard deviations reflect.
detail::ChainMaker<double> chains_in(const SparsePolytope<>& body, const detail::NormalFit<double>& fit, double reach) {
  const detail::Monitor monitor;
  detail::Watch watch(monitor);
  const auto table = std::make_shared<detail::SparseBilliardTable<double>>(body, fit.normal, fit.mean, reach);
  REQUIRE(table->fill(1, watch));
  return [table](const Vector<>& start, Random random) {
    return std::make_unique<detail::SparseBilliardChain<double>>(table, detail::flight_time, start, random);
  };
}

Samples<> fly_in(const SparsePolytope<>& body, double reach = detail::out_of_reach) {
  const detail::NormalFit<double> fit = fit_of(body);
  const Vector<> zero = Vector<>::Zero(body.dimension());
  const detail::ChainPlan<double> plan{"billiard", {zero, {}}, chains_in(body, fit, reach), fit.mean, 30};
  return Sampler<>(detail::planned_source(plan, detail::shift_by(zero)), {.effective_size = 8000}).run();
}

std::string choice_for(const LinearProgram<>& program, const SampleOptions& options = {},
                       detail::PotentialKind potential = detail::PotentialKind::flat) {
  const detail::WalkChoice<double> choice = detail::choose_walk(program, potential, true, options, {});
  if (choice.source) return "sparse billiard";
  return choice.crhmc ? "crhmc" : "dense";
}

TEST_CASE("the moments of a cut normal law match the closed forms, also far in a tail") {
  const auto check = [](const detail::CutNormal& cut, double mean, double variance) {
    CHECK(std::abs(cut.mean - mean) < 1e-3 * std::sqrt(variance));
    CHECK(std::abs(cut.variance / variance - 1) < 2e-3);
  };
  check(detail::cut_normal(0, 0, -1, 5), 2, 3);
  check(detail::cut_normal(1e6, 0, -20, 1), 1 - 1e-6, 1e-12);
  check(detail::cut_normal(2, 4, -20, 20), 0.5, 0.25);
  for (const double wall : {-1.0, 0.0, 3.0, 25.0}) {
    const double mean = std::exp(-wall * wall / 2) / std::sqrt(2 * std::numbers::pi) / normal_tail(wall);
    check(detail::cut_normal(0, 1, wall, wall + 20), mean, 1 + wall * mean - mean * mean);
  }
}

TEST_CASE("a normal law given sparse equations has the covariance of the dense formula") {
  Random random(1);
  const Matrix<> a = random.normal_matrix(5, 12).cwiseMax(0);
  const Vector<> own = random.normal_vector(12).array().exp();
  const Matrix<> spread = a * own.asDiagonal();
  const Matrix<> covariance =
      Matrix<>(own.asDiagonal()) - spread.transpose() * (spread * a.transpose()).inverse() * spread;
  detail::SparseNormal<double> normal({a.sparseView(), Vector<>::Ones(5)}, own);
  REQUIRE(normal.factorize(own));
  CHECK(normal.variances().isApprox(covariance.diagonal(), 1e-10));

  const Vector<> force = random.normal_vector(12);
  detail::crhmc::Field<double> field(12);
  detail::crhmc::Field<double> spare;
  Vector<> result;
  detail::crhmc::write_lane<double>(field, 0, own.cwiseProduct(force));
  normal.project_move(field, spare);
  detail::crhmc::read_lane(field, 0, result);
  CHECK(result.isApprox(covariance * force, 1e-10));
  normal.project_point(field, spare);
  detail::crhmc::read_lane(field, 0, result);
  CHECK((a * result).isApprox(Vector<>::Ones(5), 1e-13));
}

TEST_CASE("propagation finds the moments of a simplex whose edges span twelve orders") {
  constexpr double n = 40;
  const Vector<> weights = Vector<>::LinSpaced(40, -14, 14).array().exp();
  const detail::NormalFit<double> fit = fit_of(weighted_simplex(weights));
  const Vector<> deviations = std::sqrt((n - 1) / (n + 1)) / n * weights.cwiseInverse();
  CHECK(detail::max_abs(fit.mean.cwiseQuotient(deviations)) < 0.05);
  CHECK((fit.normal.variances().cwiseSqrt().cwiseQuotient(deviations).array() - 1).abs().maxCoeff() < 0.1);
}

TEST_CASE("the sparse billiard has the beta marginals of a simplex, and keeps its equation") {
  Vector<> weights = Vector<>::LinSpaced(20, -9, 9).array().exp();
  const SparsePolytope<> upright = weighted_simplex(weights);
  // With some variables mirrored, there are upper bounds too.
  Vector<> lower = upright.lower();
  Vector<> upper = upright.upper();
  for (Index j = 0; j < 20; j += 3) {
    weights(j) = -weights(j);
    upper(j) = -std::exchange(lower(j), -infinity<>);
  }
  const Samples<> run = fly_in({Matrix<>(weights.transpose()).sparseView(), Vector<>::Zero(1), lower, upper});
  check_law(run, marginals([&](Index j, double z) { return 1 - std::pow(0.95 - weights(j) * z, 19); }));
  CHECK(detail::max_abs(Vector<>(run.pooled().transpose() * weights)) < 1e-13);
  CHECK(run.work.mishaps == 0);
}

TEST_CASE("the law is the same whether a bound reflects or turns a flight into an excursion") {
  // A hexagon: x + y + z = 0 in a cube. The density of each variable is (2 - |x|) / 3, and its deviation 0.53.
  const SparsePolytope<> hexagon(Matrix<>::Ones(1, 3).sparseView(), Vector<>::Zero(1), -Vector<>::Ones(3),
                                 Vector<>::Ones(3));
  const Transform tent = marginals([](Index, double x) { return 0.5 + (2 * x - x * std::abs(x) / 2) / 3; });
  const Samples<> reflected = fly_in(hexagon);
  const Samples<> unreflected = fly_in(hexagon, 0.1);
  check_law(reflected, tent);
  check_law(unreflected, tent);
  CHECK(reflected.work.rejections == 0);
  CHECK(unreflected.work.bounces == 0);
}

TEST_CASE("a pilot run refuses a fit that is much too narrow") {
  const SparsePolytope<> body = weighted_simplex(Vector<>::Ones(20));
  detail::NormalFit<double> fit = fit_of(body);
  const auto is_borne_out = [&] {
    const SampleOptions options;
    const detail::Monitor monitor;
    detail::Pilot<double> pilot(20, options, monitor);
    REQUIRE(!pilot.run(chains_in(body, fit, infinity<>), 0, 24));
    return detail::bears_out(pilot, fit.mean, fit.normal.variances());
  };
  CHECK(is_borne_out());
  REQUIRE(fit.normal.factorize(fit.normal.own_variances() / 400));
  CHECK(!is_borne_out());
}

TEST_CASE("a Birkhoff polytope goes to the sparse billiard, and has the exact radial law") {
  const LinearProgram<> program = birkhoff(24);
  REQUIRE(choice_for(program, {.effective_size = 400}) == "sparse billiard");
  const Samples<> run = sample(program, Uniform{}, {.effective_size = 400});
  CHECK(run.walk == "billiard");
  CHECK(run.dimension == 23 * 23);
  check_law(run, statistic([](const Vector<>& x) { return std::pow(1 - 24 * x.minCoeff(), 23 * 23); }));
  CHECK(run.pooled().minCoeff() > 0);
  CHECK((Matrix<>(program.matrix * run.pooled()).array() - 1).abs().maxCoeff() < 1e-13);
}

TEST_CASE("the sparse billiard depends on the seed and not on the threads, keeps limits and names a fault") {
  LinearProgram<> program = birkhoff(30);
  const auto draws = [&](std::uint64_t seed, int threads) {
    return sample(program, Uniform{}, {.seed = seed, .threads = threads, .draws = 16, .thinning = 1}).pooled();
  };
  REQUIRE(choice_for(program, {.draws = 16}) == "sparse billiard");
  CHECK(draws(1, 1) == draws(1, 3));
  CHECK(draws(1, 1) != draws(2, 1));
  CHECK(sample(program, Uniform{}, {.time_limit = 0}).status == Status::time_limit);
  CHECK(sample(program, Uniform{}, {.progress = [](const Progress&) { return false; }}).status == Status::interrupted);
  for (const Index j : {0, 31}) program.lower(j) = -infinity<>;
  CHECK_THROWS_WITH_AS(draws(1, 1), doctest::Contains("without limit"), InvalidArgument);
  program = birkhoff(30);
  program.lower(0) = 2;
  CHECK_THROWS_WITH_AS(draws(1, 1), doctest::Contains("empty"), InvalidArgument);
}

TEST_CASE("the choice follows the size, the target and the options") {
  const auto simplex = [](Index n) { return linear_program(weighted_simplex(Vector<>::Ones(n)), Vector<>::Zero(n)); };
  CHECK(choice_for(birkhoff(5)) == "dense");
  CHECK(choice_for(simplex(500)) == "dense");
  CHECK(choice_for(simplex(5000)) == "crhmc");
  CHECK(choice_for(birkhoff(110)) == "crhmc");
  CHECK(choice_for(birkhoff(24), {.double_precision = true}) != "sparse billiard");
  CHECK(choice_for(birkhoff(24), {}, detail::PotentialKind::linear) == "crhmc");
  CHECK(choice_for(birkhoff(24), {}, detail::PotentialKind::curved) == "dense");
  const SampleOptions started{.start = Vector<>::Constant(576, 1.0 / 24)};
  CHECK(choice_for(birkhoff(24), started, detail::PotentialKind::linear) == "dense");
}

}  // namespace sparse_billiard_test
