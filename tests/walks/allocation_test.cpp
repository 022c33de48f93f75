#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>
#include <convexwalk/walks/reflective_hmc.hpp>

#include <doctest/doctest.h>

// Eigen calls malloc itself, so the count is taken there. A sanitizer has its own malloc.
#if defined(__GLIBC__) && !defined(CONVEXWALK_SANITIZED)

namespace allocation_test {
thread_local long allocations = 0;
}

extern "C" void* __libc_malloc(std::size_t);

extern "C" void* malloc(std::size_t size) noexcept {
  ++allocation_test::allocations;
  return __libc_malloc(size);
}

namespace allocation_test {

using namespace convexwalk;

/// A compiler may assume that malloc touches no variable of the program.
long counted() { return *static_cast<volatile long*>(&allocations); }

template <class W, class B, class T>
long allocations_of(const W& walk, const B& body, const T& target) {
  auto cursor = make_cursor(body, Vector<>::Zero(body.dimension()));
  Random random(1);
  for (int step = 0; step < 20; ++step) walk.step(cursor, target, random);
  const long before = counted();
  for (int step = 0; step < 300; ++step) walk.step(cursor, target, random);
  return counted() - before;
}

template <class B>
void check_walks(const B& body) {
  const Boltzmann<> target(Vector<>::Ones(body.dimension()));
  CHECK(allocations_of(Cdhr{}, body, target) == 0);
  CHECK(allocations_of(Rdhr{}, body, Uniform{}) == 0);
  CHECK(allocations_of(BoltzmannHitAndRun{}, body, target) == 0);
  CHECK(allocations_of(Billiard{}, body, Uniform{}) == 0);
  CHECK(allocations_of(ReflectiveHmc{}, body, target) == 0);
}

TEST_CASE("no step allocates") {
  const long before = counted();
  const HPolytope<> dense = make_random_polytope(10, 100);
  REQUIRE(counted() > before);
  check_walks(dense);
  check_walks(make_cube(20));
  check_walks(Spectrahedron(make_random_lmi(6, 12)));
}

}  // namespace allocation_test

#endif
