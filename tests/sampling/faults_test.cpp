#include <convexwalk/bodies/ellipsoid.hpp>

#include <atomic>
#include <memory>
#include <stdexcept>

#include "laws.hpp"

namespace sampling_faults_test {
using namespace laws;
using doctest::Contains;

/// A factor that is 1 for the first `calls`, and from then on a NaN or an exception.
struct Fuse {
  Fuse(int calls, bool by_throwing) : left(std::make_shared<std::atomic<int>>(calls)), throws(by_throwing) {}

  double operator()() const {
    if ((*left)-- > 0) return 1;
    if (throws) throw std::domain_error("the sensor is off");
    return std::nan("");
  }

  std::shared_ptr<std::atomic<int>> left;
  bool throws;
};

struct FailingBall : Ball<> {
  Interval<double> chord(const Vector<>& x, const Vector<>& v) const {
    const Interval<double> range = Ball::chord(x, v);
    return {range.lower, range.upper * fuse()};
  }

  double first_hit(const Vector<>& x, const Vector<>& v, Vector<>& normal) const {
    return Ball::first_hit(x, v, normal) * fuse();
  }

  Fuse fuse;
};

TEST_CASE("a fault in a user's oracle or density reaches the caller, from every stage and thread") {
  const SampleOptions options{.threads = 3, .draws = 400'000};
  for (const bool throws : {false, true}) {
    const Contains cause(throws ? "the sensor is off" : "NaN");
    for (int calls = 1; calls < 200'000; calls *= 3) {
      CAPTURE(calls);
      const auto ball = [&] { return FailingBall{Ball<>(list({0, 0, 0}), 1), Fuse(calls, throws)}; };
      CHECK_THROWS_WITH(sample(ball(), Uniform{}, options), cause);
      CHECK_THROWS_WITH(sample<Cdhr>(ball(), Uniform{}, options), cause);
      const LogConcave density([fuse = Fuse(calls, throws)](const Vector<>& x) { return x.squaredNorm() * fuse(); });
      CHECK_THROWS_WITH(sample(make_cube(3), density, options), cause);
    }
  }
}

TEST_CASE("a progress callback that throws ends the run with its exception") {
  for (int calls = 0; calls < 8; ++calls) {
    const auto progress = [fuse = Fuse(calls, true)](const Progress&) { return fuse() > 0; };
    // Reports are paced by the clock, so the run must be one that no machine finishes.
    const SampleOptions options{
        .threads = 3, .time_limit = 60, .progress = progress, .draws = 400'000, .thinning = 100'000};
    CHECK_THROWS_AS(sample(make_cube(3), Uniform{}, options), std::domain_error);
  }
}

}  // namespace sampling_faults_test
