// A frame's body as the cursors need it.
#pragma once

#include <convexwalk/conic/frame.hpp>
#include <convexwalk/solvers/search/sparse_frame.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
struct FrameBody {
  std::vector<Index> order;  ///< the frame's row for each facet
  Index likely = 0;          ///< how many of the first facets a flight is likely to meet
  std::optional<HPolytope<Scalar>> rows;
  std::vector<MatrixBlock<Scalar>> blocks;
  const Matrix<Scalar>* basis = nullptr;  ///< if the rows and blocks are not in the frame's axes
  Matrix<Scalar> last_points;             ///< of the phase before, if they were kept

  /// The nearest rows come first. With `only_near`, those that the walk is very unlikely to reach are left out.
  FrameBody(Frame<Scalar>& frame, bool only_near)
      : order(frame.cone().rows()), last_points(frame.carried_points()), frame_(&frame) {
    const Matrix<Scalar>& b = frame.b();
    const Index d = frame.dimension();
    const Vector<Scalar> nearness = row_squares(b, frame.cone().rows());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index i) { return std::pair(-nearness(i), i); });
    const auto count_within = [&](Scalar times) {
      return std::ranges::count_if(order, [&](Index i) { return nearness(i) * times * times >= nearness(order[0]); });
    };
    if (only_near && frame.cone().blocks().empty()) {
      order.resize(std::min(count_within(reachable_distance), facets_a_dimension * d + least_facets));
    }
    likely = std::min(count_within(likely_distance), 2 * d);
    Matrix<Scalar> a(std::ssize(order), d);
    for (Index j = 0; j < d; ++j) {
      for (Index i = 0; i < a.rows(); ++i) a(i, j) = b(order[i], j);
    }
    rows.emplace(a, Vector<Scalar>::Ones(a.rows()));
    if (!frame.cone().blocks().empty()) blocks = matrix_blocks(frame.cone(), b);
  }

  /// The set's own data, seen from the frame's origin.
  FrameBody(const SparseFrame<Scalar>& frame, bool /*only_near*/)
      : order(frame.cone().rows()),
        rows(std::in_place, frame.scaled_rows(), Vector<Scalar>::Ones(frame.cone().rows())),
        blocks(frame.set().blocks_at(frame.origin())),
        basis(&frame.basis()),
        frame_(&frame),
        to_frame_(frame.block_roots()) {
    std::iota(order.begin(), order.end(), 0);
  }

  const Vector<Scalar>& cost() const { return frame_->cost(); }
  Index dimension() const { return frame_->dimension(); }
  Index cut_facet() const { return std::ranges::find(order, FrameBase<Scalar>::cut_row) - order.begin(); }
  Vector<Scalar> cut_normal() const { return cost() / frame_->cut_room(); }

  /// A cursor's impulses as a member of the frame's cone.
  Vector<Scalar> in_cone(const Vector<Scalar>& impulses) const {
    const Cone& cone = frame_->cone();
    Matrix<Scalar> result = Matrix<Scalar>::Zero(cone.length(), 1);
    for (Index i = 0; i < std::ssize(order); ++i) result(order[i]) = impulses(i);
    result.col(0).tail(cone.length() - cone.rows()) = impulses.tail(cone.length() - cone.rows());
    result.col(0).array() *= cone.unscaling<Scalar>().array();
    if (basis) to_frame_.apply(cone, result);
    return result;
  }

 private:
  /// In multiples of the nearest facet's distance, which is about the law's deviation.
  static constexpr Scalar likely_distance = 4;
  static constexpr Scalar reachable_distance = 10;
  /// A vertex has d facets, so these hold those of all the vertices that a phase comes close to.
  static constexpr Index facets_a_dimension = 8;
  static constexpr Index least_facets = 100;

  const FrameBase<Scalar>* frame_;
  ConeScaling<Scalar> to_frame_;
};

}  // namespace convexwalk::detail
