#include <convexwalk/core/random.hpp>
#include <convexwalk/walks/crhmc/lmi_metric.hpp>

#include <Eigen/LU>
#include <doctest/doctest.h>

#include "support/sparse_lmis.hpp"

namespace lmi_metric_test {

using namespace convexwalk;
using namespace convexwalk::detail::crhmc;
using detail::broadcast, detail::lane, detail::lane_count;

constexpr Index d = 43;  // more than one strip of rows, and no whole number of tiles

/// A sparse and a dense matrix block, and sparse and dense rows. The origin is inside.
Lmi<> every_kind() {
  Random random(3);
  Lmi<> lmi(d);
  std::vector<Matrix<>> matrices{3 * Matrix<>::Identity(37, 37), Matrix<>::Identity(37, 37)};
  for (Index i = 1; i < d; ++i) {
    matrices.emplace_back(random.normal() * sparse_lmis::pair_matrix(37, random.index(37), random.index(37)));
    if (i % 3 == 0) matrices.back() += sparse_lmis::pair_matrix(37, random.index(37), i % 37);
  }
  lmi.add_block(LmiForm::positive_semidefinite, matrices);
  matrices = {9 * Matrix<>::Identity(11, 11)};
  for (Index i = 0; i < d; ++i) {
    Matrix<> half = random.normal_matrix(11, 11) * (i % 7 == 0 ? 0 : 0.5);
    if (i % 7 == 1) half = sparse_lmis::pair_matrix(11, 2, i % 11);
    if (i % 7 == 2) half(0, 0) = 0;
    matrices.emplace_back(half + half.transpose());
  }
  lmi.add_block(LmiForm::positive_semidefinite, matrices);
  Matrix<> rows = Matrix<>::Zero(2 * d, d + 1);
  rows.col(0).setOnes();
  for (Index i = 0; i < 2 * d; ++i) rows(i, 1 + i / 2) = rows(i, 1 + random.index(d)) = random.normal();
  lmi.add_diagonal_block(LmiForm::positive_semidefinite, rows);
  rows = random.normal_matrix(5, d + 1);
  rows.col(0).setConstant(4);
  return lmi.add_diagonal_block(LmiForm::positive_semidefinite, rows);
}

/// g by its definition, from the matrices S^-1 F_i.
Matrix<> metric_at(const Lmi<>& lmi, const Tuning<double>& tuning, const Vector<>& x) {
  Matrix<> g = tuning.stiffness.asDiagonal();
  const std::vector<Matrix<>> slacks = lmi.slack(x);
  Index term = 0;
  for (std::size_t k = 0; k < slacks.size(); ++k) {
    const LmiBlock<>& block = lmi.blocks()[k];
    const Matrix<> data = block.coefficients;
    const Matrix<> inverse = block.diagonal ? Matrix<>() : Matrix<>(slacks[k].inverse());
    Matrix<> left(block.diagonal ? block.size : block.size * block.size, d);
    Matrix<> right = left;
    for (Index i = 0; i < d; ++i) {
      if (block.diagonal) {
        left.col(i) = data.col(i).cwiseQuotient(slacks[k]);
        right.col(i) = left.col(i).cwiseProduct(tuning.weights.segment(term, block.size));
      } else {
        const Matrix<> image = inverse * block.expand(data.col(i));
        left.col(i) = image.reshaped();
        right.col(i) = tuning.weights(term) * image.transpose().reshaped();
      }
    }
    g += left.transpose() * right;
    term += block.diagonal ? block.size : 1;
  }
  return g;
}

double volume_of(const Matrix<>& g) { return g.partialPivLu().matrixLU().diagonal().array().abs().log().sum() / 2; }

/// The last lane holds x. So do the others if they must, and else the origin.
Field<double> field_of(const Vector<>& x, bool alone) {
  Field<double> field(d);
  for (int k = alone ? 0 : lane_count<double> - 1; k < lane_count<double>; ++k) write_lane(field, k, x);
  return field;
}

Vector<> last_lane(const Field<double>& field) {
  Vector<> values;
  read_lane(field, lane_count<double> - 1, values);
  return values;
}

std::unique_ptr<Metric<double>> metric_of(const Lmi<>& lmi, bool alone) {
  if (alone) return std::make_unique<LmiMetric<double, double>>(lmi);
  return std::make_unique<LmiMetric<double>>(lmi);
}

TEST_CASE("the test's blocks take both the sparse and the dense formulas") {
  const Lmi<> lmi = every_kind();
  for (const bool alone : {true, false}) {
    for (std::size_t k = 0; k < 4; ++k) CHECK(BlockPattern<double>(lmi.blocks()[k], alone).sparse == (k % 2 == 0));
  }
}

TEST_CASE("the metric of a spectrahedron and its derivatives match their definition") {
  const Lmi<> lmi = every_kind();
  Random random(4);
  const Vector<> x = random.normal_vector(d) / 20;
  const Vector<> u = random.normal_vector(d);
  const Vector<> way = random.normal_vector(d);
  for (const bool alone : {true, false}) {
    CAPTURE(alone);
    const auto metric = metric_of(lmi, alone);
    Tuning<double> tuning{Vector<>::Zero(d), metric->full_weights(), Vector<>::Constant(d, 0.1)};
    for (double& weight : tuning.weights) weight *= 0.5 + random.uniform();
    metric->tune(tuning);
    const Field<double> point = field_of(x, alone);
    Field<double> gradient(d);
    REQUIRE(metric->move_to(point, gradient) == all_lanes<double>);
    const Matrix<> g = metric_at(lmi, tuning, x);
    const double h = 1e-6;
    const Matrix<> ahead = metric_at(lmi, tuning, x + h * way);
    const Matrix<> behind = metric_at(lmi, tuning, x - h * way);
    CHECK(lane(metric->volume_term(), lane_count<double> - 1) == doctest::Approx(volume_of(g)).epsilon(1e-11));
    CHECK(last_lane(gradient).dot(way) == doctest::Approx((volume_of(ahead) - volume_of(behind)) / (2 * h)));

    Field<double> p = field_of(g * u, alone);
    Field<double> velocity(d);
    metric->velocity(p, velocity);
    CHECK((last_lane(velocity) - u).norm() < 1e-10);
    Field<double> bend(d);
    metric->add_bend({.base = point}, velocity, broadcast(1.0), bend);
    CHECK(last_lane(bend).dot(way) == doctest::Approx(u.dot((ahead - behind) * u) / (2 * h)));

    // The leverages of the terms and of the stiffness add up to the dimension.
    Field<double> rates;
    Field<double> variances;
    metric->measure(point, rates, variances);
    Vector<> leverages = last_lane(rates).cwiseProduct(tuning.weights);
    leverages.head(2).array() *= Eigen::Array2d(37, 11);
    CHECK(leverages.sum() + last_lane(variances).dot(tuning.stiffness) == doctest::Approx(d));
    CHECK((last_lane(variances) - g.inverse().diagonal()).norm() < 1e-10);
  }
}

// In the variables z with x = M z the metric is M' g M, which has too few digits unless its basis is turned.
TEST_CASE("a change of variables with the condition number 1e9 leaves the metric's gradient as it was") {
  const Lmi<> lmi = every_kind();
  Matrix<> map = Matrix<>::Identity(d, d);
  map.topLeftCorner(2, 2) << 1, 1, 0, std::ldexp(1.0, -30);
  Lmi<> skewed(d);
  for (LmiBlock<> block : lmi.blocks()) {
    block.coefficients = Matrix<>(block.coefficients * map).sparseView();
    skewed.add_block(block);
  }
  for (const bool alone : {true, false}) {
    Vector<> velocities[2];
    for (const int k : {0, 1}) {
      const auto metric = metric_of(k == 0 ? lmi : skewed, alone);
      metric->tune({Vector<>::Zero(d), metric->full_weights(), Vector<>::Zero(d)});
      Field<double> gradient(d);
      Field<double> velocity(d);
      REQUIRE(metric->move_to(Field<double>(d), gradient) == all_lanes<double>);
      metric->velocity(gradient, velocity);
      velocities[k] = last_lane(velocity);
    }
    CHECK((map * velocities[1] - velocities[0]).norm() < 1e-4 * velocities[0].norm());
  }
}

TEST_CASE("a point outside is refused, and the factor goes back to the last one that was kept") {
  for (const bool alone : {true, false}) {
    const auto metric = metric_of(every_kind(), alone);
    metric->tune({Vector<>::Zero(d), metric->full_weights(), Vector<>::Zero(d)});
    Field<double> gradient(d);
    metric->commit(metric->move_to(Field<double>(d), gradient));
    const double before = lane(metric->volume_term(), lane_count<double> - 1);
    const auto inside = metric->move_to(field_of(-10 * Vector<>::Unit(d, 0), alone), gradient);
    CHECK(inside == (alone ? 0 : all_lanes<double> / 2));
    REQUIRE(metric->move_to(field_of(Vector<>::Constant(d, 0.01), alone), gradient) == all_lanes<double>);
    CHECK(lane(metric->volume_term(), lane_count<double> - 1) != before);
    metric->commit(inside);
    CHECK(lane(metric->volume_term(), lane_count<double> - 1) == before);
  }
}

}  // namespace lmi_metric_test
