// A spectrahedron with sparse data as a conic set: the x for which constant - matrix x lies in a cone. It also holds
// each block as the Schur-complement formulas need it, and as a cursor does.
#pragma once

#include <convexwalk/conic/conic_set.hpp>
#include <convexwalk/deterministic/interior_point/matrix_cone.hpp>
#include <convexwalk/linalg/sparse/factor_pattern.hpp>

#include <memory>
#include <vector>

namespace convexwalk::detail {

/// Whether a bounce is clearly cheaper on the data as it is than on rounded data, which is dense. Small problems gain
/// little, and the dense frame keeps more digits.
template <Real Scalar>
bool is_worth_keeping_sparse(const Lmi<Scalar>& lmi) {
  constexpr Index cost_of_an_entry = 8;
  constexpr Index least_dense_entries = 50'000;
  const Cone cone = cone_of(lmi);
  const Index d = lmi.dimension();
  Index cost = d * d / 2;
  for (const LmiBlock<Scalar>& block : lmi.blocks()) cost += cost_of_an_entry * block.coefficients.nonZeros();
  return !cone.blocks().empty() && cone.length() * d > std::max(2 * cost, least_dense_entries);
}

/// The block in the order and the storage in which it is factored fastest.
template <Real Scalar>
MatrixBlock<Scalar> patterned_block(const LmiBlock<Scalar>& block) {
  const Index n = block.size;
  std::vector<bool> used(block.length());
  for_each_entry(block.coefficients, [&](Index at, Index, Scalar) { used[at] = true; });
  std::vector<Eigen::Triplet<Scalar>> entries;
  for (Index j = 0, at = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i, ++at) {
      if (used[at] || block.constant(at) != 0) entries.emplace_back(i, j, block.constant(at));
    }
  }
  SparseMatrix<Scalar> shape(n, n);
  shape.setFromTriplets(entries.begin(), entries.end());
  const auto pattern = std::make_shared<const FactorPattern>(factor_pattern(shape));
  std::vector<Index> position(n);
  for (Index k = 0; k < n; ++k) position[pattern->order.empty() ? k : pattern->order[k]] = k;
  Vector<Scalar> constant = Vector<Scalar>::Zero(pattern->length());
  for (const auto& entry : entries)
    constant(pattern->place(position[entry.row()], position[entry.col()])) = entry.value();
  entries.clear();
  for_each_entry(block.coefficients, [&](Index at, Index variable, Scalar value) {
    const auto [i, j] = packed_position(n, at);
    entries.emplace_back(pattern->place(position[i], position[j]), variable, value);
  });
  SparseMatrix<Scalar> coefficients(pattern->length(), block.coefficients.cols());
  coefficients.setFromTriplets(entries.begin(), entries.end());
  return {n, std::move(constant), DenseOrSparse<Scalar>(coefficients), pattern};
}

template <Real Scalar>
class SparseConicSet {
 public:
  Cone cone;
  Vector<Scalar> constant;
  SparseMatrix<Scalar> matrix;
  SparseMatrix<Scalar> normals;  ///< a column for each linear row of `matrix`

  explicit SparseConicSet(const Lmi<Scalar>& lmi)
      : cone(cone_of(lmi)), constant(cone.length()), matrix(cone.length(), lmi.dimension()) {
    const Vector<Scalar> factors = cone.pattern<Scalar>(1, std::numbers::sqrt2_v<Scalar>);
    std::vector<Eigen::Triplet<Scalar>> entries;
    for_each_block(lmi, [&](const LmiBlock<Scalar>& block, Index start) {
      constant.segment(start, block.length()) = block.constant;
      for_each_entry(block.coefficients, [&](Index i, Index j, Scalar value) {
        entries.emplace_back(start + i, j, -factors(start + i) * value);
      });
      if (is_linear(block)) return;
      blocks_.push_back(patterned_block(block));
      cones_.emplace_back(block, Vector<Scalar>::Ones(lmi.dimension()));
    });
    constant.array() *= factors.array();
    matrix.setFromTriplets(entries.begin(), entries.end());
    normals = SparseMatrix<Scalar>(matrix.transpose()).leftCols(cone.rows());
  }

  Index dimension() const { return matrix.cols(); }
  Vector<Scalar> slack(const Vector<Scalar>& x) const { return constant - Vector<Scalar>(matrix * x); }

  /// The blocks with x as their origin.
  std::vector<MatrixBlock<Scalar>> blocks_at(const Vector<Scalar>& x) const {
    std::vector<MatrixBlock<Scalar>> moved = blocks_;
    for (MatrixBlock<Scalar>& block : moved) block.coefficients.add_product(1, x, block.constant);
    return moved;
  }

  /// A frame and a cursor factor in different orders, and both must succeed.
  bool strictly_contains(const Vector<Scalar>& x) const { return inverse_root_of(cone, slack(x)) && admits_cursor(x); }

  /// Whether the blocks have a factor at x in the order of their patterns.
  bool admits_cursor(const Vector<Scalar>& x) const {
    return std::ranges::all_of(blocks_, [&](const MatrixBlock<Scalar>& block) {
      Vector<Scalar> entries = block.constant;
      block.coefficients.add_product(1, x, entries);
      return PatternCholesky<Scalar>(*block.pattern).factor(entries.data(), 0, entries.data());
    });
  }

  /// Adds to the lower triangle of `gram` the products of the columns, once the rows are multiplied by `factors` and
  /// each block is scaled by its root P. For a block that is tr(F_i W F_j W), with W = P P'.
  void add_gram(const Vector<Scalar>& factors, const std::vector<Matrix<Scalar>>& roots, Matrix<Scalar>& gram) const {
    using Entry = typename SparseMatrix<Scalar>::InnerIterator;
    for (Index i = 0; i < cone.rows(); ++i) {
      for (Entry first(normals, i); first; ++first) {
        const Scalar weight = factors(i) * factors(i) * first.value();
        for (Entry second = first; second; ++second) gram(second.row(), first.row()) += weight * second.value();
      }
    }
    Matrix<Scalar> part;
    for (std::size_t k = 0; k < cones_.size(); ++k) {
      cones_[k].weigh_by(product<Scalar>(strided(roots[k]), strided(roots[k]).transposed()));
      cones_[k].newton_block(part);
      const std::vector<int>& variables = cones_[k].variables();
      for (Index j = 0; j < part.cols(); ++j) {
        for (Index i = 0; i < part.rows(); ++i) gram(variables[i], variables[j]) += part(i, j);
      }
    }
  }

  /// For each variable, a bound on the sum of the sizes of the terms in the blocks' part of its diagonal entry.
  Vector<Scalar> gram_terms(const std::vector<Matrix<Scalar>>& roots) const {
    Vector<Scalar> sizes = Vector<Scalar>::Zero(cone.length());
    for (std::size_t k = 0; k < roots.size(); ++k) {
      const Vector<Scalar> norms = row_squares(roots[k], roots[k].rows()).cwiseSqrt();
      write_block(Matrix<Scalar>(norms.lazyProduct(norms.transpose())), cone.blocks()[k], sizes.data());
    }
    Vector<Scalar> sums = Vector<Scalar>::Zero(dimension());
    for_each_entry(matrix, [&](Index i, Index j, Scalar value) { sums(j) += std::abs(value) * sizes(i); });
    return sums.cwiseAbs2();
  }

 private:
  std::vector<MatrixBlock<Scalar>> blocks_;
  mutable std::vector<conic::MatrixCone<Scalar>> cones_;  // they hold their workspace
};

}  // namespace convexwalk::detail
