// The two fast walks for the uniform law on a polytope, and the choice between them.
//
// Rounding makes a matrix dense. A sparse polytope that is well shaped as it stands, such as a box or a simplex, is
// sampled faster by coordinate steps without it. A pilot run tells, and times come from counts of operations, so that
// the choice does not depend on the clock.
#pragma once

#include <convexwalk/sampling/chains/billiard_chain.hpp>
#include <convexwalk/sampling/chains/sweep_group.hpp>
#include <convexwalk/sampling/diagnostics.hpp>
#include <convexwalk/sampling/setup/refinement.hpp>
#include <convexwalk/sampling/setup/shapes.hpp>

#include <cstdint>

namespace convexwalk::detail {

/// Which walk will follow, so that no pilot run is made in vain.
enum class Purpose : std::uint8_t { fastest, sweeps, rounded, flights, any };

/// A facet this many standard deviations away is hardly ever met.
inline constexpr int out_of_reach = 12;

/// The facets that should reflect, from their distances and their contacts in `steps` steps of a pilot. One is left out
/// if it is rarely met, and if all such facets together are met less than once a step. The facets with one more contact
/// stand for the bad luck of the others (Good, 1953). Where the pilot cannot tell, all reflect that are not very far.
template <Real Scalar>
std::vector<bool> reflecting_facets(const Vector<Scalar>& distances, const Vector<Scalar>& contacts, Scalar steps) {
  const auto contacts_up_to = [&](Scalar most) {
    Scalar sum = 0;
    for (const Scalar count : contacts) sum += count <= most ? count : 0;
    return sum;
  };
  Scalar rare = std::floor(steps / 60);
  while (rare >= 0 && contacts_up_to(rare + 1) >= steps) rare = std::ceil(Scalar(0.8) * rare) - 1;
  std::vector<bool> reflects(contacts.size());
  for (Index i = 0; i < contacts.size(); ++i)
    reflects[i] = contacts(i) > std::max<Scalar>(0, rare) || distances(i) < (rare < 0 ? out_of_reach : 1);
  return reflects;
}

template <Real Scalar>
class UniformPolytope {
 public:
  /// `law` holds a first frame, and receives the results.
  UniformPolytope(const PolytopeShape<Scalar>& shape, RoundedLaw<Scalar>& law, Pilot<Scalar>& pilot)
      : shape_(&shape), law_(&law), pilot_(&pilot) {}

  void plan(Purpose purpose, double effective_size) {
    if (purpose != Purpose::rounded && purpose != Purpose::flights) try_sparse_sweeps(purpose);
    const bool done =
        purpose == Purpose::fastest ? law_->sweeps_win : purpose == Purpose::sweeps && law_->sparse_sweeps.make;
    if (law_->stop || done) return;
    // A flight is nearly an effective draw already, so a pilot that kept pace with a long run would cost more than it
    // saves.
    const double effort = std::min(effective_size, 1000 + effective_size / 16);
    refine(*law_, *pilot_, effort, 0, [this](const AffineFrame<Scalar>& frame) { return billiard_in(frame); });
    if (law_->ready()) law_->billiard = {"billiard", law_->frame, billiard_in(law_->frame), law_->points, 23};
  }

 private:
  ChainMaker<Scalar> billiard_in(const AffineFrame<Scalar>& frame) {
    const PolytopeShape<Scalar> rounded = shape_->in(frame);
    Vector<Scalar> contacts = Vector<Scalar>::Zero(rounded.b.size());
    Scalar steps = 0;
    for (const auto& chain : pilot_->chains) {
      static_cast<const BilliardChain<Scalar>&>(*chain).count_contacts(contacts);
      steps += static_cast<Scalar>(chain->work.steps);
    }
    law_->table.reset();
    auto table = std::make_shared<const BilliardTable<Scalar>>(
        rounded.a, rounded.b, reflecting_facets(rounded.b, contacts, steps),
        BilliardTable<Scalar>::most_tabled(frame.dimension(), false));
    law_->table = table;
    return [table](const Vector<Scalar>& start, Random random) {
      return std::make_unique<BilliardChain<Scalar>>(table, flight_time, start, random);
    };
  }

  /// Sweeps in the polytope's own coordinates. Times are nanoseconds for an effective draw, which in a rounded polytope
  /// takes about 3 d bounces or d / 8 sweeps.
  void try_sparse_sweeps(Purpose purpose) {
    constexpr Index length = 250;
    const auto m = static_cast<double>(shape_->a.rows());
    const auto d = static_cast<double>(shape_->a.cols());
    const double billiard = 3 * d * (25 + 0.1 * m);
    const double dense = std::max(1.0, d / 8) * d * (20 + 0.17 * m);
    const double sweep = 3 * d + 1.5 * static_cast<double>((shape_->a.array() != 0).count());
    if (4 * sweep > (purpose == Purpose::fastest ? billiard : std::max(billiard, dense))) return;
    const Vector<Scalar>& centre = law_->frame.centre;
    const auto columns = std::make_shared<const SparseColumns<Scalar>>(shape_->a, shape_->b - times(shape_->a, centre));
    const ChainMaker<Scalar> make = [columns](const Vector<Scalar>& start, Random random) {
      return std::make_unique<SparseSweepChain<Scalar>>(columns, start, random);
    };
    const auto make_group = [columns](GroupStart<Scalar> start) {
      return std::make_unique<SweepGroup<Scalar>>(columns, std::move(start));
    };
    if ((law_->stop = pilot_->run(make, length / 5, length))) return;
    const double size = diagnose(pilot_->draws).bulk_size;
    const double time = size > 50 ? sweep * Pilot<Scalar>::count * length / size : infinity<>;
    if (time < std::max(billiard, dense)) {
      law_->sparse_sweeps = {"cdhr",
                             {centre, {}},
                             make,
                             pilot_->points,
                             100,
                             make_group,
                             SweepGroup<Scalar>::width,
                             columns->sweep_cost()};
    }
    law_->sweeps_win = time < billiard;
    pilot_->points.setZero();
    pilot_->chains.clear();
  }

  const PolytopeShape<Scalar>* shape_;
  RoundedLaw<Scalar>* law_;
  Pilot<Scalar>* pilot_;
};

template <Real Scalar>
ChainPlan<Scalar> sweep_plan(const PolytopeShape<Scalar>& shape, const RoundedLaw<Scalar>& law) {
  if (law.sparse_sweeps.make) return law.sparse_sweeps;
  const PolytopeShape<Scalar> rounded = shape.in(law.frame);
  const auto make = [columns = std::make_shared<const DenseColumns<Scalar>>(rounded.a, rounded.b)](
                        const Vector<Scalar>& start, Random random) {
    return std::make_unique<DenseSweepChain<Scalar>>(columns, start, random);
  };
  return {"cdhr", law.frame, make, law.points, 20 + rounded.a.cols()};
}

}  // namespace convexwalk::detail
