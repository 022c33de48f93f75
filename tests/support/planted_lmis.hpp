// Random semidefinite programs whose answer is known by construction, from a complementary pair S and Y.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/core/status.hpp>
#include <convexwalk/programs/semidefinite_program.hpp>

#include <cstdint>
#include <vector>

namespace planted {

using namespace convexwalk;

struct LmiShape {
  Index variables = 4;
  std::vector<Index> sizes = {4};  ///< negative for a diagonal block
  double density = 1;
  Index equalities = 0;  ///< each is written as two diagonal rows
  bool line = false;     ///< whether the last F_i is a combination of the first two
};

struct LmiCase {
  SemidefiniteProgram<> program;
  double optimum = 0;
};

/// B B' for a random B with these rows, and with `rank` columns.
inline Matrix<> gram(Random& random, Index rows, Index rank) {
  const Matrix<> root = random.normal_vector<double>(rows * rank).reshaped(rows, rank);
  return root * root.transpose();
}

/// Positive semidefinite S and Y of complementary ranks with S Y = 0, packed, and Y as weights.
inline std::pair<Vector<>, Vector<>> complementary_pair(Random& random, const LmiBlock<>& block) {
  const Index n = block.size;
  const Index rank = (n + 1) / 2;
  Matrix<> s = Matrix<>::Zero(n, n);
  Matrix<> y = s;
  s.topLeftCorner(rank, rank) = gram(random, rank, rank + 2);
  y.bottomRightCorner(n - rank, n - rank) = gram(random, n - rank, n - rank + 2);
  if (block.diagonal) return {s.diagonal(), y.diagonal()};
  const Vector<> v = random.normal_vector<double>(n).normalized();
  const Matrix<> mirror = Matrix<>::Identity(n, n) - 2 * v * v.transpose();
  return {detail::pack<double>(mirror * s * mirror), detail::pack<double>(mirror * y * mirror, 2)};
}

inline Vector<> packed_identity(const LmiBlock<>& block) {
  if (block.diagonal) return Vector<>::Ones(block.size);
  return detail::pack<double>(Matrix<>::Identity(block.size, block.size));
}

/// F_1 is the identity, which gives the set an interior and a ray. To make it empty, a further block demands that the
/// objective beat its optimum. Needs three variables or more.
inline LmiCase make_lmi(Status status, const LmiShape& shape, std::uint64_t seed) {
  Random random(seed);
  const Index d = shape.variables;
  const Vector<> x = random.normal_vector<double>(d);
  LmiCase result{{.lmi = Lmi<>(d), .cost = Vector<>::Zero(d)}};
  SemidefiniteProgram<>& program = result.program;
  const auto draw = [&](Index rows, const Vector<>& first) {
    Matrix<> f(rows, d);
    for (double& entry : f.reshaped()) entry = random.uniform() < shape.density ? 2 * random.uniform() - 1 : 0;
    f.col(0) = first;
    if (shape.line) f.col(d - 1) = f.col(0) - 2 * f.col(1);
    return f;
  };
  for (const Index size : shape.sizes) {
    LmiBlock<> block{.size = std::abs(size), .diagonal = size < 0};
    const Matrix<> f = draw(block.length(), packed_identity(block));
    const auto [slack, weights] = complementary_pair(random, block);
    block.constant = slack - f * x;
    block.coefficients = f.sparseView();
    program.cost += f.transpose() * weights;
    program.lmi.add_block(block);
  }
  for (Index k = 0; k < shape.equalities; ++k) {
    const Matrix<> row = draw(1, Vector<>::Zero(1));
    Matrix<> rows(2, d + 1);
    rows << -row * x, row, row * x, -row;
    program.lmi.add_diagonal_block(LmiForm::positive_semidefinite, rows);
    program.cost += (2 * random.uniform() - 1) * row.transpose();
  }
  result.optimum = program.objective(x);
  if (status == Status::unbounded) program.cost(0) = -1;
  if (status == Status::infeasible) {
    Matrix<> row(1, d + 1);
    row << result.optimum - 1, -program.cost.transpose();
    program.lmi.add_diagonal_block(LmiForm::positive_semidefinite, row);
  }
  return result;
}

/// Shapes of every kind, small enough for thousands of runs.
inline LmiShape lmi_shape(int k) {
  const std::vector<std::vector<Index>> sizes = {{6}, {3, 4, -3}, {2, 2, 2, 1, 3}, {-9}, {16, 3}};
  return {.variables = 4 + k % 6,
          .sizes = sizes[k % 5],
          .density = k % 7 < 4 ? 1 : 0.3,
          .equalities = k % 4 == 1 ? 1 + k % 3 : 0,
          .line = k % 11 < 3};
}

}  // namespace planted
