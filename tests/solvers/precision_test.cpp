#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/solvers/anneal.hpp>

#include <doctest/doctest.h>

namespace precision_test {

using namespace convexwalk;

template <class Scalar>
void check_corner(double tolerance) {
  const Solution<Scalar> best = anneal(make_cube<Scalar>(4), Vector<Scalar>{{1, -2, 3, 4}}, {.tolerance = tolerance});
  CHECK(best.status == Status::optimal);
  CHECK(std::abs(best.objective + 10) <= 10 * tolerance);
}

TEST_CASE("annealing proves as much as its scalar type can hold") {
  check_corner<float>(1e-4);
  check_corner<long double>(1e-15);
}

}  // namespace precision_test
