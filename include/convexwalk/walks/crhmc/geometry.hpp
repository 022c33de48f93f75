// A body as the chains see it: the metric that its form asks for, and the way back to the body's variables.
#pragma once

#include <convexwalk/prepare/crhmc_form.hpp>
#include <convexwalk/walks/crhmc/lmi_metric.hpp>
#include <convexwalk/walks/crhmc/polytope_metric.hpp>

#include <memory>

namespace convexwalk::detail::crhmc {

/// The origin of the metric's variables is strictly inside, and a position z is the step basis z from a known point.
template <Real Scalar>
struct Geometry {
  std::unique_ptr<Metric<Scalar>> metric;
  SparseMatrix<Scalar> basis;
};

template <Real Scalar>
Geometry<Scalar> geometry_of(const WalkForm<Scalar>& form) {
  if (!form.by_inequalities) return {std::make_unique<PolytopeMetric<Scalar>>(form.polytope), form.basis};
  const InequalityForm<Scalar> inequalities = inequality_form(form.polytope);
  return {std::make_unique<LmiMetric<Scalar>>(inequalities.walls), form.basis * inequalities.basis};
}

template <Real Scalar, EntryOf<Scalar> Entry = Lanes<Scalar>>
Geometry<Scalar> geometry_of(const Lmi<Scalar>& lmi, LmiShortcuts shortcuts = {}) {
  SparseMatrix<Scalar> identity(lmi.dimension(), lmi.dimension());
  identity.setIdentity();
  return {std::make_unique<LmiMetric<Scalar, Entry>>(lmi, shortcuts), identity};
}

/// The LMI in the step from `point`, with `free` more variables that occur in no block.
template <Real Scalar>
Lmi<Scalar> shifted(const Lmi<Scalar>& lmi, const Vector<Scalar>& point, Index free = 0) {
  Lmi<Scalar> result(lmi.dimension() + free);
  for (LmiBlock<Scalar> block : lmi.blocks()) {
    block.constant += block.coefficients * point;
    block.coefficients.conservativeResize(block.length(), result.dimension());
    result.add_block(std::move(block));
  }
  return result;
}

}  // namespace convexwalk::detail::crhmc
