#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/deterministic/interior_point.hpp>
#include <convexwalk/deterministic/polish.hpp>
#include <convexwalk/relaxations/graph_programs.hpp>
#include <convexwalk/relaxations/hitting_set.hpp>
#include <convexwalk/relaxations/max_cut.hpp>
#include <convexwalk/relaxations/zero_sum_game.hpp>
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/cutting_plane.hpp>

#include <doctest/doctest.h>

#include "support/planted_programs.hpp"
#include "support/small_graphs.hpp"

namespace agreement_test {
using namespace convexwalk;
using doctest::Approx;

struct Method {
  std::string name;
  RelaxationSolver<LinearProgram<>> solve;
};

const std::vector<Method> methods{{"simplex", [](const auto& program) -> Solution<> { return simplex(program); }},
                                  {"interior_point", [](const auto& program) { return interior_point(program); }},
                                  {"anneal", [](const auto& program) { return anneal(program); }},
                                  {"cutting_plane", [](const auto& program) { return cutting_plane(program); }}};

void check_all_methods(const LinearProgram<>& program, Status status, double optimum) {
  for (const Method& method : methods) {
    CAPTURE(method.name);
    const Solution<> solution = method.solve(program);
    CHECK(solution.status == status);
    if (solution.status != status) continue;
    CHECK(verify_certificate(program, solution));
    if (status != Status::optimal) continue;
    CHECK(relative_gap(solution.objective, optimum) <= 2e-6);
    CHECK(program.sign() * (solution.bound - optimum) <= 1e-10 * std::max(1.0, std::abs(optimum)));
    CHECK(relative_gap(polish(program, solution).objective, optimum) <= 1e-9);
  }
}

TEST_CASE("four methods find what was planted in degenerate, infeasible and unbounded programs") {
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    for (int seed = 0; seed < 150; ++seed) {
      CAPTURE(seed);
      const planted::Case known = planted::make(status, 1 + seed % 11, 1 + seed % 13, seed);
      check_all_methods(known.program, status, known.optimum);
    }
  }
}

TEST_CASE("four methods agree on programs in odd units") {
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    for (int seed = 0; seed < 50; ++seed) {
      CAPTURE(seed);
      const planted::Case known = planted::make(status, 2 + seed % 7, 2 + seed % 9, seed);
      check_all_methods(planted::in_odd_units(known.program, 2, seed), status, known.optimum);
    }
  }
}

/// The same program with its rows and its variables each in a random order.
LinearProgram<> shuffled(LinearProgram<> program, Random& random) {
  const auto order = [&](Index size) {
    Eigen::PermutationMatrix<Eigen::Dynamic> result(size);
    result.setIdentity();
    for (Index k = 1; k < size; ++k) result.applyTranspositionOnTheRight(k, random.index(k + 1));
    return result;
  };
  const auto rows = order(program.rows());
  const auto variables = order(program.variables());
  program.matrix = Matrix<>(rows * Matrix<>(program.matrix) * variables.transpose()).sparseView();
  for (Vector<>* side : {&program.row_lower, &program.row_upper}) *side = rows * *side;
  for (Vector<>* values : {&program.lower, &program.upper, &program.cost}) *values = variables * *values;
  return program;
}

TEST_CASE("the order of rows and variables changes no answer") {
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
    for (int seed = 0; seed < 50; ++seed) {
      CAPTURE(seed);
      Random random(seed);
      const planted::Case known = planted::make(status, 3 + seed % 7, 3 + seed % 9, seed);
      check_all_methods(shuffled(known.program, random), status, known.optimum);
    }
  }
}

TEST_CASE("four methods agree where nothing was planted") {
  std::array<int, 8> seen{};
  for (int seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Index n = 2 + seed % 6;
    const Matrix<> a = random.normal_matrix(n, n);
    const Vector<> b = random.normal_vector(n);
    const LinearProgram<> program = planted::textbook(a, b, random.normal_vector(n));
    const auto vertex = simplex(program);
    ++seen[static_cast<int>(vertex.status)];
    check_all_methods(program, vertex.status, vertex.objective);
  }
  for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded})
    CHECK(seen[static_cast<int>(status)] > 10);
}

TEST_CASE("a small coefficient is not taken for the rounding error of a ray") {
  // Over x >= 0, the row 1e-9 x1 + x2 <= 1 stops x1 at 1e9, and 1e-9 x1 - x2 >= 1 lets it start there.
  for (const double sign : {1, -1}) {
    const HPolytope<> body(Matrix<>{{-1, 0}, {0, -1}, {sign * 1e-9, 1}}, Vector<>{{0, 0, sign}});
    const Vector<> cost{{-sign, 0}};
    const SemidefiniteProgram<> as_lmi{make_lmi(body), cost};
    std::vector<Solution<>> solutions{interior_point(as_lmi)};
    for (const Method& method : methods) solutions.push_back(method.solve(linear_program(body, cost)));
    for (std::uint64_t seed = 1; seed <= 10; ++seed) {
      solutions.push_back(anneal(body, cost, {.seed = seed}));
      solutions.push_back(anneal(as_lmi, {.seed = seed}));
    }
    for (const Solution<>& solution : solutions) {
      // Multipliers of 1e9 leave a residual below 1e-7 only where they cancel to the last bit.
      CHECK((solution.status == Status::optimal || solution.status == Status::stalled));
      CHECK(relative_gap(solution.objective, -sign * 1e9) <= 2e-6);
    }
  }
}

TEST_CASE("every method serves the linear relaxations") {
  Random random(1);
  const WeightedGraph<> graph = small_graphs::random_graph(7, 20, random);
  const auto cover = vertex_cover_problem(small_graphs::cycle(5), Vector<>::Ones(5));
  for (const Method& method : methods) {
    CAPTURE(method.name);
    const auto hit = hitting_set(cover, {.method = HittingSetMethod::threshold}, method.solve);
    CHECK(hit.bound == Approx(2.5));
    CHECK(hit.rounded <= 5);
    CHECK(hit.objective == 3);
    const auto game = zero_sum_game(Matrix<>{{3, -1}, {-2, 1}}, method.solve);
    CHECK(game.status == Status::optimal);
    CHECK(game.objective == Approx(1.0 / 7));
    CHECK(bipartite_matching(small_graphs::cycle(6), method.solve).objective == 3);
    const auto flow = max_flow(graph, 0, 6, method.solve);
    CHECK(flow.status == Status::optimal);
    CHECK(flow.bound == max_flow(graph, 0, 6).bound);
  }
}

TEST_CASE("the solvers of matrix inequalities agree with the low-rank method on max-cut") {
  const std::vector<RelaxationSolver<SemidefiniteProgram<>>> solvers{
      [](const auto& program) { return interior_point(program); }, [](const auto& program) { return anneal(program); }};
  for (int seed = 0; seed < 4; ++seed) {
    Random random(seed);
    const WeightedGraph<> graph = small_graphs::random_graph(9, 25, random, seed % 2 == 0 ? 1 : -9);
    const auto low_rank = max_cut(graph, {.tolerance = 1e-7});
    for (const auto& solver : solvers) {
      const auto answer = max_cut(graph, {}, solver);
      CHECK(is_definite(answer.status));
      CHECK(answer.bound == Approx(low_rank.bound));
      CHECK(answer.relaxation == Approx(low_rank.bound));
      CHECK(answer.objective == low_rank.objective);
    }
  }
}

}  // namespace agreement_test
