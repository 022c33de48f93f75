// Random linear programs whose answer is known by construction. Small integers make them degenerate, and they have
// every kind of row and bound, dependent rows and lines.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/core/status.hpp>
#include <convexwalk/programs/linear_program.hpp>

#include <cmath>
#include <cstdint>

namespace planted {

using namespace convexwalk;

struct Case {
  LinearProgram<> program;
  Vector<> x;  ///< optimal if the program has an optimum, and feasible if it is unbounded
  double optimum = 0;
};

inline double between(Random& random, int least, int most) {
  return static_cast<double>(least + random.index(most - least + 1));
}

/// Draws bounds around `value`, and returns a multiplier that is complementary to them.
inline double draw_bounds(Random& random, double value, double& lower, double& upper) {
  const auto distance = [&] {
    const Index kind = random.index(10);
    return kind < 3 ? 0 : kind < 7 ? between(random, 1, 4) : infinity<>;
  };
  lower = value - distance();
  upper = value + distance();
  return between(random, upper == value ? -3 : 0, lower == value ? 3 : 0);
}

/// The last row becomes the sum of the others that are bounded above, and asks for more than they allow.
inline void contradict(Matrix<>& a, LinearProgram<>& program) {
  const Index last = a.rows() - 1;
  a.row(last).setZero();
  program.row_lower(last) = 0.5;
  program.row_upper(last) = infinity<>;
  for (Index i = 0; i < last; ++i) {
    if (std::isinf(program.row_upper(i))) continue;
    a.row(last) += a.row(i);
    program.row_lower(last) += program.row_upper(i);
  }
}

/// Removes the bounds that stop a random ray, and makes the objective fall along it.
inline void open_ray(Random& random, const Matrix<>& a, LinearProgram<>& program) {
  Vector<> ray = Vector<>::NullaryExpr(a.cols(), [&] { return between(random, -1, 1); });
  ray(0) = 1;
  const auto open = [](const Vector<>& change, Vector<>& lower, Vector<>& upper) {
    for (Index k = 0; k < change.size(); ++k) {
      if (change(k) < 0) lower(k) = -infinity<>;
      if (change(k) > 0) upper(k) = infinity<>;
    }
  };
  open(ray, program.lower, program.upper);
  open(a * ray, program.row_lower, program.row_upper);
  program.cost(0) -= program.cost.dot(ray) + 1;
}

/// `status` is optimal, infeasible or unbounded. Needs at least one row and one variable.
inline Case make(Status status, Index rows, Index variables, std::uint64_t seed, double density = 0.6) {
  Random random(seed, static_cast<std::uint64_t>(status));
  Matrix<> a =
      Matrix<>::NullaryExpr(rows, variables, [&] { return random.uniform() < density ? between(random, -3, 3) : 0; });
  if (rows > 2 && random.index(2) == 0) a.row(2) = a.row(0) - a.row(1);
  Case result{{.row_lower = Vector<>(rows),
               .row_upper = Vector<>(rows),
               .lower = Vector<>(variables),
               .upper = Vector<>(variables),
               .cost = Vector<>(variables),
               .constant = between(random, -5, 5)},
              Vector<>::NullaryExpr(variables, [&] { return between(random, -3, 3); })};
  LinearProgram<>& program = result.program;
  for (Index j = 0; j < variables; ++j)
    program.cost(j) = draw_bounds(random, result.x(j), program.lower(j), program.upper(j));
  for (Index i = 0; i < rows; ++i) {
    const double price = draw_bounds(random, a.row(i).dot(result.x), program.row_lower(i), program.row_upper(i));
    program.cost += price * a.row(i).transpose();
  }
  if (status == Status::infeasible) contradict(a, program);
  if (status == Status::unbounded) open_ray(random, a, program);
  if (random.index(2) == 0) {
    program.sense = Sense::maximize;
    program.cost = -program.cost;
  }
  program.matrix = a.sparseView();
  result.optimum = program.objective(result.x);
  return result;
}

/// The same program with rows and variables in units that differ by up to 10^(2 digits).
inline LinearProgram<> in_odd_units(LinearProgram<> program, double digits, std::uint64_t seed) {
  Random random(seed);
  const auto unit = [&] { return std::pow(10, digits * (2 * random.uniform() - 1)); };
  const Vector<> rows = Vector<>::NullaryExpr(program.rows(), unit);
  const Vector<> variables = Vector<>::NullaryExpr(program.variables(), unit);
  program.matrix = (rows.asDiagonal() * Matrix<>(program.matrix) * variables.asDiagonal()).eval().sparseView();
  program.row_lower.array() *= rows.array();
  program.row_upper.array() *= rows.array();
  program.lower.array() /= variables.array();
  program.upper.array() /= variables.array();
  program.cost.array() *= variables.array();
  return program;
}

/// Maximize cost . x over a x <= b, x >= 0.
inline LinearProgram<> textbook(const Matrix<>& a, const Vector<>& b, const Vector<>& cost) {
  return {.matrix = a.sparseView(),
          .row_lower = Vector<>::Constant(a.rows(), -infinity<>),
          .row_upper = b,
          .lower = Vector<>::Zero(a.cols()),
          .upper = Vector<>::Constant(a.cols(), infinity<>),
          .cost = cost,
          .sense = Sense::maximize};
}

}  // namespace planted
