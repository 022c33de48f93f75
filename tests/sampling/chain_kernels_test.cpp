#include <convexwalk/core/random.hpp>
#include <convexwalk/sampling/chains/coordinate_chain.hpp>
#include <convexwalk/sampling/chains/random_lanes.hpp>
#include <convexwalk/sampling/chains/rough_normals.hpp>

#include <doctest/doctest.h>

namespace chain_kernels_test {
using namespace convexwalk;

TEST_CASE("the rough product lists every close facet once, and no distant one") {
  Random random(1);
  for (const auto& [d, m] : {std::pair<Index, Index>(1, 3), {7, 130}, {42, 5001}, {301, 500}}) {
    const Matrix<float> normals = random.normal_matrix<float>(d, m).colwise().normalized();
    const Vector<float> walls = random.normal_vector<float>(m).cwiseAbs();
    const detail::RoughNormals rough(normals, walls);
    detail::RoughNormals::Workspace workspace;
    std::vector<Index> listed;
    for (const float scale : {0.0F, 0.01F, 1.0F, 1.0F, 1e4F}) {
      const Vector<float> x = scale * random.normal_vector<float>(d);
      rough.list_close(x, 0.1F, workspace, listed);
      Index faults = 0;
      for (Index i = 0; i < m; ++i) {
        const float slack = walls(i) - normals.col(i).dot(x);
        const auto times = std::ranges::count(listed, i);
        faults += (slack < 0.1F && times != 1) || (slack > 0.1F + 0.05F * x.norm() && times != 0) ? 1 : 0;
      }
      CHECK(faults == 0);
      CHECK(std::ranges::all_of(listed, [count = m](Index i) { return i < count; }));
    }
  }
}

TEST_CASE("a sweep moves each coordinate to its share of its chord, with one row beside the bounds or two") {
  constexpr Index d = 5;
  Random random(1);
  for (const Index rows : {1, 2}) {
    Matrix<> a(2 * d + rows, d);
    a << Matrix<>::Identity(d, d), -2 * Matrix<>::Identity(d, d), random.normal_matrix(rows, d);
    const Vector<> b = Vector<>::Ones(a.rows());
    const detail::SparseColumns<double> columns(a, b);
    using Side = detail::SparseColumns<double>::Side<4>;
    Side points = Side::Zero(4, d);
    Side slack;
    columns.find_slack(points, slack);
    Vector<> x = Vector<>::Zero(d);
    for (int sweep = 0; sweep < 20; ++sweep) {
      const Side shares = Side::NullaryExpr(4, d, [&] { return random.uniform(); });
      columns.sweep(points, slack, shares);
      for (Index j = 0; j < d; ++j) {
        const Vector<> nearness = a.col(j).cwiseQuotient(b - a * x);
        // With one row the share is measured in the direction in which that row rises.
        const double share = rows == 1 && a(2 * d, j) < 0 ? 1 - shares(2, j) : shares(2, j);
        x(j) += share / nearness.maxCoeff() + (1 - share) / nearness.minCoeff();
      }
      CHECK((points.row(2).matrix().transpose() - x).norm() < 1e-9);
    }
  }
}

TEST_CASE("random lanes are uniform and unrelated, and go on where they stopped") {
  detail::RandomLanes lanes;
  for (int lane = 0; lane < 4; ++lane) lanes.seed(lane, Random(1, lane));
  detail::RandomLanes paused = lanes;
  Matrix<> whole(4, 40'000);
  Matrix<> parts(4, 40'000);
  lanes.fill(whole.data(), 40'000);
  paused.fill(parts.data(), 7);
  paused.fill(&parts(0, 7), 40'000 - 7);
  CHECK(whole == parts);
  CHECK((whole.minCoeff() > 0 && whole.maxCoeff() < 1));
  const Matrix<> centred = (whole.array() - 0.5) * std::sqrt(12.0 / 40'000);
  for (Index i = 0; i < 4; ++i) {
    CHECK(std::abs(centred.row(i).sum()) < 4);
    for (Index j = 0; j < 4; ++j) CHECK(std::abs(centred.row(i).dot(centred.row(j)) - (i == j ? 1 : 0)) < 4.0 / 200);
  }
}

}  // namespace chain_kernels_test
