// From what a user passes to a full-dimensional shape with the origin inside, and the map back to the user's variables.
#pragma once

#include <convexwalk/prepare/linear.hpp>
#include <convexwalk/prepare/recession.hpp>
#include <convexwalk/prepare/semidefinite.hpp>
#include <convexwalk/programs/conversions.hpp>
#include <convexwalk/sampling/options.hpp>
#include <convexwalk/sampling/setup/shapes.hpp>

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk::detail {

/// What a program can prove of the rays on which slope . x does not rise. The functions are those of recession.hpp, and
/// are empty for a body that is known by its oracles, and for one that is evidently `bounded`.
template <Real Scalar>
struct RayProofs {
  template <Program P>
  static RayProofs of(const P& original) {
    if constexpr (std::same_as<P, LinearProgram<Scalar>>) {
      if (recession::signs_prove_bounded(original)) return {.bounded = true};
    }
    const auto program = std::make_shared<const P>(original);
    return {.find = [program](const Vector<Scalar>& slope,
                              const Monitor& monitor) { return recession::find_level_ray(*program, slope, monitor); },
            .ray_near =
                [program](const Vector<Scalar>& slope, const Vector<Scalar>& estimate) {
                  return recession::ray_near(recession::levelled(*program, slope), estimate);
                },
            .proven_variables =
                [program](const Vector<Scalar>& ray) {
                  return recession::proven_variables(recession::levelled<Scalar>(*program, {}), ray);
                }};
  }

  bool bounded = false;
  std::function<std::optional<Vector<Scalar>>(const Vector<Scalar>& slope, const Monitor&)> find{};
  std::function<Vector<Scalar>(const Vector<Scalar>& slope, const Vector<Scalar>& estimate)> ray_near{};
  std::function<std::vector<Index>(const Vector<Scalar>& ray)> proven_variables{};
};

template <class ShapeType>
struct Domain {
  using Shape = ShapeType;
  using Scalar = typename Shape::Scalar;

  std::optional<Status> stop{};
  Index variables = 0;
  AffineMap<Scalar> map{};
  Shape shape{};
  Index lines = 0;                   ///< along this many of the last coordinates the set has no end
  std::vector<std::string> names{};  ///< of the user's variables; may be empty
  RayProofs<Scalar> proofs{};

  /// Takes the map of a preparation, once the shape is set. Throws InvalidArgument for an empty set.
  void adopt(const Preparation<Scalar>& prepared) {
    require(prepared.stop != Status::infeasible, "the set is empty: no point satisfies all of its constraints");
    if ((stop = prepared.stop)) return;
    map = prepared.map;
    lines = prepared.lines.cols();
    if (lines == 0) return;
    map.basis.conservativeResize(variables, prepared.map.dimension() + lines);
    map.basis.rightCols(lines) = prepared.lines;
    shape.add_lines(lines);
  }

  /// Decides whether exp(-slope . x) has a finite mass, by the cheapest proof that does. The result has no entries if
  /// it has, is a level ray if it has not, and is missing if neither was proven. All is in the user's variables.
  std::optional<Vector<Scalar>> level_ray(const Vector<Scalar>& slope, const Monitor& monitor) const {
    if (proofs.bounded || map.dimension() == 0) return Vector<Scalar>();
    if (!proofs.find) return std::nullopt;
    if (lines > 0) {
      const Vector<Scalar> line = confirmed(slope, Vector<Scalar>::Unit(map.dimension(), map.dimension() - 1), true);
      return line.size() > 0 ? std::optional(line) : std::nullopt;
    }
    if constexpr (std::same_as<Shape, PolytopeShape<Scalar>>) {
      if (recession::multipliers_balance(shape.a, shape.b, slopes(map.basis, slope), monitor)) return Vector<Scalar>();
    }
    return proofs.find(slope, monitor);
  }

  /// A proven level ray near a direction of the shape, in the user's variables, or else an empty vector. An
  /// oracle is taken at its word. A line may be followed either way.
  Vector<Scalar> confirmed(const Vector<Scalar>& slope, const Vector<Scalar>& direction, bool is_line = false) const {
    if (proofs.bounded) return {};
    Vector<Scalar> ray = map.direction(direction);
    if (is_line && slope.dot(ray) > 0) ray = -ray;
    return proofs.find ? proofs.ray_near(slope, ray) : ray;
  }

  /// Throws InvalidArgument, naming the variables that change most along a confirmed ray.
  [[noreturn]] void fail_on_ray(const Vector<Scalar>& ray) const {
    const auto name = [&](Index j) { return names.empty() ? message('x', j + 1) : names[j]; };
    std::vector<Index> open;
    if (proofs.find) open = proofs.proven_variables(ray);
    if (open.empty()) ray.cwiseAbs().maxCoeff(&open.emplace_back());
    const Index first = open.front();
    std::string others;
    for (std::size_t k = 1; k < open.size(); ++k) others += (k == 1 ? ", together with " : ", ") + name(open[k]);
    throw InvalidArgument(message("the set is unbounded and the target has no finite mass on it: ", name(first),
                                  ray(first) > 0 ? " can rise" : " can fall", " without limit", others));
  }
};

template <Real Scalar>
Domain<PolytopeShape<Scalar>> domain_of(const LinearProgram<Scalar>& program, const SampleOptions& /*options*/,
                                        const Monitor& monitor) {
  PreparedPolytope<Scalar> prepared = prepare(program, monitor);
  Domain<PolytopeShape<Scalar>> domain{.variables = program.variables(),
                                       .shape = {std::move(prepared.a), std::move(prepared.b)},
                                       .names = program.variable_names,
                                       .proofs = RayProofs<Scalar>::of(program)};
  domain.adopt(prepared);
  return domain;
}

template <Real Scalar>
Domain<PolytopeShape<Scalar>> domain_of(const HPolytope<Scalar>& body, const SampleOptions& options,
                                        const Monitor& monitor) {
  return domain_of(linear_program(body, Vector<Scalar>::Zero(body.dimension())), options, monitor);
}

template <Real Scalar>
Domain<PolytopeShape<Scalar>> domain_of(const SparsePolytope<Scalar>& body, const SampleOptions& options,
                                        const Monitor& monitor) {
  return domain_of(linear_program(body, Vector<Scalar>::Zero(body.dimension())), options, monitor);
}

template <Real Scalar>
AffineMap<Scalar> shift_by(Vector<Scalar> origin) {
  SparseMatrix<Scalar> identity(origin.size(), origin.size());
  identity.setIdentity();
  return {std::move(origin), identity};
}

template <Real Scalar>
Domain<LmiShape<Scalar>> domain_of(const SemidefiniteProgram<Scalar>& program, const SampleOptions& /*options*/,
                                   const Monitor& monitor) {
  PreparedLmi<Scalar> prepared = prepare(program, monitor);
  require(prepared.stop != Status::stalled,
          "no point inside the spectrahedron was found: a block may be singular at all of its points");
  Domain<LmiShape<Scalar>> domain{
      .variables = program.variables(), .shape = {std::move(prepared.lmi)}, .proofs = RayProofs<Scalar>::of(program)};
  domain.adopt(prepared);
  return domain;
}

template <Real Scalar>
Domain<LmiShape<Scalar>> domain_of(const Spectrahedron<Scalar>& body, const SampleOptions& options,
                                   const Monitor& monitor) {
  return domain_of(SemidefiniteProgram<Scalar>{body.lmi(), Vector<Scalar>::Zero(body.dimension())}, options, monitor);
}

template <HullBody B, Real Scalar = typename B::Scalar>
Domain<HullShape<Scalar>> domain_of(const B& body, const SampleOptions& /*options*/, const Monitor& /*monitor*/) {
  return {.variables = body.dimension(),
          .map = {body.centre(), body.stored_axes().sparseView()},
          .shape = {body},
          .proofs = {.bounded = true}};
}

template <Body B>
  requires(!HullBody<B>) && (MembershipBody<B> || ChordBody<B> || ReflectingBody<B>)
Domain<OracleShape<typename B::Scalar>> domain_of(const B& body, const SampleOptions& options,
                                                  const Monitor& /*monitor*/) {
  using Scalar = typename B::Scalar;
  Vector<Scalar> start = options.start.template cast<Scalar>();
  if constexpr (CentredBody<B>) {
    if (start.size() == 0) start = body.inner_point();
  }
  const bool guessed = start.size() == 0;
  if (guessed && MembershipBody<B>) start.setZero(body.dimension());
  bool inside = start.size() == body.dimension();
  if (!guessed) require_vector("start", start, body.dimension());
  if constexpr (MembershipBody<B>) inside = body.contains(start);
  require(inside,
          guessed ? "the body knows no point inside itself: set the option start" : "start is outside the body");
  return {.variables = body.dimension(),
          .map = shift_by(start),
          .shape = {std::make_shared<const Oracles<Scalar>>(oracles_of(body)), start}};
}

}  // namespace convexwalk::detail
