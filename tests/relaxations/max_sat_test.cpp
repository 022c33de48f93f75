#include <convexwalk/relaxations/max_sat.hpp>

#include <doctest/doctest.h>

#include "support/small_graphs.hpp"

namespace max_sat_test {
using namespace small_graphs;
using doctest::Approx;
using doctest::Contains;

/// Short clauses, where the guarantee is hardest to meet. Literals may repeat or cancel.
CnfFormula<> random_formula(std::uint64_t seed, double hard_share = 0) {
  Random random(seed);
  CnfFormula<> formula{8, std::vector<Clause<>>(4 + random.index(30))};
  for (Clause<>& clause : formula.clauses) {
    clause.weight = random.uniform() < hard_share ? infinity<> : static_cast<double>(random.index(20)) / 2;
    clause.literals.resize(1 + random.index(3));
    for (int& k : clause.literals) k = static_cast<int>((1 + random.index(8)) * (2 * random.index(2) - 1));
  }
  return formula;
}

/// Minus infinity if a hard clause is broken.
double weight_of(const CnfFormula<>& formula, const std::vector<bool>& assignment) {
  double weight = 0;
  for (const Clause<>& clause : formula.clauses) {
    bool holds = false;
    for (const int k : clause.literals) holds = holds || (k > 0 ? assignment[k - 1] : !assignment[-k - 1]);
    if (holds != clause.is_hard()) weight += holds ? clause.weight : -infinity<>;
  }
  return weight;
}

double most_weight(const CnfFormula<>& formula) {
  double most = -infinity<>;
  for_each_subset(formula.variables, [&](const auto& values) { most = std::max(most, weight_of(formula, values)); });
  return most;
}

TEST_CASE("derandomized rounding reaches 3/4 of the bound, and local search only adds to it") {
  for (int seed = 0; seed < 200; ++seed) {
    CAPTURE(seed);
    const auto formula = random_formula(seed);
    const double optimum = most_weight(formula);
    const auto plain = max_sat(formula, {.flips_per_clause = 0});
    CHECK(plain.objective == weight_of(formula, plain.assignment));
    CHECK(plain.objective >= 0.75 * plain.bound - 1e-9);
    CHECK(plain.bound >= optimum - 1e-9);
    if (plain.status == Status::optimal) CHECK(plain.objective == optimum);
    const auto improved = max_sat(formula);
    CHECK(improved.rounded == plain.objective);
    CHECK(improved.objective == weight_of(formula, improved.assignment));
    CHECK(improved.objective == optimum);
  }
}

TEST_CASE("one random trial reaches 3/4 of the bound on average") {
  for (int seed = 0; seed < 30; ++seed) {
    const auto formula = random_formula(seed);
    double mean = 0;
    for (std::uint64_t trial = 0; trial < 40; ++trial) {
      mean += max_sat(formula, {.seed = trial, .derandomize = false, .trials = 1, .flips_per_clause = 0}).ratio() / 40;
    }
    CHECK(mean >= 0.75);
  }
}

TEST_CASE("the ratio 3/4 is attained by the four clauses on two variables") {
  const auto answer = max_sat(CnfFormula<>{2, {{{1, 2}}, {{1, -2}}, {{-1, 2}}, {{-1, -2}}}});
  CHECK(answer.status == Status::converged);
  CHECK(answer.ratio() == Approx(0.75));
}

TEST_CASE("the status tells whether hard clauses stay broken") {
  std::array<int, 3> seen{};
  for (int seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    const auto formula = random_formula(seed, 0.5);
    const double optimum = most_weight(formula);
    const auto answer = max_sat(formula);
    REQUIRE((answer.broken_hard_clauses > 0) == std::isinf(optimum));
    if (std::isinf(optimum)) {
      CHECK((answer.status == Status::infeasible || answer.status == Status::stalled));
      ++seen[answer.status == Status::infeasible];
    } else {
      CHECK((answer.status == Status::optimal || answer.status == Status::converged));
      CHECK(answer.objective == weight_of(formula, answer.assignment));
      CHECK(answer.bound >= optimum - 1e-9);
      ++seen[2];
    }
  }
  CHECK(std::min(seen[1], seen[2]) > 20);
  // The relaxation cannot refute these four, so nothing is claimed.
  const double hard = infinity<>;
  const CnfFormula<> formula{2, {{{1, 2}, hard}, {{1, -2}, hard}, {{-1, 2}, hard}, {{-1, -2}, hard}}};
  CHECK(max_sat(formula).status == Status::stalled);
}

TEST_CASE("max_sat takes empty clauses and formulas, and names bad input") {
  CHECK(max_sat(CnfFormula<>{}).status == Status::optimal);
  CHECK(max_sat(CnfFormula<>{1, {{{}, 5}, {{-1}, 2}}}).bound == Approx(2));
  CHECK(max_sat(CnfFormula<>{1, {{{}, infinity<>}}}).status == Status::infeasible);
  CHECK_THROWS_WITH(max_sat(CnfFormula<>{1, {{{2}}}}), Contains("literal 2"));
  CHECK_THROWS_WITH(max_sat(CnfFormula<>{1, {{{1}, -1}}}), Contains("weight -1"));
}

}  // namespace max_sat_test
