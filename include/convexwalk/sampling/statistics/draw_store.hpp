// The draws that a run holds in memory: evenly spaced along each chain, and halved when there are too many.
#pragma once

#include <convexwalk/sampling/samples.hpp>

#include <algorithm>
#include <memory>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace convexwalk::detail {

/// The first touch of small pages takes as long as the fastest walks need to fill them.
inline void ask_for_large_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t page = std::size_t{1} << 21U;
  if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, MADV_HUGEPAGE);
#endif
}

/// Keeps the count of draws in the caller's Samples, where each chain may have spare columns until `trim`.
template <Real Scalar>
class DrawStore {
 public:
  using Chains = Samples<Scalar>;

  /// Draws held on each chain.
  Index length() const { return length_; }

  /// One in this many of the draws offered is held.
  Index stride() const { return stride_; }

  void clear() { *this = {}; }

  /// With its spare columns.
  static Eigen::Map<Matrix<Scalar>> chain(Chains& chains, Index c) {
    const Index rows = chains.draws[c].rows();
    const Index columns = capacity(chains);
    return {chains.joined ? chains.joined->data() + c * rows * columns : chains.draws[c].data(), rows, columns};
  }

  ChainViews<Scalar> views(Chains& chains) const {
    ChainViews<Scalar> all;
    for (Index c = 0; c < std::ssize(chains.draws); ++c)
      all.emplace_back(chain(chains, c).data(), chains.draws[c].rows(), length_);
    return all;
  }

  void reserve(Chains& chains, Index length) const {
    if (capacity(chains) >= length) return;
    if (chains.joined) return rejoin(chains, length);
    for (Matrix<Scalar>& own : chains.draws) {
      own.conservativeResize(Eigen::NoChange, length);
      ask_for_large_pages(own.data(), sizeof(Scalar) * own.size());
    }
  }

  void trim(Chains& chains) const {
    if (capacity(chains) == length_) return;
    if (!chains.joined) {
      for (Matrix<Scalar>& own : chains.draws) own.conservativeResize(Eigen::NoChange, length_);
      return;
    }
    const Index size = chains.joined->rows() * length_;
    for (Index c = 1; c < std::ssize(chains.draws); ++c) {
      const Scalar* first = chain(chains, c).data();
      std::copy(first, first + size, chains.joined->data() + c * size);
    }
    chains.joined->conservativeResize(Eigen::NoChange, length_ * std::ssize(chains.draws));
  }

  /// Draws are offered in three steps, so that each thread can copy its own: `make_room` for `count` more, `place` for
  /// each chain, and `take` as many as every chain has placed.
  void make_room(Chains& chains, Index count) const {
    const Index needed = length_ + (skipped_ + count) / stride_;
    if (capacity(chains) < needed) reserve(chains, needed + length_ / 4);
  }

  void place(Chains& chains, Index c, const Eigen::Ref<const Matrix<Scalar>>& draws) const {
    auto held = chain(chains, c);
    for (Index i = stride_ - 1 - skipped_, next = length_; i < draws.cols(); i += stride_)
      held.col(next++) = draws.col(i);
  }

  void take(Index count) {
    length_ += (skipped_ + count) / stride_;
    skipped_ = (skipped_ + count) % stride_;
  }

  /// Keeps every second draw, the newest among them, and from now on holds half as many of those offered.
  void halve(Chains& chains) {
    drop_alternate(chains);
    stride_ *= 2;
  }

  /// The same for a caller who will offer half as many.
  void drop_alternate(Chains& chains) {
    if (chains.joined.use_count() > 1) rejoin(chains, capacity(chains));
    const Index first = 1 - length_ % 2;
    length_ = (length_ + 1) / 2;
    for (Index c = 0; c < std::ssize(chains.draws); ++c) {
      auto held = chain(chains, c);
      for (Index i = 0; i < length_; ++i) held.col(i) = held.col(first + 2 * i);
    }
  }

 private:
  static Index capacity(const Chains& chains) { return chains.size() / std::ssize(chains.draws); }

  /// Moves joined chains to a new matrix, and leaves the old one to whoever shares it.
  void rejoin(Chains& chains, Index columns) const {
    const auto moved = std::make_shared<Matrix<Scalar>>(chains.joined->rows(), columns * std::ssize(chains.draws));
    ask_for_large_pages(moved->data(), sizeof(Scalar) * moved->size());
    for (Index c = 0; c < std::ssize(chains.draws); ++c)
      moved->middleCols(c * columns, length_) = chain(chains, c).leftCols(length_);
    chains.joined = moved;
  }

  Index length_ = 0;
  Index stride_ = 1;
  Index skipped_ = 0;
};

}  // namespace convexwalk::detail
