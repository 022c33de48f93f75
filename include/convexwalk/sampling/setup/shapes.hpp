// The kinds of body that sampling works on, in coordinates z whose origin is strictly inside. A shape rounds
// itself for a potential, and gives the body that walks see in a frame.
#pragma once

#include <convexwalk/bodies/hull.hpp>
#include <convexwalk/bodies/spectrahedron.hpp>
#include <convexwalk/prepare/framed_body.hpp>
#include <convexwalk/prepare/rounding/barrier.hpp>
#include <convexwalk/prepare/rounding/lewis.hpp>

#include <memory>

namespace convexwalk::detail {

/// {z : a z <= b}, with rows of unit length.
template <Real ScalarType>
struct PolytopeShape {
  using Scalar = ScalarType;
  using Framed = HPolytope<Scalar>;

  Matrix<Scalar> a{};
  Vector<Scalar> b{};

  PolytopeShape in(const AffineFrame<Scalar>& frame) const {
    PolytopeShape result{product<Scalar>(strided(a), strided(frame.axes)), b - times(a, frame.centre)};
    const Vector<Scalar> scale = row_squares(result.a, a.rows()).cwiseSqrt().cwiseInverse();
    result.a.array().colwise() *= scale.array();
    result.b.array() *= scale.array();
    return result;
  }

  Framed body_in(const AffineFrame<Scalar>& frame) const {
    const PolytopeShape rounded = in(frame);
    return {rounded.a, rounded.b};
  }

  Rounding<Scalar> round(const QuadraticPotential<Scalar>& potential, const Monitor& monitor, int threads = 1) const {
    return LewisRounding<Scalar>(a, b, potential, threads).run(monitor);
  }

  /// Adds coordinates that no constraint depends on.
  void add_lines(Index count) {
    a.conservativeResize(Eigen::NoChange, a.cols() + count);
    a.rightCols(count).setZero();
  }
};

template <Real ScalarType>
struct LmiShape {
  using Scalar = ScalarType;
  using Framed = Spectrahedron<Scalar>;

  Lmi<Scalar> lmi{};

  Framed body_in(const AffineFrame<Scalar>& frame) const {
    Lmi<Scalar> framed(frame.dimension());
    for (const LmiBlock<Scalar>& block : lmi.blocks()) {
      const DenseOrSparse<Scalar> coefficients(block.coefficients);
      Matrix<Scalar> moved = Matrix<Scalar>::Zero(block.length(), frame.dimension());
      for (Index j = 0; j < moved.cols(); ++j) coefficients.add_product(1, frame.axes.col(j), moved.col(j));
      Vector<Scalar> constant = block.constant;
      coefficients.add_product(1, frame.centre, constant);
      framed.add_block({block.size, block.diagonal, constant, moved.sparseView()});
    }
    return Framed(std::move(framed));
  }

  Rounding<Scalar> round(const QuadraticPotential<Scalar>& potential, const Monitor& monitor,
                         int /*threads*/ = 1) const {
    const auto barrier = [this](const AffineFrame<Scalar>& frame) {
      return body_in(frame).barrier(Vector<Scalar>::Zero(frame.dimension()));
    };
    return BarrierRounding<Scalar>(barrier, potential).run(monitor);
  }

  /// A frame may have more coordinates than the inequality has.
  void add_lines(Index /*count*/) {}
};

/// A body that is known by its oracles alone.
template <Real ScalarType>
struct OracleShape {
  using Scalar = ScalarType;
  using Framed = FramedBody<Scalar>;

  std::shared_ptr<const Oracles<Scalar>> oracles{};
  Vector<Scalar> origin{};

  Framed body_in(const AffineFrame<Scalar>& frame) const { return {oracles, {origin + frame.centre, frame.axes}}; }

  Rounding<Scalar> round(const QuadraticPotential<Scalar>& potential, const Monitor& monitor,
                         int /*threads*/ = 1) const {
    if (!oracles->barrier) return by_chords(potential, monitor);
    const auto barrier = [this](const AffineFrame<Scalar>& frame) {
      return body_in(frame).barrier(Vector<Scalar>::Zero(frame.dimension()));
    };
    return BarrierRounding<Scalar>(barrier, potential).run(monitor);
  }

  void add_lines(Index /*count*/) {}

 private:
  /// Scales each variable to its chord through the origin. The draws of a pilot run find the rest of the shape.
  Rounding<Scalar> by_chords(const QuadraticPotential<Scalar>& potential, const Monitor& monitor) const {
    AffineFrame<Scalar> frame = AffineFrame<Scalar>::identity(origin.size());
    for (Index j = 0; j < origin.size(); ++j) {
      if (const std::optional<Status> stop = monitor.poll()) return {.stop = stop};
      const Vector<Scalar> axis = frame.axes.col(j);
      const Interval<Scalar> chord = oracles->chord(origin, axis);
      const Scalar slope = potential.linear(j);
      const Scalar stiffness = potential.root.rows() > 0 ? potential.root.col(j).norm() : 0;
      if (stiffness == 0 && std::isinf(chord.upper) && slope <= 0) return {.ray = axis};
      if (stiffness == 0 && std::isinf(chord.lower) && slope >= 0) return {.ray = -axis};
      require(chord.upper > chord.lower, "the start point is not strictly inside the body");
      frame.axes(j, j) = 1 / (2 / (chord.upper - chord.lower) + (stiffness > 0 ? stiffness : std::abs(slope)));
    }
    return {.frame = std::move(frame)};
  }
};

/// A convex hull or a zonotope, in its inner coordinates.
template <Real ScalarType>
struct HullShape {
  using Scalar = ScalarType;
  using Framed = Hull<Scalar>;

  Hull<Scalar> hull;

  Framed body_in(const AffineFrame<Scalar>& frame) const { return hull.in_frame(frame.centre, frame.axes); }

  Rounding<Scalar> round(const QuadraticPotential<Scalar>& potential, const Monitor& monitor,
                         int /*threads*/ = 1) const {
    const AffineFrame<Scalar> inner = AffineFrame<Scalar>::identity(hull.interior_dimension());
    const OracleShape<Scalar> by_oracles{std::make_shared<const Oracles<Scalar>>(oracles_of(body_in(inner))),
                                         inner.centre};
    return by_oracles.round(potential, monitor);
  }

  void add_lines(Index /*count*/) {}
};

}  // namespace convexwalk::detail
