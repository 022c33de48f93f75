// The cursor of a spectrahedron. It keeps S = C + F(x) and V = F(v), block by block.
//
// One Cholesky factorization of S + t V tells whether a flight stays inside. If not, the wall is an extreme eigenvalue
// of the pencil, and its normal has the entries -u'F_i u for the null vector u. The flight turns just short of the
// wall, where S still has the factor that the next eigenvalue needs.
#pragma once

#include <convexwalk/bodies/spectrahedron.hpp>
#include <convexwalk/linalg/dense/rough_matrix.hpp>
#include <convexwalk/linalg/ratio_tests.hpp>
#include <convexwalk/walks/cursor.hpp>

#include <optional>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class SpectrahedronCursor : public CursorState<Scalar> {
  using State = CursorState<Scalar>;
  using State::mark_, State::v_, State::work_, State::x_;

 public:
  SpectrahedronCursor(const Spectrahedron<Scalar>& body, const Vector<Scalar>& start)
      : SpectrahedronCursor(body.stored_rows(), body.stored_blocks(), start) {}

  /// With a `basis`, which is upper triangular, the cursor moves in the z for which basis z is in the body. Sparse data
  /// then stays sparse in round coordinates.
  SpectrahedronCursor(const HPolytope<Scalar>& rows, const std::vector<MatrixBlock<Scalar>>& blocks,
                      const Vector<Scalar>& start, const Matrix<Scalar>* basis = nullptr)
      : State(rows.dimension()),
        rows_(&rows),
        blocks_(&blocks),
        basis_(basis),
        lifted_(x_),
        offsets_(rows.rhs()),
        slack_(Vector<Scalar>::Ones(padded<Scalar>(rows.facets()))),
        rate_(Vector<Scalar>::Zero(slack_.size())),
        normal_(x_),
        aimed_at_(x_),
        pull_source_(x_),
        pull_(rate_),
        hit_shares_(blocks.size()),
        rough_(blocks.size()) {
    Index length = rows.facets();
    for (const MatrixBlock<Scalar>& block : blocks) {
      pencils_.emplace_back(block.size, block.pattern);
      starts_.push_back(length);
      block_pulls_.push_back(pencils_.back().rate);
      length += packed_size(block.size);
      if (block.constant.size() > weights_.size()) weights_.resize(block.constant.size());
    }
    impulses_.setZero(length);
    place(*this, start);
  }

  bool move_to(const Vector<Scalar>& x) {
    x_ = x;
    moves_ = 0;
    slack_.head(offsets_.size()) = offsets_;
    const Vector<Scalar>& point = lift(x_);
    rows_->stored_matrix().add_product(-1, point, slack_);
    bool inside = (slack_.array() >= 0).all();
    for (std::size_t k = 0; k < pencils_.size(); ++k) {
      pencils_[k].slack = (*blocks_)[k].constant;
      (*blocks_)[k].coefficients.add_product(1, point, pencils_[k].slack);
      inside = pencils_[k].refactor() && inside;
    }
    return inside;
  }

  void return_to_mark() { move_to(mark_); }

  Interval<Scalar> chord() {
    refresh_if_due();
    aim();
    return aimed_chord();
  }

  Interval<Scalar> axis_chord(Index j) {
    refresh_if_due();
    aimed_ = false;
    if (basis_) {
      aim_along(lifted_ = basis_->col(j));
    } else {
      ++work_.oracle_calls;
      rows_->stored_matrix().add_column(1, j, rate_.setZero());
      for (std::size_t k = 0; k < pencils_.size(); ++k) {
        (*blocks_)[k].coefficients.add_column(1, j, pencils_[k].rate.setZero());
      }
    }
    return aimed_chord();
  }

  void advance(Scalar t) {
    x_ += t * v_;
    advance_slacks(t);
  }

  void advance_axis(Index j, Scalar t) {
    x_(j) += t;
    advance_slacks(t);
  }

  bool fly(Scalar time) {
    refresh_if_due();
    // With a basis the digits may run out, and the flight then creeps along a wall at a factorization a turn.
    const Index limit = basis_ ? this->bounce_limit() / 20 : this->bounce_limit();
    for (Index bounce = 0; bounce < limit; ++bounce) {
      aim();
      const Wall wall = next_wall(time);
      if (std::isnan(wall.time)) break;
      advance(wall.time);
      if (wall.row < 0 && wall.block < 0) return true;
      time -= wall.time;
      bounce_off(wall);
    }
    ++work_.mishaps;
    return false;
  }

  bool fly_on(Scalar time) { return fly(time); }

  /// Takes size times gradient off the velocity. While the gradient stays the same, the rates follow without a product.
  void kick(const Vector<Scalar>& gradient, Scalar size) {
    aimed_ = aimed_ && v_ == aimed_at_;
    aimed_at_ = v_ -= size * gradient;
    if (!aimed_) return;
    if (gradient != pull_source_) {
      pull_source_ = gradient;
      const Vector<Scalar>& pull = lift(gradient);
      rows_->stored_matrix().add_product(1, pull, pull_.setZero());
      for (std::size_t k = 0; k < pencils_.size(); ++k)
        (*blocks_)[k].coefficients.add_product(1, pull, block_pulls_[k].setZero());
    }
    rate_ -= size * pull_;
    for (std::size_t k = 0; k < pencils_.size(); ++k) pencils_[k].rate -= size * block_pulls_[k];
  }

  /// For solvers: the sum of the impulses, on the rows and then as each block's packed null weights; a row that
  /// moves; and cheap walls, which turn a flight this share short of a rough eigenvalue and so bias the law.
  Vector<Scalar>& impulses() { return impulses_; }

  void move_facet(Index i, Scalar offset) {
    slack_(i) += offset - offsets_(i);
    offsets_(i) = offset;
  }

  void roughen_walls(Scalar margin) {
    margin_ = margin;
    residual_ = std::sqrt(margin) / 2;
  }

  /// For solvers, in a round frame: a bounce reads the dense blocks in single precision. The slacks then drift by 1e-7
  /// between refreshes.
  void roughen_products() {
    for (std::size_t k = 0; k < rough_.size(); ++k) {
      const DenseOrSparse<Scalar>& coefficients = (*blocks_)[k].coefficients;
      if (coefficients.is_dense()) rough_[k].emplace(coefficients.padded_dense().topRows(coefficients.rows()));
    }
  }

 private:
  /// Neither a row nor a block if the time runs out first. The time is NaN if the wall could not be placed.
  struct Wall {
    Scalar time;
    Index row;
    Index block;
  };

  void refresh_if_due() {
    if (++moves_ > 200) move_to(x_);
  }

  /// In the body's coordinates, until the next call.
  const Vector<Scalar>& lift(const Vector<Scalar>& z) {
    if (!basis_) return z;
    upper_times(*basis_, z, lifted_);
    return lifted_;
  }

  /// Sets the rates, except that of the block `known`.
  void aim_along(const Vector<Scalar>& way, Index known = -1) {
    ++work_.oracle_calls;
    rows_->stored_matrix().add_product(1, way, rate_.setZero());
    for (Index k = 0; k < std::ssize(pencils_); ++k) {
      if (k == known) continue;
      if (rough_[k]) {
        rough_[k]->multiply(way, pencils_[k].rate);
      } else {
        (*blocks_)[k].coefficients.add_product(1, way, pencils_[k].rate.setZero());
      }
    }
  }

  void aim(Index known = -1) {
    if (aimed_ && v_ == aimed_at_) return;
    aim_along(lift(v_), known);
    aimed_at_ = v_;
    aimed_ = true;
  }

  void advance_slacks(Scalar t) {
    slack_ -= t * rate_;
    for (Pencil<Scalar>& pencil : pencils_) pencil.advance(t);
  }

  /// The exit of one pencil before `limit`, pulled back until a factorization confirms that it is inside.
  Scalar confirmed_exit(Pencil<Scalar>& pencil, Scalar sign, Scalar limit) {
    return confirmed(pencil, sign, pencil.exit_time(sign, residual_), limit);
  }

  Scalar confirmed(Pencil<Scalar>& pencil, Scalar sign, Scalar exit, Scalar limit) {
    if (std::isnan(exit) || std::isinf(std::min(exit, limit))) return exit;
    Scalar t = std::min(exit, limit);
    Scalar margin = margin_;
    for (int attempt = 0; attempt < 40; ++attempt, margin = std::min(Scalar(0.5), 8 * margin)) {
      t *= 1 - margin;
      if (pencil.allows(sign * t)) return t;
    }
    return not_a_number<Scalar>;
  }

  Interval<Scalar> aimed_chord() {
    Interval<Scalar> range = facets::chord_pass<Scalar>(slack_.data(), rate_.data(), 0, rate_.data(), slack_.size());
    for (Pencil<Scalar>& pencil : pencils_) {
      if (std::isinf(range.upper) || !pencil.allows(range.upper)) range.upper = confirmed_exit(pencil, 1, range.upper);
      if (std::isinf(range.lower) || !pencil.allows(range.lower))
        range.lower = -confirmed_exit(pencil, -1, -range.lower);
      if (std::isnan(range.upper) || std::isnan(range.lower)) {
        ++work_.mishaps;
        return {0, 0};
      }
    }
    return range;
  }

  Wall next_wall(Scalar time) {
    const auto hit = facets::bounce_pass<Scalar>(slack_.data(), rate_.data(), rate_.data(), slack_.size(), 0, 0, time);
    Wall wall{hit.facet < 0 ? time : hit.time, hit.facet, -1};
    for (Index k = 0; k < std::ssize(pencils_) && !std::isnan(wall.time); ++k) {
      ++work_.factorizations;
      Pencil<Scalar>& pencil = pencils_[k];
      // An exit costs about four factorizations. A block that is nearly always met is asked for it first, which saves
      // the factorization that would fail.
      const bool likely = hit_shares_[k] > Scalar(0.8);
      const Scalar exit = likely ? pencil.exit_time(1, residual_) : infinity<Scalar>;
      const bool met = !(exit > wall.time) || !pencil.allows(wall.time);
      if (met) wall = {confirmed(pencil, 1, likely ? exit : pencil.exit_time(1, residual_), wall.time), -1, k};
      constexpr Scalar memory = 16;
      hit_shares_[k] += ((met ? 1 : 0) - hit_shares_[k]) / memory;
    }
    return wall;
  }

  void bounce_off(const Wall& wall) {
    Vector<Scalar>& in_body = basis_ ? lifted_ : normal_;
    if (wall.block < 0) {
      rows_->stored_normals().add_column(1, wall.row, in_body.setZero());
    } else {
      pencils_[wall.block].null_weights(weights_);
      if (std::optional<RoughMatrix<Scalar>>& rough = rough_[wall.block]) {
        rough->multiply_transposed(weights_, in_body);
      } else {
        (*blocks_)[wall.block].coefficients.multiply_transposed(weights_, in_body);
      }
      in_body = -in_body;
    }
    if (basis_) upper_transposed_times(*basis_, lifted_, normal_);
    if (wall.block < 0) {
      impulses_(wall.row) += this->reflect(normal_);
    } else if (normal_.dot(v_) > 0) {
      reflect_at_block(wall.block);
    }
  }

  void reflect_at_block(Index k) {
    const Scalar impulse = this->reflect(normal_);
    pencils_[k].add_null_weights(impulse, impulses_.segment(starts_[k], packed_size((*blocks_)[k].size)));
    if (std::optional<RoughMatrix<Scalar>>& rough = rough_[k]; rough && !basis_) {
      rough->add_image(impulse, pencils_[k].rate);
      aim(k);
    }
  }

  const HPolytope<Scalar>* rows_;
  const std::vector<MatrixBlock<Scalar>>* blocks_;
  const Matrix<Scalar>* basis_;
  Vector<Scalar> lifted_;
  Vector<Scalar> offsets_;
  Vector<Scalar> slack_;
  Vector<Scalar> rate_;
  Vector<Scalar> normal_;
  Vector<Scalar> aimed_at_;  // the velocity that the rates belong to, if aimed_
  bool aimed_ = false;
  Vector<Scalar> pull_source_;
  Vector<Scalar> pull_;             // the rates of pull_source_, as are block_pulls_
  std::vector<Scalar> hit_shares_;  // of the latest straight stretches, those that met each block
  std::vector<std::optional<RoughMatrix<Scalar>>> rough_;
  std::vector<Vector<Scalar>> block_pulls_;
  std::vector<Pencil<Scalar>> pencils_;
  std::vector<Index> starts_;  // of each block in impulses_
  Vector<Scalar> weights_;
  Vector<Scalar> impulses_;
  Scalar margin_ = std::sqrt(epsilon<Scalar>);
  Scalar residual_ = wall_residual<Scalar>;
  Index moves_ = 0;
};

template <Real Scalar>
struct CursorChoice<Spectrahedron<Scalar>> {
  using Type = SpectrahedronCursor<Scalar>;
};

}  // namespace convexwalk::detail
