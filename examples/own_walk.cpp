// A walk of one's own is a type with `step`. This one sweeps the axes in order, and mirrors the point in the middle of
// each chord under a Metropolis test, which carries it further than a fresh draw does. Its bound comes for free.
#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/solvers/anneal.hpp>

#include <iostream>

namespace cw = convexwalk;

struct MirrorWalk {
  cw::Index axis = 0;

  template <cw::ChordCursor Cursor, cw::Target<double> Target>
  void step(Cursor& cursor, const Target& target, cw::Random& random) {
    axis = (axis + 1) % cursor.dimension();
    const cw::Interval<> chord = cursor.axis_chord(axis);
    // Both proposals are symmetric. Without the uniform one, the walk could run in a cycle.
    const bool mirror = random.uniform() < 0.5;
    const double length =
        mirror ? chord.lower + chord.upper : chord.lower + random.uniform() * (chord.upper - chord.lower);
    cw::Vector<>& proposal = cursor.scratch() = cursor.position();
    proposal(axis) += length;
    const bool accepted = target.potential(proposal) - target.potential(cursor.position()) < random.exponential();
    cursor.advance_axis(axis, accepted ? length : 0);
    ++cursor.work().steps;
  }
};

int main() {
  const cw::Vector<> cost{{3, -1, 4, -2, 5}};

  const cw::Solution<> best = cw::anneal<MirrorWalk>(cw::make_simplex(5), cost);

  std::cout << best.status << ": " << best.objective << ", proven at least " << best.bound << ", after "
            << best.work.steps << " steps\n";
  return best.status == cw::Status::optimal && std::abs(best.objective - cost.minCoeff()) < 1e-5 ? 0 : 1;
}
