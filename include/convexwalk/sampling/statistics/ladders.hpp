// Order statistics of values that are spread over processes, from summaries of a fixed size.
//
// Each process reduces its sorted values to a few knots, and these sketches are merged and reduced again. The knots
// that remain are some of the values, near the quantiles that were asked for. A sum of counts then gives the exact rank
// of each. So a poor sketch only spaces the knots unevenly.
#pragma once

#include <convexwalk/core/process_group.hpp>
#include <convexwalk/sampling/statistics/normal_scores.hpp>
#include <convexwalk/sampling/statistics/quantiles.hpp>

#include <algorithm>
#include <ranges>
#include <span>
#include <vector>

namespace convexwalk::detail {

using SortedValues = std::span<const double>;

/// A value, and how many of all processes lie below it and up to it.
struct Rung {
  double value = 0;
  Index below = 0;
  Index up_to = 0;
};

/// In order. The least and the greatest value are among the rungs.
using Ladder = std::vector<Rung>;

namespace sketch {

struct Knot {
  double value = 0;
  Index up_to = 0;  ///< at least this many values do not exceed it
};

/// Of the `count` knots at(i), appends the first and those that reach the `shares`, or all if they are no more.
template <std::invocable<Index> At>
void append_reduced(std::string& bytes, Index count, const At& at, std::span<const double> shares) {
  std::vector<Knot> kept;
  const auto keep = [&](const Knot& knot) {
    if (!kept.empty() && kept.back().value == knot.value) kept.pop_back();
    kept.push_back(knot);
  };
  const bool keeps_all = count <= std::ssize(shares);
  for (Index i = 0; i < (keeps_all ? count : 1); ++i) keep(at(i));
  for (const double share : shares.first(keeps_all ? 0 : shares.size())) {
    const double goal = share * static_cast<double>(at(count - 1).up_to);
    Index first = 0;
    for (Index last = count - 1; first < last;) {
      const Index middle = (first + last) / 2;
      static_cast<double>(at(middle).up_to) < goal ? first = middle + 1 : last = middle;
    }
    keep(at(first));
  }
  const Index size = std::ssize(kept);
  append_bytes(bytes, &size, 1);
  append_bytes(bytes, kept.data(), size);
}

inline std::vector<Knot> take(std::string_view& bytes) {
  Index size = 0;
  take_bytes(bytes, &size, 1);
  std::vector<Knot> knots(size);
  take_bytes(bytes, knots.data(), size);
  return knots;
}

inline std::vector<Knot> joined(const std::vector<Knot>& one, const std::vector<Knot>& other) {
  std::vector<Knot> both;
  for (std::size_t i = 0, j = 0; i < one.size() || j < other.size();) {
    const bool from_one = j == other.size() || (i < one.size() && one[i].value <= other[j].value);
    const double value = from_one ? one[i++].value : other[j++].value;
    both.push_back({value, (i > 0 ? one[i - 1].up_to : 0) + (j > 0 ? other[j - 1].up_to : 0)});
  }
  return both;
}

}  // namespace sketch

/// A ladder for each list, with rungs near the `shares`, which rise to 1. Two exchanges serve all the lists.
inline std::vector<Ladder> ladders_of(ProcessGroup& group, const std::vector<SortedValues>& lists,
                                      std::span<const double> shares) {
  std::string bytes;
  for (const SortedValues list : lists)
    sketch::append_reduced(bytes, std::ssize(list), [&](Index i) { return sketch::Knot{list[i], i + 1}; }, shares);
  group.merge(bytes, [&](std::string& own, std::string_view other) {
    std::string merged;
    for (std::string_view unread = own; !unread.empty();) {
      const std::vector<sketch::Knot> both = sketch::joined(sketch::take(unread), sketch::take(other));
      sketch::append_reduced(merged, std::ssize(both), [&](Index i) { return both[i]; }, shares);
    }
    own = std::move(merged);
  });
  std::vector<Ladder> ladders(lists.size());
  std::vector<Index> counts;
  std::string_view unread = bytes;
  for (std::size_t k = 0; k < lists.size(); ++k) {
    for (const sketch::Knot& knot : sketch::take(unread)) {
      const auto [first, end] = std::equal_range(lists[k].begin(), lists[k].end(), knot.value);
      ladders[k].push_back({.value = knot.value});
      counts.insert(counts.end(), {first - lists[k].begin(), end - lists[k].begin()});
    }
  }
  sum_each(&group, std::span(counts));
  const Index* next = counts.data();
  for (Ladder& ladder : ladders) {
    for (Rung& rung : ladder) {
      rung.below = *next++;
      rung.up_to = *next++;
    }
  }
  return ladders;
}

/// The exact `reported_probabilities` of each list, one list after another. Each list has `count` values in all. The
/// search goes on between the two rungs that enclose a quantile, until it is a rung itself.
inline std::vector<double> merged_quantiles(ProcessGroup& group, const std::vector<SortedValues>& lists, Index count) {
  constexpr std::array shares{0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0};
  constexpr std::size_t each = reported_probabilities.size();
  const auto place_of = [&](std::size_t k) { return QuantilePlace(reported_probabilities[k % each], count); };
  std::vector<SortedValues> open;
  for (const SortedValues list : lists) open.insert(open.end(), each, list);
  std::vector<Index> passed(open.size(), 0);
  std::vector<double> lower(open.size());
  std::vector<double> upper(open.size());
  for (std::size_t left = open.size(); left > 0;) {  // every turn takes the rungs out of each open range
    const std::vector<Ladder> ladders = ladders_of(group, open, shares);
    for (std::size_t k = 0; k < open.size(); ++k) {
      if (ladders[k].empty()) continue;
      const auto rung = std::ranges::upper_bound(ladders[k], place_of(k).below - passed[k], {}, &Rung::up_to);
      require(rung != ladders[k].end(), "the processes hold different numbers of draws");
      if (passed[k] + rung->below > place_of(k).below) {
        open[k] = {std::ranges::upper_bound(open[k], rung[-1].value), std::ranges::lower_bound(open[k], rung->value)};
        passed[k] += rung[-1].up_to;
        continue;
      }
      const auto next = std::ranges::upper_bound(lists[k / each], rung->value);
      lower[k] = upper[k] = rung->value;
      if (passed[k] + rung->up_to <= place_of(k).above) upper[k] = next == lists[k / each].end() ? infinity<> : *next;
      open[k] = {};
      --left;
    }
  }
  merge_each(&group, std::span(upper), [](double& own, double other) { own = std::min(own, other); });
  for (std::size_t k = 0; k < open.size(); ++k) lower[k] = place_of(k).between(lower[k], upper[k]);
  return lower;
}

/// The shares for a ladder of `count` values whose rungs are evenly spaced in their normal scores.
inline std::vector<double> score_shares(Index count) {
  constexpr int rungs = 128;
  const double extreme = -NormalQuantile()(blom_share(0, static_cast<double>(count)));
  std::vector<double> shares(rungs, 1.0);
  for (int k = 1; k < rungs; ++k) shares[k - 1] = std::erfc(extreme * (1 - 2.0 * k / rungs) / std::numbers::sqrt2) / 2;
  return shares;
}

/// Writes the normal score of each of this process's values at its position. That of a rung is exact. Between two
/// rungs, the values are spread evenly, in their order, over the ranks that lie there.
inline void write_scores(const Ladder& ladder, SortedValues values, std::span<const Index> positions, double* out) {
  NormalQuantile quantile;
  Index first = 0;
  Index passed = 0;
  for (const Rung& rung : ladder) {
    const Index start = first;
    const Index own = std::lower_bound(values.begin() + first, values.end(), rung.value) - values.begin() - start;
    const double spacing = static_cast<double>(rung.below - passed) / static_cast<double>(std::max<Index>(1, own));
    for (Index end = first; first < std::ssize(values) && values[first] <= rung.value;) {
      while (end < std::ssize(values) && values[end] == values[first]) ++end;
      const double middle =
          values[first] == rung.value
              ? static_cast<double>(rung.below + rung.up_to) / 2
              : static_cast<double>(passed) + spacing * static_cast<double>(first + end - 2 * start) / 2;
      const double score = quantile(blom_share(middle - 0.5, static_cast<double>(ladder.back().up_to)));
      for (; first < end; ++first) out[positions[first]] = score;
    }
    passed = rung.up_to;
  }
}

}  // namespace convexwalk::detail
