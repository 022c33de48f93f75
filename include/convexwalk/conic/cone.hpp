// The product of non-negative rows and positive semidefinite blocks. A member is one vector: the rows, then each
// block's lower triangle with sqrt(2) on the entries off the diagonal, so that the dot product is the trace product.
#pragma once

#include <convexwalk/core/parallel.hpp>
#include <convexwalk/linalg/dense/inverse_cholesky.hpp>
#include <convexwalk/linalg/dense/packed.hpp>
#include <convexwalk/linalg/dense/symmetric_eigen.hpp>

#include <numbers>
#include <optional>
#include <vector>

namespace convexwalk::detail {

class Cone {
 public:
  struct Block {
    Index start;
    Index size;
  };

  explicit Cone(Index rows = 0, const std::vector<Index>& sizes = {}) : rows_(rows), length_(rows), degree_(rows) {
    for (const Index size : sizes) {
      blocks_.push_back({length_, size});
      length_ += packed_size(size);
      degree_ += size;
    }
  }

  Index rows() const { return rows_; }
  Index length() const { return length_; }
  Index degree() const { return degree_; }  ///< the barrier parameter
  const std::vector<Block>& blocks() const { return blocks_; }

  Cone with_rows(Index rows) const {
    std::vector<Index> sizes(blocks_.size());
    std::ranges::transform(blocks_, sizes.begin(), &Block::size);
    return Cone(rows, sizes);
  }

  /// `on` for the rows and the diagonals, `off` elsewhere.
  template <Real Scalar>
  Vector<Scalar> pattern(Scalar on, Scalar off) const {
    Vector<Scalar> result = Vector<Scalar>::Constant(length_, off);
    result.head(rows_).setConstant(on);
    for (const auto [start, n] : blocks_) {
      for (Index i = 0; i < n; ++i) result(start + packed_index(n, i, i)) = on;
    }
    return result;
  }

  template <Real Scalar>
  Vector<Scalar> identity() const {
    return pattern<Scalar>(1, 0);
  }

  /// The factors that take the sqrt(2) off a member's entries again.
  template <Real Scalar>
  Vector<Scalar> unscaling() const {
    return pattern<Scalar>(1, std::numbers::sqrt2_v<Scalar> / 2);
  }

 private:
  Index rows_;
  Index length_;
  Index degree_;
  std::vector<Block> blocks_;
};

template <Real Scalar>
void read_block(const Scalar* member, Cone::Block block, Matrix<Scalar>& matrix) {
  const Index n = block.size;
  matrix.resize(n, n);
  member += block.start;
  for (Index j = 0; j < n; ++j) {
    matrix(j, j) = *member++;
    for (Index i = j + 1; i < n; ++i) matrix(i, j) = matrix(j, i) = *member++ * (std::numbers::sqrt2_v<Scalar> / 2);
  }
}

template <Real Scalar>
Matrix<Scalar> block_of(const Vector<Scalar>& member, Cone::Block block) {
  Matrix<Scalar> matrix;
  read_block(member.data(), block, matrix);
  return matrix;
}

template <Real Scalar>
void write_block(const Matrix<Scalar>& matrix, Cone::Block block, Scalar* member) {
  pack_lower(matrix, member + block.start, std::numbers::sqrt2_v<Scalar>);
}

/// The rows, then the eigenvalues of each block.
template <Real Scalar>
Vector<Scalar> eigenvalues(const Cone& cone, const Vector<Scalar>& member) {
  Vector<Scalar> values(cone.degree());
  values.head(cone.rows()) = member.head(cone.rows());
  Index at = cone.rows();
  for (const Cone::Block block : cone.blocks()) {
    values.segment(at, block.size) = SymmetricEigen<Scalar>(block_of(member, block), false).values;
    at += block.size;
  }
  return values;
}

/// Raises every row and eigenvalue that is below `floor` to it.
template <Real Scalar>
void raise_to(const Cone& cone, Scalar floor, Vector<Scalar>& member) {
  member.head(cone.rows()) = member.head(cone.rows()).cwiseMax(floor);
  for (const Cone::Block block : cone.blocks()) {
    Matrix<Scalar> matrix = block_of(member, block);
    matrix.diagonal().array() -= floor;
    if (cholesky_pair(matrix)) continue;
    SymmetricEigen<Scalar> eigen(matrix, true);
    for (Index j = 0; j < block.size; ++j) eigen.vectors.col(j) *= std::sqrt(std::max(Scalar(0), eigen.values(j)));
    multiply(strided(eigen.vectors), strided(eigen.vectors).transposed(), strided(matrix));
    matrix.diagonal().array() += floor;
    write_block(matrix, block, member.data());
  }
}

/// A linear map of the cone onto itself: each row is multiplied by a factor, and each block S becomes P'S P.
template <Real Scalar>
struct ConeScaling {
  Vector<Scalar> rows{};
  std::vector<Matrix<Scalar>> blocks{};
  bool upper = false;  ///< every P is upper triangular

  /// Scales every column.
  void apply(const Cone& cone, Matrix<Scalar>& members, int threads = 1) const {
    for (Index j = 0; j < members.cols(); ++j) members.col(j).head(cone.rows()).array() *= rows.array();
    if (blocks.empty()) return;
    constexpr Index batch = 8;
    parallel_for((members.cols() + batch - 1) / batch, members.size() > 100'000 ? threads : 1, [&](Index first) {
      Matrix<Scalar> matrix;
      Matrix<Scalar> half;
      for (std::size_t k = 0; k < blocks.size(); ++k) {
        for (Index j = first * batch; j < std::min(members.cols(), (first + 1) * batch); ++j) {
          read_block(&members(0, j), cone.blocks()[k], matrix);
          half.resizeLike(matrix);
          multiply(strided(matrix), strided(blocks[k]), strided(half), {.upper_right = upper});
          multiply(strided(half).transposed(), strided(blocks[k]), strided(matrix),
                   {.upper_right = upper, .lower_result = true});
          write_block(matrix, cone.blocks()[k], &members(0, j));
        }
      }
    });
  }

  /// Takes multipliers of the scaled slacks to those of the unscaled ones: Y becomes P Y P'.
  Vector<Scalar> adjoint(const Cone& cone, Vector<Scalar> y) const {
    y.head(cone.rows()).array() *= rows.array();
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      const Matrix<Scalar> half = product<Scalar>(strided(blocks[k]), strided(block_of(y, cone.blocks()[k])));
      write_block(product<Scalar>(strided(half), strided(blocks[k]).transposed()), cone.blocks()[k], y.data());
    }
    return y;
  }

  /// This scaling, followed by `next`.
  void append(const ConeScaling& next) {
    rows.array() *= next.rows.array();
    upper = upper && next.upper;
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      multiply(strided(blocks[k]), strided(next.blocks[k]), strided(blocks[k]));
    }
  }
};

/// The scaling whose adjoint takes the identity to `member`. Empty unless the rows are non-negative and the blocks
/// positive definite.
template <Real Scalar>
std::optional<ConeScaling<Scalar>> root_of(const Cone& cone, const Vector<Scalar>& member) {
  if (!member.allFinite() || (member.head(cone.rows()).array() < 0).any()) return std::nullopt;
  ConeScaling<Scalar> scaling{.rows = member.head(cone.rows())};
  for (const Cone::Block block : cone.blocks()) {
    auto factor = cholesky_pair(block_of(member, block));
    if (!factor) return std::nullopt;
    scaling.blocks.push_back(std::move(factor->lower));
  }
  return scaling;
}

/// The scaling that takes `member` to the identity. Empty unless it is strictly inside the cone.
template <Real Scalar>
std::optional<ConeScaling<Scalar>> inverse_root_of(const Cone& cone, const Vector<Scalar>& member) {
  ConeScaling<Scalar> scaling{.rows = member.head(cone.rows()).cwiseInverse(), .upper = true};
  if (!std::ranges::all_of(scaling.rows, [](Scalar row) { return row > 0 && std::isfinite(row); })) return std::nullopt;
  for (const Cone::Block block : cone.blocks()) {
    const auto factor = cholesky_pair(block_of(member, block));
    if (!factor) return std::nullopt;
    scaling.blocks.emplace_back(factor->inverse.transpose());
  }
  return scaling;
}

}  // namespace convexwalk::detail
