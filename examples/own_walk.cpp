// A walk of one's own is a type with `step`. This one sweeps the axes in order, with normal proposals under a
// Metropolis test. The solver rounds the body for it, and proves its answer.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/solvers/anneal.hpp>

#include <iostream>

namespace cw = convexwalk;

struct SweepWalk {
  cw::Index axis = 0;

  template <cw::ChordCursor Cursor, cw::Target<double> Target>
  void step(Cursor& cursor, const Target& target, cw::Random& random) {
    axis = (axis + 1) % cursor.dimension();
    const cw::Interval<> chord = cursor.axis_chord(axis);
    const double length = random.normal();  // in a round body, a length of about 1 suits every axis
    cw::Vector<>& proposal = cursor.scratch() = cursor.position();
    proposal(axis) += length;
    const bool inside = chord.lower < length && length < chord.upper;
    const bool accepted =
        inside && target.potential(proposal) - target.potential(cursor.position()) < random.exponential();
    cursor.advance_axis(axis, accepted ? length : 0);
    ++cursor.work().steps;
  }
};

int main() {
  const cw::Vector<> cost{{3, -1, 4, -2, 5}};

  const cw::Solution<> best = cw::anneal<SweepWalk>(cw::make_simplex(5), cost);

  std::cout << best.status << ": " << best.objective << ", proven at least " << best.bound << ", after "
            << best.work.steps << " steps\n";
  return best.status == cw::Status::optimal && std::abs(best.objective - cost.minCoeff()) < 1e-5 ? 0 : 1;
}
