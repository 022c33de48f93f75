#include <convexwalk/core/random.hpp>
#include <convexwalk/sampling/diagnostics.hpp>

#include <boost/math/special_functions/erf.hpp>
#include <doctest/doctest.h>

#include <array>
#include <functional>

namespace diagnostics_test {
using namespace convexwalk;

/// y <- rho y + noise from the generator of Park and Miller, which R reproduces in one line.
std::vector<Matrix<>> fixed_draws(Index length, Index chains, double rho, double shift,
                                  const std::function<double(double)>& transform = std::identity{}) {
  std::int64_t state = 1;
  std::vector<Matrix<>> draws(chains, Matrix<>(1, length));
  for (Index c = 0; c < chains; ++c) {
    double y = 0;
    for (Index i = 0; i < length; ++i) {
      state = state * 16807 % 2147483647;
      y = rho * y + static_cast<double>(state) / 2147483647 - 0.5;
      draws[c](0, i) = transform(y + shift * static_cast<double>(c));
    }
  }
  return draws;
}

/// `expected` is from R's posterior 1.4.0: ess_bulk, ess_tail, rhat, mean, sd and the 5%, 50% and 95% quantiles.
void check_against_r(const std::vector<Matrix<>>& draws, const std::array<double, 8>& expected) {
  const VariableSummary s = diagnose(draws).variables.at(0);
  const std::array actual{s.bulk_size,          s.tail_size,  s.r_hat,  s.mean,
                          s.standard_deviation, s.quantile_5, s.median, s.quantile_95};
  for (std::size_t i = 0; i < actual.size(); ++i) {
    CAPTURE(i);
    CHECK(actual[i] == doctest::Approx(expected[i]).epsilon(1e-9).scale(0));
  }
}

TEST_CASE("diagnostics agree with R's posterior") {
  SUBCASE("independent") {
    check_against_r(fixed_draws(500, 4, 0, 0), {1924.84971769, 1929.88200975, 1.00026534757, 0.00130318805613,
                                                0.284861098143, -0.446317246624, 0.000331212999453, 0.449168995348});
  }
  SUBCASE("correlated, of odd length") {
    check_against_r(fixed_draws(501, 3, 0.9, 0), {95.9072917072, 149.298582694, 1.03017550768, -0.0364224009477,
                                                  0.618370997466, -1.00669660706, -0.0608436777352, 1.03234335753});
  }
  SUBCASE("antithetic, so that the size is capped") {
    check_against_r(fixed_draws(400, 4, -0.7, 0), {5126.59197225, 1118.47780629, 1.00192652275, -0.00150850823792,
                                                   0.386630544643, -0.643602828604, 0.00675429809025, 0.630101824589});
  }
  SUBCASE("chains apart, so that every lag counts") {
    check_against_r(fixed_draws(2000, 2, 0.5, 1), {3.03594340199, 67.7588508585, 1.76105985148, 0.499573391879,
                                                   0.595686366402, -0.43853539352, 0.510769777249, 1.43721010268});
  }
  SUBCASE("ties") {
    check_against_r(fixed_draws(300, 4, 0.6, 0, [](double y) { return std::floor(4 * y); }),
                    {324.281832181, 588.603330972, 1.00376689737, -0.5475, 1.4204782817, -3, -1, 2});
  }
  SUBCASE("one chain with a heavy tail") {
    check_against_r(fixed_draws(1000, 1, 0.8, 0, [](double y) { return std::exp(20 * y); }),
                    {106.899043474, 236.21580707, 0.999119873722, 8331742525.38, 216075950600, 1.3173812779e-07,
                     0.719315865903, 7545258.39326});
  }
  SUBCASE("very short") {
    check_against_r(fixed_draws(9, 4, 0.3, 0), {16, 16, 1.14246500421, -0.0374771670442, 0.316537754135,
                                                -0.522501017289, 0.0161936599726, 0.467435140982});
  }
  SUBCASE("very slow") {
    check_against_r(fixed_draws(3000, 2, 0.999, 0), {10.3466262158, 15.9549532657, 1.18847435702, 0.667939944957,
                                                     4.23621190357, -5.82974615012, 0.408422555152, 7.64634925621});
  }
}

TEST_CASE("the size for the mean is R's ess_mean, and unlike the bulk size depends on the scale") {
  const auto size = [](const auto& draws) { return diagnose(draws).variables.at(0).mean_size; };
  CHECK(size(fixed_draws(501, 3, 0.9, 0)) == doctest::Approx(93.1656332536).epsilon(1e-9));
  CHECK(size(fixed_draws(501, 3, 0.9, 0, [](double y) { return std::exp(3 * y); })) ==
        doctest::Approx(180.802832656).epsilon(1e-9));
}

/// The scores of the mean ranks, by a comparison sort and Boost's inverse error function.
Matrix<> plain_scores(const Matrix<>& values) {
  std::vector<double> sorted(values.data(), values.data() + values.size());
  std::ranges::sort(sorted);
  return values.unaryExpr([&](double x) {
    const auto [first, end] = std::ranges::equal_range(sorted, x);
    const double rank = static_cast<double>((first - sorted.begin()) + (end - sorted.begin()) + 1) / 2;
    return -std::numbers::sqrt2 *
           boost::math::erfc_inv(2 * (rank - 0.375) / (static_cast<double>(sorted.size()) + 0.25));
  });
}

TEST_CASE("ranks and quantiles are those of a comparison sort, whatever the law") {
  const std::vector<std::function<double(double)>> laws{
      std::identity{},
      [](double y) { return std::exp(40 * y); },                 // distances from the median that round to one number
      [](double y) { return 1 + 1e-14 * y; },                    // few distinct values
      [](double y) { return std::max(y, 0.5); },                 // most at the median
      [](double y) { return std::copysign(1, y) + 1e-10 * y; },  // two tight clusters
      [](double y) { return 1e-310 * y; },
      [](double y) { return std::round(y); }};
  Random random(1);
  for (const Index length : {2, 7, 150, 3001}) {
    for (std::size_t law = 0; law < laws.size(); ++law) {
      CAPTURE(length);
      CAPTURE(law);
      const Matrix<> values = random.normal_matrix(length, 6).unaryExpr(laws[law]);
      std::vector<double> sorted(values.data(), values.data() + values.size());
      const auto quantiles = detail::QuantileFinder<double>().find(sorted, values.minCoeff(), values.maxCoeff());
      std::ranges::sort(sorted);
      for (std::size_t k = 0; k < 3; ++k) {
        const detail::QuantilePlace place(detail::reported_probabilities[k], values.size());
        CHECK(quantiles[k] == doctest::Approx(place.between(sorted[place.below], sorted[place.above])).epsilon(1e-15));
      }
      const Matrix<> distances = (values.array() - quantiles[1]).abs();
      const detail::NormalScores table(values.size());
      detail::Ranker<double> ranker(length, 6, table);
      Matrix<> scores(length, 6);
      ranker.sort(values.data(), quantiles[1], distances.maxCoeff());
      ranker.score(scores.data());
      CHECK((scores - plain_scores(values)).cwiseAbs().maxCoeff() < 1e-11);
      const Matrix<> folded = plain_scores(distances);
      CHECK((ranker.folded_sums() - folded.colwise().sum().transpose()).norm() < 1e-8);
      CHECK(ranker.folded_squares() == doctest::Approx(folded.squaredNorm()).epsilon(1e-10));
    }
  }
}

TEST_CASE("diagnostics name the slowest variable, skip constants and do not depend on the threads") {
  Random random(1);
  std::vector<Matrix<>> draws{random.normal_matrix(21, 301), random.normal_matrix(21, 301)};
  draws[0].row(3).setConstant(7);
  draws[1].row(3).setConstant(7);
  CHECK(diagnose(draws).mixed());

  draws[1].row(17).array() += 2;
  const Diagnostics result = diagnose(draws);
  CHECK_FALSE(result.mixed());
  CHECK(result.slowest == 17);
  CHECK(result.variables[3].median == 7);
  CHECK(std::isnan(result.variables[3].bulk_size));
  CHECK(diagnose(draws, 3).variables[20].bulk_size == result.variables[20].bulk_size);
}

TEST_CASE("chains that are stuck apart, or too short to judge, have not mixed") {
  CHECK_FALSE(diagnose(std::vector<Matrix<>>{Matrix<>::Zero(1, 50), Matrix<>::Ones(1, 50)}).mixed());
  Random random(1);
  for (const Index length : {0, 1, 2, 3}) CHECK_FALSE(diagnose(std::vector{random.normal_matrix(2, length)}).mixed());
}

TEST_CASE("diagnostics refuse faulty draws") {
  CHECK_THROWS_AS(diagnose(std::vector<Matrix<>>{}), InvalidArgument);
  CHECK_THROWS_AS(diagnose(std::vector<Matrix<>>{Matrix<>::Zero(1, 5), Matrix<>::Zero(1, 6)}), InvalidArgument);
  CHECK_THROWS_AS(diagnose(std::vector<Matrix<>>{Matrix<>::Constant(1, 5, infinity<>)}), InvalidArgument);
}

}  // namespace diagnostics_test
