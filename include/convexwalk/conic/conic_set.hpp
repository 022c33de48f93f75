// Polytopes and spectrahedra in one dense form: the x for which constant - matrix x lies in a cone.
#pragma once

#include <convexwalk/bodies/spectrahedron.hpp>
#include <convexwalk/conic/cone.hpp>
#include <convexwalk/programs/solution.hpp>

#include <utility>

namespace convexwalk::detail {

template <Real Scalar>
struct ConicSet {
  Cone cone{};
  Vector<Scalar> constant{};
  Matrix<Scalar> matrix{};

  Index dimension() const { return matrix.cols(); }
  Vector<Scalar> slack(const Vector<Scalar>& x) const { return constant - times(matrix, x); }
  bool strictly_contains(const Vector<Scalar>& x) const { return inverse_root_of(cone, slack(x)).has_value(); }
};

inline constexpr Index most_dense_entries = Index{1} << 26;

inline void require_dense_fit(Index length, Index dimension) {
  require(length * dimension <= most_dense_entries, "the set is too large for a dense method (", length, " by ",
          dimension, " entries, limit ", most_dense_entries, "): solve it with the interior-point method");
}

template <Real Scalar>
ConicSet<Scalar> conic_set(const HPolytope<Scalar>& body) {
  require_dense_fit(body.facets(), body.dimension());
  return {Cone(body.facets()), body.rhs(), body.dense_matrix()};
}

/// The linear blocks give the rows, in their order.
template <Real Scalar>
Cone cone_of(const Lmi<Scalar>& lmi) {
  Index rows = 0;
  std::vector<Index> sizes;
  for (const LmiBlock<Scalar>& block : lmi.blocks()) {
    if (is_linear(block)) {
      rows += block.size;
    } else {
      sizes.push_back(block.size);
    }
  }
  return Cone(rows, sizes);
}

/// Calls visit(block, start) with each block's place in a member of that cone.
template <Real Scalar, std::invocable<const LmiBlock<Scalar>&, Index> Visit>
void for_each_block(const Lmi<Scalar>& lmi, const Visit& visit) {
  Index next_row = 0;
  Index next_block = cone_of(lmi).rows();
  for (const LmiBlock<Scalar>& block : lmi.blocks()) {
    Index& start = is_linear(block) ? next_row : next_block;
    visit(block, std::exchange(start, start + block.length()));
  }
}

template <Real Scalar>
ConicSet<Scalar> conic_set(const Lmi<Scalar>& lmi) {
  const Cone cone = cone_of(lmi);
  require_dense_fit(cone.length(), lmi.dimension());
  ConicSet<Scalar> set{cone, Vector<Scalar>(cone.length()), Matrix<Scalar>(cone.length(), lmi.dimension())};
  for_each_block(lmi, [&](const LmiBlock<Scalar>& block, Index start) {
    set.constant.segment(start, block.length()) = block.constant;
    set.matrix.middleRows(start, block.length()) = block.coefficients;
  });
  const Vector<Scalar> factors = cone.pattern<Scalar>(1, std::numbers::sqrt2_v<Scalar>);
  set.constant.array() *= factors.array();
  set.matrix.array().colwise() *= -factors.array();
  return set;
}

template <Real Scalar>
ConicSet<Scalar> conic_set(const Spectrahedron<Scalar>& body) {
  return conic_set(body.lmi());
}

/// Multipliers in the cone of `lmi`, as its blocks.
template <Real Scalar>
Dual<Scalar> dual_blocks(const Lmi<Scalar>& lmi, const Vector<Scalar>& y) {
  const Cone cone = cone_of(lmi);
  Dual<Scalar> dual;
  Index next_row = 0;
  std::size_t next_block = 0;
  for (const LmiBlock<Scalar>& block : lmi.blocks()) {
    if (is_linear(block)) {
      dual.blocks.emplace_back(y.segment(next_row, block.size));
      next_row += block.size;
    } else {
      dual.blocks.push_back(block_of(y, cone.blocks()[next_block++]));
    }
  }
  return dual;
}

/// The blocks of identity - b z, as a cursor takes them.
template <Real Scalar>
std::vector<MatrixBlock<Scalar>> matrix_blocks(const Cone& cone, const Matrix<Scalar>& b) {
  const Vector<Scalar> identity = cone.identity<Scalar>();
  const Vector<Scalar> factors = cone.unscaling<Scalar>();
  std::vector<MatrixBlock<Scalar>> blocks;
  blocks.reserve(cone.blocks().size());
  for (const auto [start, n] : cone.blocks()) {
    const Index length = packed_size(n);
    const Matrix<Scalar> entries = (-factors.segment(start, length)).asDiagonal() * b.middleRows(start, length);
    blocks.push_back({n, identity.segment(start, length), DenseOrSparse<Scalar>(entries)});
  }
  return blocks;
}

}  // namespace convexwalk::detail
