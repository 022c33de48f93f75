#include <convexwalk/solvers/crhmc.hpp>

#include <doctest/doctest.h>

#include "sampling/laws.hpp"
#include "support/planted_lmis.hpp"
#include "support/planted_programs.hpp"
#include "support/sparse_lmis.hpp"

namespace crhmc_solve_test {

using namespace laws;

template <Program P>
Solution<> solve(bool annealing, const P& program, const WalkOptions& options = {}) {
  return annealing ? anneal<Crhmc>(program, options) : cutting_plane<Crhmc>(program, options);
}

template <Program P>
void check_optimum(const P& program, const Solution<>& found, double optimum) {
  REQUIRE(found.status == Status::optimal);
  CHECK(verify_certificate(program, found));
  CHECK(relative_gap(found.objective, optimum) <= 1e-6);
}

/// Minimize cost . x over the positive semidefinite [x0, 1; 1, x1], and x0 <= `most`.
SemidefiniteProgram<> hyperbola(const Vector<>& cost, double most = infinity<>) {
  std::vector<Matrix<>> matrices(3, Matrix<>::Zero(2, 2));
  matrices[0](0, 1) = matrices[0](1, 0) = matrices[1](0, 0) = matrices[2](1, 1) = 1;
  Lmi<> lmi(LmiForm::positive_semidefinite, matrices);
  if (std::isfinite(most)) lmi.add_diagonal_block(LmiForm::positive_semidefinite, list({most, -1, 0}).transpose());
  return {lmi, cost};
}

TEST_CASE("both methods prove the planted answers of degenerate linear programs") {
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    for (std::uint64_t seed = 0; seed < 60; ++seed) {
      CAPTURE(status);
      CAPTURE(seed);
      const planted::Case planted =
          planted::make(status, 2 + static_cast<Index>(seed % 7), 3 + static_cast<Index>(seed % 9), seed);
      const Solution<> found = solve(seed % 2 == 0, planted.program, {.seed = seed});
      CHECK(found.status == status);
      CHECK(verify_certificate(planted.program, found));
      if (status == Status::optimal) CHECK(relative_gap(found.objective, planted.optimum) <= 1e-6);
    }
  }
}

TEST_CASE("a sparse program in 4000 dimensions is annealed") {
  constexpr Index n = 4001;
  SparsePolytope<> simplex(Matrix<>::Ones(1, n).sparseView(), list({1}), Vector<>::Zero(n),
                           Vector<>::Constant(n, infinity<>));
  const Vector<> cost = Random(3).normal_vector(n);
  check_optimum(linear_program(simplex, cost), anneal<Crhmc>(simplex, cost), cost.minCoeff());
}

TEST_CASE("a cost that the equations make constant is proven") {
  const SparsePolytope<> simplex(Matrix<>::Ones(1, 3).sparseView(), list({2}), Vector<>::Zero(3), Vector<>::Ones(3));
  const LinearProgram<> program = linear_program(simplex, Vector<>::Constant(3, 0.7));
  for (const bool annealing : {true, false}) check_optimum(program, solve(annealing, program), 1.4);
}

TEST_CASE("an optimum far beyond the first fence is found") {
  // x0 <= 1e-6 x1 + 1 and x0 >= 2, with x1 as small as it can be.
  const LinearProgram<> program =
      planted::textbook(list({1, -1, -1e-6, 0}).reshaped(2, 2), list({1, -2}), list({0, -1}));
  for (const bool annealing : {true, false}) {
    check_optimum(program, solve(annealing, program), -1e6);
    const SemidefiniteProgram<> far = hyperbola(list({1e-8, 1}));
    check_optimum(far, solve(annealing, far), 2e-4);
  }
}

TEST_CASE("semidefinite programs with known answers") {
  const Vector<> centre = list({3, -2, 0, 1});
  const Vector<> cost = list({1, 2, -2, 4});
  const SemidefiniteProgram<> ball{arrow_ball(centre).lmi(), cost};
  check_optimum(ball, anneal<Crhmc>(arrow_ball(centre), cost), cost.dot(centre) - 5);
  check_optimum(ball, cutting_plane<Crhmc>(arrow_ball(centre), cost), cost.dot(centre) - 5);
  for (const bool annealing : {true, false}) {
    for (const auto& [program, status] :
         {std::pair(hyperbola(list({1, 4})), Status::optimal), std::pair(hyperbola(list({1, -1})), Status::unbounded),
          std::pair(hyperbola(list({1, 1}), -1), Status::infeasible)}) {
      const Solution<> found = solve(annealing, program);
      CHECK(found.status == status);
      CHECK(verify_certificate(program, found));
      if (status == Status::optimal) check_optimum(program, found, 4);
    }
  }
}

TEST_CASE("annealing proves the closed forms of sparse programs on cycles") {
  const double cosine = std::cos(std::numbers::pi / 41);
  for (const auto& [program, optimum] : {std::pair(sparse_lmis::theta_of_cycle(41), 41 * cosine / (1 + cosine)),
                                         std::pair(sparse_lmis::cut_of_cycle(41), 41 * (1 + cosine) / 2),
                                         std::pair(sparse_lmis::cut_of_cycle(40), 40.0)}) {
    const Solution<> found = anneal<Crhmc>(program);
    check_optimum(program, found, optimum);
    // A chain that jams takes several times as many.
    CHECK(found.work.factorizations < 1000);
    CHECK(found.x != anneal<Crhmc>(program, {.seed = 2}).x);
  }
}

TEST_CASE("annealing proves the planted answers of semidefinite programs of every shape") {
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    for (int k = 0; k < 35; ++k) {
      CAPTURE(status);
      CAPTURE(k);
      const planted::LmiCase planted = planted::make_lmi(status, planted::lmi_shape(k), k);
      const Solution<> found = anneal<Crhmc>(planted.program, {.seed = static_cast<std::uint64_t>(k)});
      CHECK(found.status == status);
      CHECK(verify_certificate(planted.program, found));
      if (status == Status::optimal) CHECK(relative_gap(found.objective, planted.optimum) <= 1e-6);
    }
  }
}

TEST_CASE("a wall that passes next to the origin does not hold the search") {
  for (const double margin : {1e-9, 1e-14, 1e-30}) {
    // Half of the unit ball, whose lowest point under this cost is on the round side.
    SemidefiniteProgram<> half{arrow_ball(Vector<>::Zero(3)).lmi(), list({-2, -1, -2})};
    half.lmi.add_diagonal_block(LmiForm::positive_semidefinite, list({margin, 1, 2, 3}).transpose());
    half.lmi.add_diagonal_block(LmiForm::positive_semidefinite, list({5, 1, -1, 1}).transpose());
    for (const bool annealing : {true, false}) check_optimum(half, solve(annealing, half), -3);
  }
}

TEST_CASE("a tolerance beyond the precision still leaves a bound") {
  const SemidefiniteProgram<> program = sparse_lmis::cut_of_cycle(10);
  const Solution<> found = anneal<Crhmc>(program, {.tolerance = 1e-30});
  CHECK(found.bound <= 10 + 1e-12);
  CHECK(found.gap() < 1e-8);
}

TEST_CASE("a semidefinite program gets a bound when it is stopped, or at every phase if that is asked for") {
  const SemidefiniteProgram<> program = sparse_lmis::cut_of_cycle(10);
  std::vector<double> bounds;
  WalkOptions options{.iteration_limit = 8, .progress = [&](const Progress& progress) {
                        if (progress.iteration > 0) bounds.push_back(progress.bound);
                        return true;
                      }};
  const Solution<> early = anneal<Crhmc>(program, options);
  CHECK(early.status == Status::iteration_limit);
  CHECK((early.objective > 10 && early.bound < 10 && early.bound > 5));
  CHECK(std::ranges::all_of(bounds, [](double bound) { return std::isinf(bound); }));
  bounds.clear();
  options.bound_every_phase = true;
  CHECK(anneal<Crhmc>(program, options).x == early.x);
  CHECK(std::ranges::all_of(bounds, [](double bound) { return std::isfinite(bound) && bound < 10; }));
  CHECK(anneal<Crhmc>(program, {.time_limit = 0}).status == Status::time_limit);
  check_optimum(program, anneal<CrhmcWith<GeneralizedLeapfrog>>(program), 10);
  const Solution<> slow = anneal<Crhmc>(program, {.cooling = Cooling::proven});
  check_optimum(program, slow, 10);
  CHECK(slow.work.iterations > 2 * anneal<Crhmc>(program).work.iterations);
}

TEST_CASE("limits leave a feasible point and a true bound, and options are heeded") {
  const HPolytope<> cube = make_cube(30);
  const Vector<> cost = Vector<>::Ones(30);
  const Solution<> early = anneal<Crhmc>(cube, cost, {.iteration_limit = 3});
  CHECK(early.status == Status::iteration_limit);
  CHECK(early.work.iterations == 3);
  CHECK(cube.contains(early.x));
  CHECK((early.bound <= -30 && early.bound > -60));
  const auto twice = [](const Progress& progress) { return progress.iteration < 2; };
  CHECK(anneal<Crhmc>(cube, cost, {.progress = twice}).status == Status::interrupted);
  CHECK(anneal<Crhmc>(cube, cost, {.time_limit = 0}).status == Status::time_limit);
  CHECK(anneal<Crhmc>(cube, cost, {.tolerance = 1e-30}).status != Status::iteration_limit);
  const Solution<> usual = anneal<Crhmc>(cube, cost);
  CHECK(usual.x == anneal<Crhmc>(cube, cost).x);
  CHECK(usual.x != anneal<Crhmc>(cube, cost, {.seed = 2}).x);
  CHECK(anneal<Crhmc>(cube, cost, {.cooling = Cooling::proven}).work.iterations > 4 * usual.work.iterations);
  CHECK_THROWS_WITH_AS(anneal<Crhmc>(cube, cost, {.start = Vector<>::Zero(30)}), doctest::Contains("start"),
                       InvalidArgument);
}

}  // namespace crhmc_solve_test
