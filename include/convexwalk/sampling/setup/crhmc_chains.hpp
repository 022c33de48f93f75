// What `sample<Crhmc>` does with each kind of body: it prepares it, checks that the target has a finite mass on it, and
// hands its metric to crhmc_group.hpp.
#pragma once

#include <convexwalk/prepare/crhmc_lmi_start.hpp>
#include <convexwalk/prepare/sparse.hpp>
#include <convexwalk/sampling/chains/crhmc_group.hpp>
#include <convexwalk/sampling/setup/domain.hpp>
#include <convexwalk/sampling/setup/refinement.hpp>
#include <convexwalk/walks/crhmc/geometry.hpp>

#include <utility>

namespace convexwalk::detail {
namespace crhmc {

/// The shape of a Domain that keeps its equations.
template <Real ScalarType>
struct SparseShape {
  using Scalar = ScalarType;

  SparsePolytope<Scalar> body;
  Vector<Scalar> point;  ///< strictly inside the bounds

  void add_lines(Index count) {
    SparseMatrix<Scalar> matrix = body.matrix();
    matrix.conservativeResize(matrix.rows(), matrix.cols() + count);
    body = {matrix, body.rhs(), appended(body.lower(), count, -infinity<Scalar>),
            appended(body.upper(), count, infinity<Scalar>)};
    point = appended(point, count, 0);
  }
};

/// `prepared` is `prepare_sparse(program)`.
template <Real Scalar>
Domain<SparseShape<Scalar>> sparse_domain(const LinearProgram<Scalar>& program,
                                          const PreparedSparsePolytope<Scalar>& prepared) {
  Domain<SparseShape<Scalar>> domain{.variables = program.variables(),
                                     .shape = {prepared.polytope, prepared.point},
                                     .names = program.variable_names,
                                     .proofs = RayProofs<Scalar>::of(program)};
  domain.adopt(prepared);
  return domain;
}

/// Returns why the mass of exp(-slope . x) could not be decided, if so. Throws InvalidArgument if it is infinite.
template <Real Scalar>
std::optional<Status> check_mass(const Domain<SparseShape<Scalar>>& domain, const Vector<Scalar>& slope,
                                 const Monitor& monitor) {
  const std::optional<Vector<Scalar>> ray = domain.level_ray(slope, monitor);
  if (!ray) return monitor.poll().value_or(Status::stalled);
  if (ray->size() > 0) domain.fail_on_ray(*ray);
  return std::nullopt;
}

template <CrhmcWalk Walk, Real Scalar, SmoothTarget<Scalar> T>
ChainSource<Scalar> polytope_source(const LinearProgram<Scalar>& program, const T& target, const Monitor& monitor) {
  const Vector<Scalar> slope = linear_slope<Scalar>(target, program.variables());
  Domain<SparseShape<Scalar>> domain = sparse_domain(program, prepare_sparse(program, monitor));
  if (!domain.stop && LinearTarget<T, Scalar>) domain.stop = check_mass(domain, slope, monitor);
  if (domain.stop) return bare_source<Scalar>(program.variables(), domain.stop);
  const auto& [body, point] = domain.shape;
  Geometry<Scalar> geometry = geometry_of(walk_form(body, point));
  return source_in<Walk, Scalar>(std::move(geometry.metric), {domain.map(point), domain.map.basis * geometry.basis},
                                 target, monitor);
}

template <CrhmcWalk Walk, Real Scalar, SmoothTarget<Scalar> T>
ChainSource<Scalar> spectrahedron_source(const Domain<LmiShape<Scalar>>& domain, const T& target,
                                         const Monitor& monitor) {
  const Vector<Scalar> slope = linear_slope<Scalar>(target, domain.variables);
  if (domain.stop) return bare_source<Scalar>(domain.variables, domain.stop);
  const Lmi<Scalar>& lmi = domain.shape.lmi;
  Vector<Scalar> point = Vector<Scalar>::Zero(lmi.dimension());
  if (LinearTarget<T, Scalar> && domain.map.dimension() > 0) {
    const std::optional<Vector<Scalar>> proven = domain.level_ray(slope, monitor);
    if (proven && proven->size() > 0) domain.fail_on_ray(*proven);
    if (domain.lines > 0) return bare_source<Scalar>(domain.variables, Status::stalled);
    Vector<Scalar> away;
    const auto stop = approach_minimum(conic_set(lmi), slopes(domain.map.basis, slope), point, away, monitor);
    if (stop) return bare_source<Scalar>(domain.variables, stop);
    if (away.size() > 0 && !proven) {
      if (const Vector<Scalar> ray = domain.confirmed(slope, away); ray.size() > 0) domain.fail_on_ray(ray);
      return bare_source<Scalar>(domain.variables, Status::stalled);
    }
  }
  const Index free = domain.map.dimension() - lmi.dimension();
  return source_in<Walk, Scalar>(std::make_unique<LmiMetric<Scalar>>(shifted(lmi, point, free)),
                                 {domain.map(appended(point, free, 0)), domain.map.basis}, target, monitor);
}

/// A second group gives a second thread its work. It must not depend on the threads, so every run gets one whose
/// chains are long enough for R-hat to settle on twice as many.
template <Real Scalar>
ChainSource<Scalar> with_default_chains(ChainSource<Scalar> source, const SampleOptions& options) {
  constexpr double size_of_a_chain = 60;
  const Index two_groups = 2 * source.group_size;
  if (expected_effective_size(options) >= size_of_a_chain * static_cast<double>(two_groups))
    source.default_chains = std::max(source.default_chains, two_groups);
  return source;
}

}  // namespace crhmc

/// The program's objective plays no part.
template <CrhmcWalk Walk, Real Scalar, SmoothTarget<Scalar> T>
ChainSource<Scalar> chain_source(WalkTag<Walk> /*walk*/, const LinearProgram<Scalar>& program, const T& target,
                                 const SampleOptions& options, const Monitor& monitor) {
  return crhmc::with_default_chains(crhmc::polytope_source<Walk>(program, target, monitor), options);
}

template <CrhmcWalk Walk, class B, SmoothTarget<typename B::Scalar> T, Real Scalar = typename B::Scalar>
  requires std::same_as<B, HPolytope<Scalar>> || std::same_as<B, SparsePolytope<Scalar>>
ChainSource<Scalar> chain_source(WalkTag<Walk> walk, const B& body, const T& target, const SampleOptions& options,
                                 const Monitor& monitor) {
  return chain_source(walk, linear_program(body, Vector<Scalar>::Zero(body.dimension())), target, options, monitor);
}

template <CrhmcWalk Walk, class B, SmoothTarget<typename B::Scalar> T, Real Scalar = typename B::Scalar>
  requires std::same_as<B, Spectrahedron<Scalar>> || std::same_as<B, SemidefiniteProgram<Scalar>>
ChainSource<Scalar> chain_source(WalkTag<Walk> /*walk*/, const B& body, const T& target, const SampleOptions& options,
                                 const Monitor& monitor) {
  return crhmc::with_default_chains(
      crhmc::spectrahedron_source<Walk>(domain_of(body, options, monitor), target, monitor), options);
}

}  // namespace convexwalk::detail
