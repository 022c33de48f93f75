// The exact ranks of some values and of their distances from a centre, both from one sort in linear time.
//
// The values are sorted by distance. Those above the centre then come in their own order, and those below it in the
// reverse, so counting the two sides gives the ranks of the values. The sort deals one-word keys into about as many
// buckets as there are keys. A sample of the keys sets the buckets' widths, so that any smooth law fills them evenly.
#pragma once

#include <convexwalk/sampling/statistics/normal_scores.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

namespace convexwalk::detail {

/// Sorts the bit patterns of doubles that are not negative, of which there are fewer than 2^31.
class KeySorter {
 public:
  using Key = std::uint64_t;

  /// No key exceeds `largest`. The result lasts until the next call.
  std::span<const Key> sort(std::span<const Key> keys, Key largest) {
    const Key top = ((largest >> cell_shift) + 1) << cell_shift;
    floor_ = top - std::min<Key>(top, Key{cells} << cell_shift);
    plan_buckets(keys);
    deal(keys);
    settle();
    return std::span(sorted_).first(keys.size());
  }

 private:
  /// A cell is a 32nd of a power of two, over which a smooth density hardly changes.
  static constexpr unsigned cell_shift = 47;
  static constexpr unsigned fraction_bits = 31;
  static constexpr std::size_t cells = 768;
  static constexpr std::size_t most_sampled = 4096;
  /// A bucket with more keys is sorted by comparisons.
  static constexpr std::uint32_t crowd = 24;
  static constexpr std::size_t window = 3;

  struct Cell {
    std::uint32_t first = 0;
    std::uint32_t buckets = 0;
  };

  Key above_floor(Key key) const { return std::max(key, floor_) - floor_; }

  void plan_buckets(std::span<const Key> keys) {
    const auto stride = static_cast<std::uint32_t>(keys.size() / most_sampled + 1);
    cells_.fill({0, stride / 4});
    for (std::size_t i = 0; i < keys.size(); i += stride) cells_[above_floor(keys[i]) >> cell_shift].buckets += stride;
    std::uint32_t total = 0;
    for (Cell& cell : cells_) cell.first = std::exchange(total, total + cell.buckets);
    next_.assign(total + 1, 0);
  }

  void deal(std::span<const Key> keys) {
    buckets_.resize(keys.size());
    sorted_.resize(keys.size() + window);
    std::uint32_t* next = next_.data();
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Key height = above_floor(keys[i]);
      const Cell cell = cells_[height >> cell_shift];
      const Key fraction = height << (64 - cell_shift) >> (64 - fraction_bits);
      buckets_[i] = cell.first + static_cast<std::uint32_t>(fraction * cell.buckets >> fraction_bits);
    }
    for (const std::uint32_t bucket : buckets_) ++next[bucket];
    crowded_.clear();
    std::uint32_t total = 0;
    for (std::uint32_t& entry : next_) {
      const std::uint32_t count = std::exchange(entry, total);
      if (count > crowd) [[unlikely]]
        crowded_.emplace_back(std::uint32_t{total}, total + count);
      total += count;
    }
    for (std::size_t i = 0; i < keys.size(); ++i) sorted_[next[buckets_[i]]++] = keys[i];
    for (const auto& [first, end] : crowded_) std::sort(sorted_.begin() + first, sorted_.begin() + end);
  }

  /// An insertion sort that holds the last few keys in registers, so that nearly no key needs a branch.
  void settle() {
    std::fill(sorted_.end() - window, sorted_.end(), ~Key{0});
    Key* const keys = sorted_.data();
    const std::size_t count = sorted_.size() - window;
    std::sort(keys, keys + window);
    std::array<Key, window> held{keys[0], keys[1], keys[2]};
    Key last = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const Key key = keys[i + window];
      const Key least = std::min(key, held[0]);
      held = {std::max(held[0], std::min(key, held[1])), std::max(held[1], std::min(key, held[2])),
              std::max(held[2], key)};
      std::size_t place = i;
      if (least < last) [[unlikely]] {
        for (; place > 0 && keys[place - 1] > least; --place) keys[place] = keys[place - 1];
      }
      keys[place] = least;
      last = std::max(last, least);
    }
  }

  Key floor_ = 0;  ///< smaller keys count as this one
  std::array<Cell, cells> cells_{};
  std::vector<std::uint32_t> buckets_;  ///< of each key
  std::vector<std::uint32_t> next_;     ///< the next free place of each bucket
  std::vector<std::pair<std::uint32_t, std::uint32_t>> crowded_;
  std::vector<Key> sorted_;
};

/// The values are the draws of `chains` chains of equal length, one chain after another.
template <Real Scalar>
class Ranker {
 public:
  static constexpr Index most_values = Index{1} << 30U;

  /// `scores` must outlive this object.
  Ranker(Index length, Index chains, const NormalScores& scores)
      : scores_(&scores),
        chain_shift_(1 + std::bit_width(static_cast<Key>(length))),
        tag_bits_(chain_shift_ + std::bit_width(static_cast<Key>(chains - 1))),
        length_(length),
        keys_(length * chains),
        folded_sums_(chains) {}

  /// No value is further than `radius` from the centre.
  void sort(const Scalar* values, Scalar centre, Scalar radius) {
    values_ = values;
    centre_ = centre;
    const Key tag = (Key{1} << tag_bits_) - 1;
    const Index length = length_;
    Key below = 0;
    for (Index c = 0; c < folded_sums_.size(); ++c, values += length) {
      Key* keys = keys_.data() + c * length;
      const Key chain = static_cast<Key>(c) << chain_shift_;
      for (Index i = 0; i < length; ++i) {
        const Key side = values[i] < centre ? 1 : 0;
        keys[i] = (bits(std::abs(values[i] - centre)) & ~tag) | chain | static_cast<Key>(2 * i) | side;
        below += side;
      }
    }
    below_ = static_cast<Index>(below);
    sorted_ = sorter_.sort(keys_, bits(radius) | tag);
  }

  /// Writes the score of each value at its position, and adds up those of the distances.
  void score(Scalar* out) {
    folded_sums_.setZero();
    folded_squares_ = 0;
    Index lower = below_;
    for (Index i = 0; i < std::ssize(sorted_);) {
      i = score_untied(i, lower, out);
      Index end = i + 1;
      while (end < std::ssize(sorted_) && (sorted_[i] ^ sorted_[end]) >> tag_bits_ == 0) ++end;
      score_close(i, end, lower, out);
      i = end;
    }
  }

  /// Of the scores of the distances: the sum on each chain, and that of all their squares.
  const Vector<>& folded_sums() const { return folded_sums_; }
  double folded_squares() const { return folded_squares_; }

 private:
  /// From the top: the leading bits of the distance, the chain, the draw, and a 1 for a value below the centre.
  using Key = KeySorter::Key;

  struct Close {
    Scalar distance;
    Scalar outward;  ///< grows with the distance on each side, also where rounding makes distances equal
    Key key;
  };

  static Key bits(Scalar distance) { return std::bit_cast<Key>(static_cast<double>(distance)); }

  Index chain_of(Key key) const { return static_cast<Index>((key & ((Key{1} << tag_bits_) - 1)) >> chain_shift_); }
  Index position_of(Key key) const {
    return chain_of(key) * length_ + static_cast<Index>((key & ((Key{1} << chain_shift_) - 1)) / 2);
  }

  /// Goes on to the last key, or to one that its bits do not part from the next. Of the values before the place i,
  /// those below the centre have taken the ranks from `lower` to `below_`, and the others those from there on.
  Index score_untied(Index i, Index& lower, Scalar* out) {
    const double* scores = scores_->untied();
    const Key* keys = sorted_.data();
    double* sums = folded_sums_.data();
    double squares = 0;
    Index low = lower;
    for (const Index last = std::ssize(sorted_) - 1; i < last && (keys[i] ^ keys[i + 1]) >> tag_bits_ != 0; ++i) {
      const auto is_below = static_cast<Index>(keys[i] % 2);
      low -= is_below;
      out[position_of(keys[i])] = static_cast<Scalar>(scores[low + (i & (is_below - 1))]);
      sums[chain_of(keys[i])] += scores[i];
      squares += scores[i] * scores[i];
    }
    lower = low;
    folded_squares_ += squares;
    return i;
  }

  /// The same for keys with equal leading bits, by the values themselves.
  void score_close(Index first, Index end, Index& lower, Scalar* out) {
    close_.clear();
    for (const Key key : sorted_.subspan(first, end - first)) {
      const Scalar value = values_[position_of(key)];
      close_.push_back({std::abs(value - centre_), key % 2 == 1 ? -value : value, key});
    }
    const auto order = [](const Close& x) { return std::tuple(x.distance, x.key % 2, x.outward); };
    if (!std::ranges::is_sorted(close_, {}, order)) std::ranges::sort(close_, {}, order);
    const auto for_each_tie = [&](const auto& of, const auto& take) {
      for (Index from = 0, to = 1; from < end - first; from = to++) {
        while (to < end - first && of(close_[to]) == of(close_[from])) ++to;
        take(first + from, std::span(close_).subspan(from, to - from));
      }
    };
    for_each_tie([](const Close& x) { return x.distance; },
                 [&](Index place, std::span<const Close> tie) {
                   const double score = scores_->tied(place, place + std::ssize(tie) - 1);
                   for (const Close& x : tie) folded_sums_(chain_of(x.key)) += score;
                   folded_squares_ += static_cast<double>(tie.size()) * score * score;
                 });
    for_each_tie(order, [&](Index place, std::span<const Close> tie) {
      const Index least = tie[0].key % 2 == 1 ? lower -= std::ssize(tie) : lower + place;
      const auto score = static_cast<Scalar>(scores_->tied(least, least + std::ssize(tie) - 1));
      for (const Close& x : tie) out[position_of(x.key)] = score;
    });
  }

  const NormalScores* scores_;
  unsigned chain_shift_;
  unsigned tag_bits_;
  Index length_;
  const Scalar* values_ = nullptr;
  Scalar centre_ = 0;
  Index below_ = 0;  ///< how many values lie below the centre
  std::vector<Key> keys_;
  KeySorter sorter_;
  std::span<const Key> sorted_;
  std::vector<Close> close_;
  Vector<> folded_sums_;
  double folded_squares_ = 0;
};

}  // namespace convexwalk::detail
