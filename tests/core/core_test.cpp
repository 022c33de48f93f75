#include <convexwalk/core/parallel.hpp>
#include <convexwalk/core/progress.hpp>
#include <convexwalk/core/random.hpp>

#include <doctest/doctest.h>

#include <numeric>
#include <vector>

namespace core_test {

using namespace convexwalk;

TEST_CASE("a stream repeats for its seed and differs from its neighbours") {
  CHECK(Random(1, 0)() == Random(1, 0)());
  CHECK(Random(1, 0)() != Random(1, 1)());
  CHECK(Random(1, 0)() != Random(2, 0)());
  CHECK(Random(1, 2)() != Random(2, 1)());
}

TEST_CASE("uniform and normal numbers have their moments") {
  Random random(3);
  const int count = 200'000;
  double uniform = 0;
  for (int i = 0; i < count; ++i) uniform += random.uniform() / count;
  const Vector<> normal = random.normal_vector(count);
  CHECK(std::abs(uniform - 0.5) < 4 * std::sqrt(1.0 / 12 / count));
  CHECK(std::abs(normal.mean()) < 4 * std::sqrt(1.0 / count));
  CHECK(std::abs(normal.squaredNorm() / count - 1) < 4 * std::sqrt(2.0 / count));
}

TEST_CASE("the parallel loop runs each task once") {
  std::vector<int> calls(1000);
  detail::parallel_for(std::ssize(calls), 3, [&](Index i) { ++calls[i]; });
  CHECK(calls == std::vector<int>(1000, 1));
}

TEST_CASE("an exception on a worker reaches the caller") {
  const auto task = [](Index i) { detail::require(i != 57, "task ", i); };
  CHECK_THROWS_WITH_AS(detail::parallel_for(100, 2, task), "task 57", InvalidArgument);
}

TEST_CASE("the monitor names the reason to stop") {
  CHECK(!detail::Monitor().report({.iteration = 5}));
  CHECK(detail::Monitor(0, 10, {}).report({}) == Status::time_limit);
  CHECK(detail::Monitor(infinity<>, 5, {}).report({.iteration = 5}) == Status::iteration_limit);
  CHECK(detail::Monitor(infinity<>, 5, [](const Progress&) { return false; }).poll() == Status::interrupted);
  CHECK_THROWS_AS(detail::Monitor(std::nan(""), 5, {}), InvalidArgument);
}

}  // namespace core_test
