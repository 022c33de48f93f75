// The feasible set of a semidefinite program as an LMI with independent F_i and the origin strictly inside.
//
// The linear rows are prepared as a linear program, which finds the equalities among them. The interior-point method,
// without an objective, then finds a point inside the blocks that remain. Equalities that only a matrix block implies
// are not sought: on the face that they define, a bound may have no proof in the user's data.
#pragma once

#include <convexwalk/deterministic/interior_point/semidefinite_system.hpp>
#include <convexwalk/prepare/lmi_pieces.hpp>
#include <convexwalk/prepare/relative_interior.hpp>
#include <convexwalk/programs/semidefinite_certificates.hpp>

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

namespace convexwalk {

template <Real Scalar>
class PreparedLmi;

template <Real Scalar>
PreparedLmi<Scalar> prepare(const SemidefiniteProgram<Scalar>& program, const detail::Monitor& monitor = {});

namespace detail {

/// The block in the coordinates of `map`, exactly 0 where terms cancel.
template <Real Scalar>
LmiBlock<Scalar> substituted(const LmiBlock<Scalar>& block, const AffineMap<Scalar>& map) {
  using Entry = typename SparseMatrix<Scalar>::InnerIterator;
  LmiBlock<Scalar> result{.size = block.size, .diagonal = block.diagonal, .constant = block.constant};
  std::vector<Tracked<Scalar>> sums(block.constant.begin(), block.constant.end());
  for_each_entry(block.coefficients, [&](Index i, Index j, Scalar value) { sums[i].subtract(-value, map.origin(j)); });
  for (Index i = 0; i < block.length(); ++i)
    result.constant(i) = std::exchange(sums[i], {}).cleaned(8 * epsilon<Scalar>).value;
  result.coefficients.resize(block.length(), map.dimension());
  result.coefficients.reserve(block.coefficients.nonZeros());
  std::vector<Index> touched;
  for (Index c = 0; c < map.dimension(); ++c, touched.clear()) {
    for (Entry variable(map.basis, c); variable; ++variable) {
      for (Entry entry(block.coefficients, variable.row()); entry; ++entry) {
        if (sums[entry.row()].size == 0) touched.push_back(entry.row());
        sums[entry.row()].subtract(-entry.value(), variable.value());
      }
    }
    if (!std::ranges::is_sorted(touched)) std::ranges::sort(touched);
    result.coefficients.startVec(c);
    for (const Index i : touched) {
      if (const Tracked<Scalar> sum = std::exchange(sums[i], {}); !sum.vanishes()) {
        result.coefficients.insertBack(i, c) = sum.value;
      }
    }
  }
  result.coefficients.finalize();
  return result;
}

/// Whether each pivot of S(x) is more than `share` of the terms that make up its diagonal entry.
template <Real Scalar>
bool is_strictly_inside(const Lmi<Scalar>& lmi, const Vector<Scalar>& x, Scalar share) {
  return std::ranges::all_of(lmi.blocks(), [&](const LmiBlock<Scalar>& block) {
    const Index n = block.size;
    Vector<Scalar> terms = block.constant.cwiseAbs();
    for_each_entry(block.coefficients, [&](Index i, Index j, Scalar value) { terms(i) += std::abs(value * x(j)); });
    Matrix<Scalar> slack = block.expand(block.constant + block.coefficients * x);
    if (block.diagonal) return (slack.col(0).array() > share * terms.array()).all();
    Vector<Scalar> floors(n);
    for (Index i = 0; i < n; ++i) floors(i) = share * terms(packed_index(n, i, i));
    Vector<Scalar> kept(n);
    factor_panel(MatrixView<Scalar>(slack.data(), n, n, Eigen::OuterStride<>(n)), floors.data(), kept.data());
    return kept.minCoeff() > 0;
  });
}

/// A point strictly inside, or else a stop in `outcome`. The stop is `infeasible` once `accept` takes a dual ray.
template <Real Scalar, class Accept>
Vector<Scalar> point_inside(const SemidefiniteProgram<Scalar>& program, const Monitor& monitor,
                            Preparation<Scalar>& outcome, const Accept& accept) {
  const Scalar clear = std::sqrt(epsilon<Scalar>);
  Vector<Scalar> found = Vector<Scalar>::Zero(program.variables());
  if (is_strictly_inside(program.lmi, found, clear)) return found;
  conic::SemidefiniteSystem<Scalar> system(program.lmi, found);
  conic::Embedding<conic::SemidefiniteSystem<Scalar>> embedding(system);
  bool inside = false;
  while (!outcome.stop && embedding.work().iterations < 200 && embedding.step()) {
    const Vector<Scalar> x = system.user_point(embedding.point().x);
    if (is_strictly_inside(program.lmi, x, 100 * epsilon<Scalar>)) {
      found = x;
      inside = true;
      if (is_strictly_inside(program.lmi, x, clear)) break;
    } else if (auto ray = conic::infeasibility_ray(program, system, embedding); ray && accept(*ray)) {
      outcome.stop = Status::infeasible;
    }
    if (!outcome.stop) outcome.stop = monitor.poll();
  }
  if (!outcome.stop && !inside) outcome.stop = Status::stalled;
  outcome.work += embedding.work();
  return found;
}

}  // namespace detail

/// The stop is `stalled` where a matrix block has no interior.
template <Real Scalar = double>
class PreparedLmi : public Preparation<Scalar> {
 public:
  /// Every block varies and cannot be split. Only the last may be diagonal. The dimension may be 0.
  Lmi<Scalar> lmi;

  /// From Y >= 0 with tr(F_i Y) = reduced_cost(cost) in `lmi` to the user's dual blocks, with the same bound.
  Dual<Scalar> lift_dual(const Dual<Scalar>& reduced, const Vector<Scalar>& cost) const {
    detail::require_size("reduced.blocks", std::ssize(reduced.blocks), std::ssize(lmi.blocks()));
    detail::require_vector("cost", cost, this->map.origin.size());
    std::vector<Matrix<Scalar>> duals = zero_duals();
    Vector<Scalar> multipliers = Vector<Scalar>::Zero(pieces_.rows.size);
    for (std::size_t k = 0; k < reduced.blocks.size(); ++k) {
      const LmiBlock<Scalar>& block = lmi.blocks()[k];
      const Matrix<Scalar>& y = reduced.blocks[k];
      detail::require(y.rows() == block.size && y.cols() == (block.diagonal ? 1 : block.size), "reduced.blocks[", k,
                      "] does not have the shape of its block");
      if (block.diagonal) {
        for (Index i = 0; i < block.size; ++i) multipliers(kept_rows_[i]) = y(i, 0);
      } else {
        duals[kept_matrices_[k]] = y;
      }
    }
    return lift(duals, multipliers, cost);
  }

 private:
  friend PreparedLmi prepare<Scalar>(const SemidefiniteProgram<Scalar>&, const detail::Monitor&);

  std::vector<Matrix<Scalar>> zero_duals() const {
    std::vector<Matrix<Scalar>> duals;
    duals.reserve(pieces_.matrices.size());
    for (const LmiBlock<Scalar>& piece : pieces_.matrices)
      duals.push_back(Matrix<Scalar>::Zero(piece.size, piece.size));
    return duals;
  }

  /// The rows that are always tight take up what the rest leaves of the cost.
  Dual<Scalar> lift(const std::vector<Matrix<Scalar>>& duals, const Vector<Scalar>& rows, Vector<Scalar> cost) const {
    for (std::size_t k = 0; k < duals.size(); ++k) {
      const LmiBlock<Scalar>& piece = pieces_.matrices[k];
      cost -= Vector<Scalar>(piece.coefficients.transpose() * piece.trace_weights(duals[k]));
    }
    Vector<Scalar> multipliers = Vector<Scalar>::Zero(cost.size() + rows.size());
    multipliers.tail(rows.size()) = rows;
    return pieces_.assemble(duals, hull_.lift(cost, multipliers).cwiseMax(0));
  }

  /// Sets the map to the affine hull of the linear rows.
  void remove_equalities(const std::vector<Index>& pinned, const detail::Monitor& monitor) {
    const LmiBlock<Scalar>& rows = pieces_.rows;
    const Index n = rows.coefficients.cols();
    const LinearProgram<Scalar> linear{.matrix = rows.coefficients,
                                       .row_lower = -rows.constant,
                                       .row_upper = Vector<Scalar>::Constant(rows.size, infinity<Scalar>),
                                       .lower = Vector<Scalar>::Constant(n, -infinity<Scalar>),
                                       .upper = Vector<Scalar>::Constant(n, infinity<Scalar>),
                                       .cost = Vector<Scalar>::Zero(n)};
    auto interior = detail::RelativeInteriorSearch<Scalar>(linear, pinned, *this).run(monitor);
    if (this->stop == Status::infeasible) this->ray = pieces_.assemble(zero_duals(), this->ray.rows.cwiseMax(0));
    if (!interior) return;
    hull_ = std::move(interior->hull);
    // The rows alone may leave the point far from where the other blocks are feasible, so it starts again near 0.
    const auto near = hull_.project(linear.matrix, Vector<Scalar>::Zero(n));
    this->map = {.origin = interior->point.head(n), .basis = hull_.basis()};
    for (Index j = 0; j < n && !pieces_.matrices.empty(); ++j) {
      if (interior->moves[j]) this->map.origin(j) = near[j].value;
    }
    this->map.basis.prune([&](Index j, Index, Scalar) { return interior->moves[j]; });
    kept_rows_ = detail::indices_where(rows.size, [&](Index i) { return interior->moves[n + i]; });
  }

  /// Builds `lmi` at the map's origin. A block that has become constant is dropped, or else proves infeasibility.
  void build() {
    lmi = Lmi<Scalar>(this->map.dimension());
    kept_matrices_.clear();
    for (std::size_t k = 0; k < pieces_.matrices.size(); ++k) {
      LmiBlock<Scalar> block = detail::substituted(pieces_.matrices[k], this->map);
      const bool holds =
          block.coefficients.nonZeros() == 0 && detail::spectrum(block.expand(block.constant)).lower >=
                                                    -detail::ray_tolerance<Scalar> * detail::max_abs(block.constant);
      if (holds) continue;
      kept_matrices_.push_back(k);
      lmi.add_block(std::move(block));
    }
    if (kept_rows_.empty()) return;
    const LmiBlock<Scalar> rows = detail::substituted(pieces_.rows, this->map);
    const auto all = detail::indices_where(lmi.dimension(), [](Index) { return true; });
    lmi.add_block({.size = std::ssize(kept_rows_),
                   .diagonal = true,
                   .constant = rows.constant(kept_rows_),
                   .coefficients = detail::submatrix(rows.coefficients, kept_rows_, all)});
  }

  void move_origin_inside(const SemidefiniteProgram<Scalar>& program, const detail::Monitor& monitor) {
    const SemidefiniteProgram<Scalar> reduced{.lmi = lmi, .cost = Vector<Scalar>::Zero(this->map.dimension())};
    const Vector<Scalar> z = detail::point_inside(reduced, monitor, *this, [&](const Dual<Scalar>& proof) {
      this->ray = lift_dual(proof, Vector<Scalar>::Zero(program.variables()));
      return proves_infeasible(program, this->ray);
    });
    if (this->stop || detail::max_abs(z) == 0) return;
    this->map.origin = this->map(z);
    build();
  }

  detail::LmiPieces<Scalar> pieces_;
  detail::AffineHull<Scalar> hull_;
  std::vector<std::size_t> kept_matrices_;
  std::vector<Index> kept_rows_;
};

template <Real Scalar>
PreparedLmi<Scalar> prepare(const SemidefiniteProgram<Scalar>& program, const detail::Monitor& monitor) {
  program.validate();
  detail::Lines<Scalar> lines = detail::find_lines(program);
  PreparedLmi<Scalar> result;
  result.pieces_ = detail::LmiPieces<Scalar>(program.lmi);
  result.remove_equalities(lines.pinned, monitor);
  if (!result.stop) {
    result.build();
    result.move_origin_inside(program, monitor);
  }
  if (result.stop == Status::infeasible && !proves_infeasible(program, result.ray)) result.stop = Status::stalled;
  if (result.stop != Status::infeasible) result.ray = {};
  if (!result.stop) result.lines.swap(lines.directions);
  return result;
}

}  // namespace convexwalk
