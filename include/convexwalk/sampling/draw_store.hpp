// The draws that a run holds in memory: evenly spaced along each chain, and halved when there are too many.
#pragma once

#include <convexwalk/core/types.hpp>

#include <algorithm>
#include <vector>

namespace convexwalk::detail {

/// Keeps the count of draws in matrices that belong to the caller and may have spare columns.
template <Real Scalar>
class DrawStore {
 public:
  using Chains = std::vector<Matrix<Scalar>>;

  /// Draws held on each chain.
  Index length() const { return length_; }

  /// One in this many of the draws offered is held.
  Index stride() const { return stride_; }

  void clear() { *this = {}; }

  static void reserve(Chains& chains, Index length) {
    for (Matrix<Scalar>& chain : chains) {
      if (chain.cols() < length) chain.conservativeResize(Eigen::NoChange, length);
    }
  }

  void trim(Chains& chains) const {
    for (Matrix<Scalar>& chain : chains) chain.conservativeResize(Eigen::NoChange, length_);
  }

  /// Offers `count` draws of each chain. Those of chain c start at column c * spacing of `block`.
  void append(Chains& chains, const Matrix<Scalar>& block, Index spacing, Index count) {
    const Index first = stride_ - 1 - skipped_;
    const Index taken = (skipped_ + count) / stride_;
    if (chains.front().cols() < length_ + taken) reserve(chains, length_ + taken + length_ / 4);
    for (Index c = 0; c < std::ssize(chains); ++c) {
      for (Index i = 0; i < taken; ++i) chains[c].col(length_ + i) = block.col(c * spacing + first + i * stride_);
    }
    length_ += taken;
    skipped_ = (skipped_ + count) % stride_;
  }

  /// Keeps every second draw, the newest among them, and from now on holds half as many of those offered.
  void halve(Chains& chains) {
    drop_alternate(chains);
    stride_ *= 2;
  }

  /// The same for a caller who will offer half as many.
  void drop_alternate(Chains& chains) {
    const Index first = 1 - length_ % 2;
    length_ = (length_ + 1) / 2;
    for (Matrix<Scalar>& chain : chains) {
      for (Index i = 0; i < length_; ++i) chain.col(i) = chain.col(first + 2 * i);
    }
  }

 private:
  Index length_ = 0;
  Index stride_ = 1;
  Index skipped_ = 0;
};

}  // namespace convexwalk::detail
