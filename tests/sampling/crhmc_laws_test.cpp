#include <convexwalk/sampling/setup/crhmc_chains.hpp>

#include <doctest/doctest.h>

#include "sampling/laws.hpp"
#include "support/sparse_lmis.hpp"

namespace crhmc_laws_test {

using namespace laws;

const SampleOptions options{.effective_size = 4000};

SparsePolytope<> non_negative(const Matrix<>& a, const Vector<>& b) {
  return {a.sparseView(), b, Vector<>::Zero(a.cols()), Vector<>::Constant(a.cols(), infinity<>)};
}

SparsePolytope<> simplex(Index n) { return non_negative(Matrix<>::Ones(1, n), Vector<>::Ones(1)); }

/// The positive semidefinite [x0, x1; x1, x2].
Spectrahedron<> matrix_cone() {
  std::vector<Matrix<>> matrices(4, Matrix<>::Zero(2, 2));
  matrices[1](0, 0) = matrices[2](0, 1) = matrices[2](1, 0) = matrices[3](1, 1) = 1;
  return Spectrahedron<>(Lmi<>(LmiForm::positive_semidefinite, matrices));
}

/// One type for all of a user's targets.
using Curved = LogConcave<double (*)(const Vector<>&), Vector<> (*)(const Vector<>&)>;

TEST_CASE("no chain is held for long in the tail of a steep law") {
  const Boltzmann steep(Vector<>::LinSpaced(30, -10, 15));
  for (std::uint64_t seed = 1; seed <= 25; ++seed) {
    const Samples<> run = sample<Crhmc>(make_cube(30), steep, {.seed = seed, .draws = 16'000, .thinning = 1});
    Index longest = 0;
    for (const Matrix<>& chain : run.draws) {
      for (Index i = 1, held = 0; i < chain.cols(); ++i) {
        held = chain.col(i) == chain.col(i - 1) ? held + 1 : 0;
        longest = std::max(longest, held);
      }
    }
    CHECK(longest < 150);
  }
}

TEST_CASE("both integrators give the beta marginals of a simplex") {
  const Transform beta = marginals([](Index, double x) { return 1 - std::pow(1 - x, 11); });
  const Samples<> run = sample<Crhmc>(simplex(12), Uniform{}, options);
  CHECK(run.dimension == 11);
  CHECK(detail::max_abs(Vector<>(run.pooled().colwise().sum().array() - 1)) < 1e-12);
  check_law(run, beta);
  check_law(sample<CrhmcWith<GeneralizedLeapfrog>>(simplex(12), Uniform{}, options), beta);
}

TEST_CASE("a Boltzmann law has exponential marginals on a thin box with an open side") {
  const Vector<> widths = list({1e-9, 1, 1e4, infinity<>, infinity<>});
  const Vector<> rates = list({-3e9, 1e5, 1e-4, 1e-6, 1e6});
  check_law(sample<Crhmc>(box(widths), Boltzmann(rates), options), marginals([&](Index j, double x) {
              return std::expm1(-rates(j) * x) / std::expm1(-rates(j) * widths(j));
            }));
}

TEST_CASE("a tilted box with the condition number 1e9 mixes like a cube") {
  const Vector<> axis = list({1, 2, -1, 3, 1}).normalized();
  const Matrix<> mirror = Matrix<>::Identity(5, 5) - 2 * axis * axis.transpose();
  Matrix<> a(10, 5);
  a.topRows(5) = list({1, 1e2, 1e4, 1e7, 1e9}).asDiagonal() * mirror;
  a.bottomRows(5) = -a.topRows(5);
  const Samples<> run = sample<Crhmc>(HPolytope<>(a, Vector<>::Ones(10)), Uniform{}, options);
  check_law(run, [&](const Vector<>& x) { return Vector<>((Vector<>(a * x).head(5).array() + 1) / 2); });
  CHECK(run.work.steps < 4 * 4000);
}

TEST_CASE("a variable that occurs in every row keeps its law when its column is split") {
  constexpr Index rows = 120;  // y + s_i + t_i = 1
  Matrix<> a(rows, 2 * rows + 1);
  a << Vector<>::Ones(rows), Matrix<>::Identity(rows, rows), Matrix<>::Identity(rows, rows);
  const SparsePolytope<> body = non_negative(a, Vector<>::Ones(rows));
  REQUIRE(detail::crhmc::walk_form<double>(body, Vector<>::Constant(a.cols(), 1.0 / 3)).polytope.dimension() >
          a.cols());
  check_law(sample<Crhmc>(body, Uniform{}, {.effective_size = 2000}),
            statistic([](const Vector<>& x) { return std::pow(1 - x(0), rows + 1); }));
}

TEST_CASE("a normal law far outside a half-space keeps its tail, and its law along the wall") {
  const HPolytope<> half(Matrix<>(list({-1, 0}).transpose()), list({0}));
  check_law(sample<Crhmc>(half, Gaussian(list({-20, 300}), 2), options), marginals([](Index j, double x) {
              return j == 0 ? normal_tail((x + 20) / 2) / normal_tail(10) : normal_tail((x - 300) / 2);
            }));
}

TEST_CASE("a user's potential gives gamma marginals") {
  const Curved gamma([](const Vector<>& x) { return x.sum() - x.array().log().sum(); },
                     [](const Vector<>& x) { return Vector<>(1 - x.array().inverse()); });
  check_law(sample<Crhmc>(box(Vector<>::Constant(3, infinity<>)), gamma, options),
            marginals([](Index, double x) { return std::exp(-x) * (1 + x); }));
}

TEST_CASE("spectrahedra: a ball away from the origin, and the Wishart law on the cone") {
  const Vector<> centre = list({3, -2, 0, 1});
  const Transform volume = statistic([&](const Vector<>& x) { return std::pow((x - centre).norm(), 4); });
  check_law(sample<Crhmc>(arrow_ball(centre), Uniform{}, options), volume);
  check_law(sample<CrhmcWith<GeneralizedLeapfrog>>(arrow_ball(centre), Uniform{}, options), volume);
  check_law(sample<Crhmc>(matrix_cone(), Boltzmann(list({1, 0, 1})), options), statistic([](const Vector<>& x) {
              const double trace = x(0) + x(2);
              return std::exp(-trace) * (1 + trace + trace * trace / 2);
            }));
}

TEST_CASE("the sparse formulas give correlation matrices their beta marginals") {
  const Lmi<> lmi = sparse_lmis::correlations(8);
  REQUIRE(detail::crhmc::BlockPattern<double>(lmi.blocks()[0], false).sparse);
  check_law(sample<Crhmc>(Spectrahedron<>(lmi), Uniform{}, options),
            marginals([](Index, double x) { return 0.5 + x * (35 - x * x * (35 - x * x * (21 - 5 * x * x))) / 32; }));
}

TEST_CASE("a set without a law is refused by name") {
  using doctest::Contains;
  const Vector<> open = list({1, infinity<>});
  CHECK_THROWS_WITH_AS(sample<Crhmc>(non_negative(Matrix<>::Ones(1, 3), list({-1}))), Contains("empty"),
                       InvalidArgument);
  CHECK_THROWS_WITH_AS(sample<Crhmc>(box(open)), Contains("x2 can rise"), InvalidArgument);
  CHECK_THROWS_WITH_AS(sample<Crhmc>(box(open), Boltzmann(list({1, -1}))), Contains("x2 can rise"), InvalidArgument);
  CHECK_THROWS_WITH_AS(sample<Crhmc>(box(open), Boltzmann(list({1}))), Contains("target"), InvalidArgument);
  const HPolytope<> strip(Matrix<>(list({1, -1, 0, 0}).reshaped(2, 2)), list({1, 1}));
  CHECK_THROWS_WITH_AS(sample<Crhmc>(strip, Boltzmann(list({0, 1}))), Contains("x2 can fall"), InvalidArgument);
  CHECK_THROWS_WITH_AS(sample<Crhmc>(matrix_cone()), Contains("no finite mass"), InvalidArgument);
  CHECK_THROWS_WITH_AS(sample<Crhmc>(matrix_cone(), Boltzmann(list({1, 0, 0}))), Contains("x3 can rise"),
                       InvalidArgument);
  const Curved first_only([](const Vector<>& x) { return x(0) * x(0); },
                          [](const Vector<>& x) { return list({2 * x(0), 0}); });
  CHECK_THROWS_WITH_AS(sample<Crhmc>(box(open), first_only), Contains("no finite mass"), InvalidArgument);
  CHECK_THROWS_WITH_AS(sample<Crhmc>(strip, first_only), Contains("no finite mass"), InvalidArgument);
}

TEST_CASE("a set of one point gives that point") {
  const Samples<> run = sample<Crhmc>(non_negative(Matrix<>::Identity(2, 2), list({3, 0})), Uniform{}, {.draws = 16});
  CHECK(run.status == Status::converged);
  CHECK(run.dimension == 0);
  CHECK(run.draws.back().col(1) == list({3, 0}));
}

TEST_CASE("the draws depend on the seed and not on the threads, and limits are kept") {
  const auto draws = [](std::uint64_t seed, int threads) {
    return sample<Crhmc>(simplex(4), Uniform{}, {.seed = seed, .threads = threads, .draws = 190, .chains = 19})
        .pooled();
  };
  CHECK(draws(1, 1) == draws(1, 2));
  CHECK(draws(1, 1) != draws(2, 1));
  CHECK(sample<Crhmc>(simplex(4), Uniform{}, {.time_limit = 0}).status == Status::time_limit);
  CHECK(sample<Crhmc>(simplex(4), Uniform{}, {.progress = [](const Progress&) { return false; }}).status ==
        Status::interrupted);
}

}  // namespace crhmc_laws_test
