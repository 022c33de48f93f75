// The set {x : C + x_1 F_1 + ... + x_d F_d is positive semidefinite}. It may be unbounded or empty.
//
// Diagonal and 1 by 1 blocks are linear inequalities and go to a polytope. Along a line, each other block is a pencil.
#pragma once

#include <convexwalk/bodies/h_polytope.hpp>
#include <convexwalk/bodies/lmi.hpp>
#include <convexwalk/linalg/dense/pencil.hpp>

#include <Eigen/Cholesky>

#include <utility>
#include <vector>

namespace convexwalk {
namespace detail {

/// A symmetric block, packed as in LmiBlock unless it has a pattern.
template <Real Scalar>
struct MatrixBlock {
  Index size = 0;
  Vector<Scalar> constant{};
  DenseOrSparse<Scalar> coefficients{};
  std::shared_ptr<const FactorPattern> pattern{};
};

/// The residual of a null vector that places a wall to about the square root of the machine precision, or better.
template <Real Scalar>
inline const Scalar wall_residual = std::pow(epsilon<Scalar>, Scalar(0.4));

/// The linear blocks of an LMI, stacked in their order.
template <Real Scalar>
HPolytope<Scalar> linear_part(const Lmi<Scalar>& lmi) {
  std::vector<Eigen::Triplet<Scalar>> entries;
  std::vector<Scalar> offsets;
  for (const LmiBlock<Scalar>& block : lmi.blocks()) {
    if (!is_linear(block)) continue;
    for (Index j = 0; j < lmi.dimension(); ++j) {
      for (typename SparseMatrix<Scalar>::InnerIterator entry(block.coefficients, j); entry; ++entry) {
        entries.emplace_back(std::ssize(offsets) + entry.row(), j, -entry.value());
      }
    }
    offsets.insert(offsets.end(), block.constant.begin(), block.constant.end());
  }
  SparseMatrix<Scalar> a(std::ssize(offsets), lmi.dimension());
  a.setFromTriplets(entries.begin(), entries.end());
  return {a, Eigen::Map<const Vector<Scalar>>(offsets.data(), a.rows())};
}

}  // namespace detail

/// These oracles set up their workspace at every call. A walk's cursor does so once.
template <Real ScalarType = double>
class Spectrahedron {
 public:
  using Scalar = ScalarType;

  /// The set of `lmi`, which may be unbounded or empty.
  explicit Spectrahedron(Lmi<Scalar> lmi) : lmi_(std::move(lmi)), rows_(detail::linear_part(lmi_)) {
    for (const LmiBlock<Scalar>& block : lmi_.blocks()) {
      if (detail::is_linear(block)) continue;
      blocks_.push_back({block.size, block.constant, detail::DenseOrSparse<Scalar>(block.coefficients)});
    }
  }

  Index dimension() const { return lmi_.dimension(); }
  /// As it was given.
  const Lmi<Scalar>& lmi() const { return lmi_; }

  /// A singular block counts as outside.
  bool contains(const Vector<Scalar>& x) const {
    return rows_.contains(x) &&
           std::ranges::all_of(blocks_, [&](const auto& block) { return at(block, x).refactor(); });
  }

  Interval<Scalar> chord(const Vector<Scalar>& x, const Vector<Scalar>& v) const {
    Interval<Scalar> range = rows_.chord(x, v);
    for (const auto& block : blocks_) {
      detail::Pencil<Scalar> pencil = along(block, x, v);
      range.upper = std::min(range.upper, pencil.exit_time(1, detail::wall_residual<Scalar>));
      range.lower = std::max(range.lower, -pencil.exit_time(-1, detail::wall_residual<Scalar>));
    }
    return range;
  }

  Scalar first_hit(const Vector<Scalar>& x, const Vector<Scalar>& v, Vector<Scalar>& normal) const {
    Scalar first = rows_.first_hit(x, v, normal);
    for (const auto& block : blocks_) {
      detail::Pencil<Scalar> pencil = along(block, x, v);
      const Scalar head_start = leave_wall(pencil);
      const Scalar time = head_start + pencil.exit_time(1, detail::wall_residual<Scalar>);
      if (!(time < first)) continue;
      first = time;
      Vector<Scalar> weights(block.constant.size());
      pencil.null_weights(weights);
      block.coefficients.multiply_transposed(-weights, normal);
    }
    return first;
  }

  /// Minus the logarithm of the determinant. With B_i = L^-1 F_i L^-T, the derivatives are -tr B_i and tr(B_i B_j).
  std::optional<Barrier<Scalar>> barrier(const Vector<Scalar>& x) const {
    std::optional<Barrier<Scalar>> total = rows_.barrier(x);
    if (!total) return std::nullopt;
    for (const auto& block : blocks_) {
      const Eigen::LLT<Matrix<Scalar>> factor(detail::unpack(at(block, x).slack.data(), block.size));
      if (factor.info() != Eigen::Success) return std::nullopt;
      const Matrix<Scalar> inverse = factor.matrixL().solve(Matrix<Scalar>::Identity(block.size, block.size));
      Matrix<Scalar> scaled = block.coefficients.to_dense();
      for (Index j = 0; j < dimension(); ++j) {
        const Matrix<Scalar> half = inverse * detail::unpack(&scaled(0, j), block.size);
        const Matrix<Scalar> b = half * inverse.transpose();
        total->gradient(j) -= b.trace();
        detail::pack_lower(b, &scaled(0, j), std::sqrt(Scalar(2)));
      }
      total->value += 2 * inverse.diagonal().array().log().sum();
      total->hessian.noalias() += scaled.transpose() * scaled;
    }
    return total;
  }

  Scalar barrier_parameter() const { return static_cast<Scalar>(lmi_.size()); }

  /// The cut u'S(y)u >= 0 for an eigenvector u of S(x) with a negative eigenvalue.
  std::optional<HalfSpace<Scalar>> separate(const Vector<Scalar>& x) const {
    if (auto cut = rows_.separate(x)) return cut;
    for (const auto& block : blocks_) {
      detail::Pencil<Scalar> pencil = at(block, x);
      if (pencil.refactor()) continue;
      // The pencil I + t S(x) ends along the eigenvector of the least eigenvalue.
      pencil.rate = std::exchange(pencil.slack, identity(block.size));
      if (!std::isfinite(pencil.exit_time(1, detail::wall_residual<Scalar>))) continue;
      Vector<Scalar> weights(block.constant.size());
      pencil.null_weights(weights);
      HalfSpace<Scalar> cut{Vector<Scalar>(dimension()), weights.dot(block.constant)};
      block.coefficients.multiply_transposed(-weights, cut.normal);
      return cut;
    }
    return std::nullopt;
  }

  /// For cursors: the linear blocks, as a polytope.
  const HPolytope<Scalar>& stored_rows() const { return rows_; }
  /// For cursors: the blocks that are not linear.
  const std::vector<detail::MatrixBlock<Scalar>>& stored_blocks() const { return blocks_; }

 private:
  static Vector<Scalar> identity(Index size) { return detail::pack<Scalar>(Matrix<Scalar>::Identity(size, size)); }

  static detail::Pencil<Scalar> at(const detail::MatrixBlock<Scalar>& block, const Vector<Scalar>& x) {
    detail::Pencil<Scalar> pencil(block.size);
    pencil.slack = block.constant;
    block.coefficients.add_product(1, x, pencil.slack);
    return pencil;
  }

  /// A point on the boundary is brought inside by widening the block by a few rounding errors.
  static detail::Pencil<Scalar> along(const detail::MatrixBlock<Scalar>& block, const Vector<Scalar>& x,
                                      const Vector<Scalar>& v) {
    detail::Pencil<Scalar> pencil = at(block, x);
    block.coefficients.add_product(1, v, pencil.rate);
    const Scalar size = std::max(detail::max_abs(pencil.slack), detail::max_abs(block.constant));
    for (Scalar share = 100 * detail::epsilon<Scalar>; !pencil.refactor(); share *= 10) {
      detail::require(share < detail::wall_residual<Scalar>, "x is outside the spectrahedron");
      pencil.slack += share * size * identity(block.size);
    }
    return pencil;
  }

  /// Moves the pencil inwards and returns how far. On a wall, one eigenvalue is so large that it drowns the others.
  static Scalar leave_wall(detail::Pencil<Scalar>& pencil) {
    Scalar t = pencil.slack.norm() / pencil.rate.norm();
    for (int attempt = 0; attempt < 20 && std::isfinite(t); ++attempt, t /= 4) {
      if (!pencil.allows(2 * t)) continue;
      pencil.advance(t);
      return t;
    }
    return 0;
  }

  Lmi<Scalar> lmi_;
  HPolytope<Scalar> rows_;
  std::vector<detail::MatrixBlock<Scalar>> blocks_;
};

}  // namespace convexwalk
