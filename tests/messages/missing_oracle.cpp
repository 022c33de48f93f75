// Calls that must not compile. check.cmake expects one short error for each, which names the concept in its comment.
#include <convexwalk/sampling/sample.hpp>
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/cutting_plane.hpp>

namespace cw = convexwalk;

struct NoOracle {
  using Scalar = double;
  cw::Index dimension() const;
};

struct OnlyChords : NoOracle {
  cw::Interval<double> chord(const cw::Vector<>& x, const cw::Vector<>& v) const;
};

void misuse(const cw::Vector<>& cost) {
  cw::anneal(NoOracle{}, cost);                         // lacks ChordBody
  cw::anneal<cw::ReflectiveHmc>(OnlyChords{}, cost);    // lacks ReflectingBody
  cw::cutting_plane<cw::BallWalk>(OnlyChords{}, cost);  // lacks MembershipBody
  cw::sample(NoOracle{});                               // lacks MembershipBody
  cw::sample<cw::Billiard>(OnlyChords{});               // lacks ReflectingBody
  cw::sample<cw::Dikin>(OnlyChords{});                  // lacks BarrierBody
}
