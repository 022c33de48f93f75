// The discrete half of max-cut: sides from a random hyperplane, and moves of single vertices.
#pragma once

#include <convexwalk/core/random.hpp>

#include <cmath>
#include <vector>

namespace convexwalk::detail::relaxing {

template <Real Scalar>
class CutSearch {
 public:
  explicit CutSearch(const SparseMatrix<Scalar>& adjacency)
      : adjacency_(adjacency),
        total_weight_(adjacency.sum() / 2),
        spins_(adjacency.cols()),
        fields_(adjacency.cols()) {}

  Scalar best_cut() const { return best_cut_; }

  std::vector<bool> best_sides() const {
    std::vector<bool> sides;
    for (const Scalar spin : best_spins_) sides.push_back(spin > 0);
    return sides;
  }

  void try_hyperplane(const Matrix<Scalar>& vectors, Random& random) {
    const Vector<Scalar> normal = random.normal_vector<Scalar>(vectors.rows());
    for (Index j = 0; j < spins_.size(); ++j) spins_(j) = normal.dot(vectors.col(j)) >= 0 ? 1 : -1;
    recount();
  }

  void return_to_best() {
    spins_ = best_spins_;
    recount();
  }

  /// The typical change of the cut when one vertex moves.
  Scalar typical_gain() const { return adjacency_.norm() / std::sqrt(static_cast<Scalar>(spins_.size())); }

  /// Offers each vertex the other side, by the Metropolis rule. At temperature 0 only gains count. False if none moved.
  bool sweep(Scalar temperature, Random& random) {
    bool moved = false;
    for (Index j = 0; j < spins_.size(); ++j) {
      const Scalar gain = spins_(j) * fields_(j);
      if (gain <= -16 * temperature || (gain < 0 && -gain > temperature * random.exponential())) continue;
      spins_(j) = -spins_(j);
      for (typename SparseMatrix<Scalar>::InnerIterator entry(adjacency_, j); entry; ++entry) {
        fields_(entry.row()) += 2 * spins_(j) * entry.value();
      }
      moved = true;
    }
    keep_if_best();
    return moved;
  }

 private:
  void recount() {
    fields_.noalias() = adjacency_ * spins_;
    keep_if_best();
  }

  void keep_if_best() {
    const Scalar cut = total_weight_ / 2 - spins_.dot(fields_) / 4;
    if (cut <= best_cut_) return;
    best_cut_ = cut;
    best_spins_ = spins_;
  }

  const SparseMatrix<Scalar>& adjacency_;
  Scalar total_weight_;
  Vector<Scalar> spins_, fields_, best_spins_;  // sides as +1 and -1, and the adjacency matrix times them
  Scalar best_cut_ = -infinity<Scalar>;
};

}  // namespace convexwalk::detail::relaxing
