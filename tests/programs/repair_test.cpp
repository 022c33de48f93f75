#include <convexwalk/core/random.hpp>
#include <convexwalk/programs/linear_certificates.hpp>
#include <convexwalk/programs/linear_repair.hpp>

#include <doctest/doctest.h>

namespace repair_test {

using namespace convexwalk;

TEST_CASE("noise on the rows of a cone of optimal points is repaired to no multipliers at all") {
  // Nothing costs anything, and every row sums to 0. So the vector of ones is a ray, and A'y <= 0 forces A'y = 0.
  constexpr Index rows = 20;
  for (std::uint64_t seed = 1; seed <= 200; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const Index n = seed % 2 == 0 ? 15 : 60;
    Matrix<> a = (0.25 * random.normal_matrix(rows, n)).array().round();
    a.col(n - 1) -= Vector<>(a.rowwise().sum());
    const LinearProgram<> program{.matrix = a.sparseView(),
                                  .row_lower = Vector<>::Zero(rows),
                                  .row_upper = Vector<>::Zero(rows),
                                  .lower = Vector<>::Zero(n),
                                  .upper = Vector<>::Constant(n, infinity<>),
                                  .cost = Vector<>::Zero(n)};
    const Vector<> x = Vector<>::Ones(n);
    const Dual<> noise{.rows = 1e-7 * random.normal_vector(rows)};
    const DualBound<> bound = dual_bound(program, detail::repaired_dual(program, noise, x, 1e-6, 1e-15), x);
    CHECK(bound.proven());
    CHECK(std::abs(bound.value) < 1e-18);
  }
}

}  // namespace repair_test
