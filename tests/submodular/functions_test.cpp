#include <convexwalk/bodies/concepts.hpp>
#include <convexwalk/submodular/check.hpp>
#include <convexwalk/submodular/min_norm_point.hpp>

#include <doctest/doctest.h>

#include "support/set_functions.hpp"

namespace functions_test {

using namespace set_functions;
using doctest::Approx;
using doctest::Contains;

static_assert(LinearOracle<BasePolytope<GraphCut<>>>);
static_assert(!SetFunction<Vector<>>);

/// Hides every member but the values.
auto values_only(const std::vector<double>& values, Index size) {
  return OracleSetFunction(size, [values](const Subset& set) {
    unsigned bits = 0;
    for (std::size_t e = 0; e < set.size(); ++e) bits |= set[e] ? 1U << e : 0;
    return values[bits];
  });
}

template <SetFunction F>
void check_fast_gains(const F& f, Random& random) {
  const std::vector<double> values = all_values(f);
  const auto plain = values_only(values, f.size());
  CHECK(!find_submodularity_violation(plain, {.trials = 500}));
  for (int trial = 0; trial < 5; ++trial) {
    const Vector<> x = (2 * random.normal_vector(f.size())).array().round();  // with ties
    const Vector<> vertex = greedy_vertex(plain, x);
    check_in_base_polytope(values, vertex);
    CHECK((greedy_vertex(f, x) - vertex).norm() < 1e-12);
    CHECK((partial_greedy(f, x, 2, 3) - vertex.segment(2, 3)).norm() < 1e-12);
    CHECK((partial_greedy(plain, x, trial, 2) - vertex.segment(trial, 2)).norm() < 1e-12);
  }
}

struct CutWithGainOnly {
  GraphCut<> cut;
  Index size() const { return cut.size(); }
  double operator()(const Subset& set) const { return cut(set); }
  double gain(const Subset& set, Index element) const { return cut.gain(set, element); }
};

TEST_CASE("the built-in functions have the values of their definitions") {
  const GraphCut<> cut({{0, 1, 2}, {1, 2, 3, true}, {1, 1, 9}, {1, 0, 0.5}}, Vector<>{{10, 20, 40}});
  CHECK(all_values(cut) == std::vector<double>{0, 12.5, 25.5, 33, 40, 52.5, 62.5, 70});
  CHECK(all_values(Restriction(cut, {2, 0})) == std::vector<double>{0, 40, 12.5, 52.5});
  CHECK(all_values(Modular(Vector<>{{1, -3}})) == std::vector<double>{0, 1, -3, -2});
  CHECK(all_values(ConcaveOfCardinality(2, [](double k) { return 5 - k * k; })) == std::vector<double>{5, 4, 4, 1});
  const Coverage coverage({{0, 1}, {1, 2, 2}}, Vector<>{{1, 2, 4}});
  CHECK(all_values(coverage) == std::vector<double>{0, 3, 6, 7});
  const LogDeterminant determinant(Matrix<>{{2, 1}, {1, 3}});
  CHECK(determinant({false, false}) == 0);
  CHECK(determinant({false, true}) == Approx(std::log(3)));
  CHECK(determinant({true, true}) == Approx(std::log(5)));

  SetFunctionSum<> inner(2), outer(3);
  outer.add(inner.add(coverage, {1, 0}), {0, 2}).add(cut);
  CHECK(all_values(outer) == std::vector<double>{0, 18.5, 25.5, 39, 43, 59.5, 65.5, 77});
}

TEST_CASE("fast gains agree with differences of values, and give vertices of the base polytope") {
  Random random(1);
  check_fast_gains(random_cut(8, random), random);
  check_fast_gains(CutWithGainOnly{random_cut(8, random)}, random);
  check_fast_gains(Modular(random.normal_vector(8)), random);
  check_fast_gains(ConcaveOfCardinality(8, [](double k) { return std::log(1 + k); }), random);
  check_fast_gains(random_coverage(8, random), random);
  check_fast_gains(LogDeterminant(random_kernel(8, random)), random);
  check_fast_gains(random_sum(9, random), random);
  check_fast_gains(Restriction(random_sum(10, random), {9, 0, 3, 4, 7, 1, 2}), random);
}

TEST_CASE("the Lovasz extension is the mean value of the level sets, and rounding takes the best") {
  Random random(2);
  const SetFunctionSum<> f = random_sum(9, random);
  Vector<> x(9);
  for (double& entry : x) entry = static_cast<double>(1 + random.index(9)) / 10;
  double mean = 0, least = infinity<>;
  for (int level = 0; level < 10; ++level) {
    Subset set(9);
    for (Index e = 0; e < 9; ++e) set[e] = x[e] > (level + 0.5) / 10;
    mean += f(set) / 10;
    least = std::min(least, f(set));
  }
  CHECK(lovasz_extension(f, x) == Approx(mean));
  const ValuedSet<> best = best_level_set(f, x);
  CHECK(best.value == f(best.set));
  CHECK(best.value <= least);

  const BasePolytope polytope(f);
  for (int trial = 0; trial < 20; ++trial) {
    CHECK(polytope.minimize(x).dot(x) <= greedy_vertex(f, random.normal_vector(9)).dot(x) + 1e-12);
  }
}

TEST_CASE("the partial greedy evaluates the function at most twice an entry") {
  int calls = 0;
  const OracleSetFunction f(1000, [&](const Subset& set) {
    ++calls;
    return std::sqrt(std::count(set.begin(), set.end(), true));
  });
  partial_greedy(f, Random(3).normal_vector(1000), 500, 4);
  CHECK(calls <= 8);
}

TEST_CASE("the projection for a concave function of cardinality is that of Wolfe's algorithm") {
  Random random(4);
  const ConcaveOfCardinality f(9, [](double k) { return k * (9 - k) / 4; });
  for (const double scale : {0.1, 2.0, 20.0}) {
    const Vector<> point = scale * random.normal_vector(9);
    Vector<> exact(9), general;
    f.project(point, exact);
    detail::project_on_base(f, point, general);
    CHECK((exact - general).norm() < 1e-7);
  }
}

TEST_CASE("the check names a violated inequality") {
  // One bad pair among 40 elements, which the concave term hides unless the two sets are close.
  const OracleSetFunction f(40, [](const Subset& set) {
    const auto count = static_cast<double>(std::count(set.begin(), set.end(), true));
    return (set[7] && set[31] ? 0.5 : 0) - 0.05 * count * count;
  });
  auto violation = find_submodularity_violation(f);
  REQUIRE(violation);
  CHECK((violation->element == 7 || violation->element == 31));
  CHECK(violation->message().find(detail::message("e = ", violation->element, ", A = {")) != std::string::npos);
  for (Index e = 0; e < 40; ++e) CHECK(violation->smaller[e] <= violation->larger[e]);
  const auto gain = [&](Subset set) {
    const double before = f(set);
    set[violation->element] = true;
    return f(set) - before;
  };
  CHECK(gain(violation->larger) > gain(violation->smaller) + 0.01);
}

TEST_CASE("set functions refuse bad data") {
  const Vector<> two = Vector<>::Ones(2);
  const Modular modular(two);
  CHECK_THROWS_WITH(GraphCut<>({{0, 1, -1}}, two), Contains("has the weight -1"));
  CHECK_THROWS_WITH(GraphCut<>({{0, 2, 1}}, two), Contains("outside the ground set"));
  CHECK_THROWS_WITH(Modular(two * infinity<>), Contains("NaN or an infinity"));
  CHECK_THROWS_WITH(ConcaveOfCardinality(3, [](double k) { return k * k; }), Contains("not concave"));
  CHECK_THROWS_WITH(Coverage({{2}}, two), Contains("covers item 2"));
  CHECK_THROWS_WITH(Coverage({{0}}, -two), Contains("not negative"));
  CHECK_THROWS_WITH(LogDeterminant(Matrix<>{{1, 2}, {2, 1}}), Contains("not positive definite"));
  CHECK_THROWS_WITH(Restriction(modular, {1, 1}), Contains("listed twice"));
  CHECK_THROWS_WITH(SetFunctionSum<>(3).add(modular), Contains("has 2 elements, but is placed on 3"));
  CHECK_THROWS_WITH(modular(Subset(3)), Contains("has 3 entries, expected 2"));
  CHECK_THROWS_WITH(greedy_vertex(modular, Vector<>::Ones(3)), Contains("x has 3 entries"));
  CHECK_THROWS_WITH(partial_greedy(modular, two, 1, 2), Contains("outside the ground set"));
}

}  // namespace functions_test
