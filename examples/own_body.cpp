// A body of one's own needs a scalar type, a dimension and one oracle. This is the epigraph of |u|^2, which is
// unbounded.
#include <convexwalk/solvers/anneal.hpp>

#include <cmath>
#include <iostream>

namespace cw = convexwalk;

/// The points (u, h) with |u|^2 <= h.
struct Paraboloid {
  using Scalar = double;

  cw::Index width;

  cw::Index dimension() const { return width + 1; }

  /// Spares the caller a start point.
  cw::Vector<> inner_point() const { return cw::Vector<>::Unit(dimension(), width); }

  /// Along a line the condition is a t^2 + 2 b t + c <= 0. This form of the roots also holds where a is 0.
  cw::Interval<> chord(const cw::Vector<>& x, const cw::Vector<>& v) const {
    const double a = v.head(width).squaredNorm();
    const double b = v.head(width).dot(x.head(width)) - v(width) / 2;
    const double c = std::min(0.0, x.head(width).squaredNorm() - x(width));
    const double q = -b - std::copysign(std::sqrt(b * b - a * c), b);
    return {std::min(q / a, c / q), std::max(q / a, c / q)};
  }
};

int main() {
  const cw::Vector<> cost{{2, -4, 1, 1}};

  const cw::Solution<> best = cw::anneal(Paraboloid{3}, cost);

  // The tangent plane touches at u = -cost / 2.
  const double exact = -cost.head(3).squaredNorm() / 4;
  std::cout << best.status << ": " << best.objective << " (exactly " << exact << ") after " << best.work.oracle_calls
            << " chords\n";
  return best.status == cw::Status::converged && std::abs(best.objective - exact) < 1e-5 ? 0 : 1;
}
