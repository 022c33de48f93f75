#include <doctest/doctest.h>

#include "sampling/laws.hpp"

namespace threads_test {

using namespace laws;

TEST_CASE("products on several threads equal the plain ones, and each other to the last bit") {
  Random random(1);
  const Matrix<> a = random.normal_matrix(9001, 171);
  const Matrix<> lower = random.normal_matrix(171, 171).triangularView<Eigen::Lower>();
  const Vector<> x = random.normal_vector(171);
  const Vector<> y = random.normal_vector(9001);
  const auto results = [&](int threads) {
    const detail::ThreadedProducts<double> products(threads);
    Matrix<> turned = a;
    products.multiply_by(turned, detail::strided(lower).transposed(), true);
    return std::vector<Matrix<>>{products.gram(a).triangularView<Eigen::Lower>(), turned, products.times(a, x),
                                 products.transposed_times(a, y)};
  };
  const std::vector<Matrix<>> shared = results(3);
  CHECK(shared == results(1));
  CHECK(shared[0].isApprox(Matrix<>(Matrix<>(a.transpose() * a).triangularView<Eigen::Lower>())));
  CHECK(shared[1].isApprox(a * lower.transpose()));
  CHECK(shared[2].isApprox(a * x));
  CHECK(shared[3].isApprox(a.transpose() * y));
}

TEST_CASE("the first rounding does not depend on the threads") {
  Random random(2);
  const detail::PolytopeShape<double> shape{random.normal_matrix(1500, 130).rowwise().normalized(),
                                            Vector<>::Ones(1500)};
  const auto axes = [&](int threads) { return shape.round({Vector<>::Zero(130)}, {}, threads).frame.axes; };
  CHECK(axes(1) == axes(2));
}

TEST_CASE("CRHMC has a group of chains for a second thread, and the groups part before they draw") {
  const auto run = [](int threads) { return sample<Crhmc>(make_cube(6), Uniform{}, {.threads = threads}); };
  const Samples<> two = run(2);
  constexpr std::size_t lanes = detail::lane_count<double>;
  REQUIRE(two.draws.size() >= 2 * lanes);
  CHECK(two.pooled() == run(1).pooled());
  CHECK(two.draws[0].col(0) != two.draws[lanes].col(0));
  check_law(two, marginals([](Index, double x) { return (x + 1) / 2; }));
}

}  // namespace threads_test
