// A cut function as a sum of cuts of short paths, and the exact projection on the base polytope of a path.
//
// The base points of a path are the y_k = f_k - f_(k-1) for flows f_k between minus the backward and the forward
// capacity of edge k. The projection of z is z - x, where x minimizes |x - z|^2 / 2 plus the total variation along the
// path. Dynamic programming finds x in linear time (Johnson, 2013; Kolmogorov, Pock and Rolinek, 2016).
#pragma once

#include <convexwalk/submodular/graph_cut.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace convexwalk::detail {

/// The most vertices of a chain. Longer chains carry flow further in one step; shorter ones waste less work on the
/// parts of a graph that are settled.
inline constexpr int longest_chain = 25;

/// A vertex of a chain with the edge to the next. The last link has no capacity.
template <Real Scalar>
struct ChainLink {
  Scalar forward = 0;
  Scalar backward = 0;
  Scalar flow = 0;
};

template <Real Scalar>
using ChainValues = std::array<Scalar, longest_chain>;

/// Writes the flows of the base point that is nearest to z.
template <Real Scalar>
void project_on_chain(std::span<const ChainLink<Scalar>> links, const ChainValues<Scalar>& z,
                      ChainValues<Scalar>& flows) {
  // The least cost of x_0, ..., x_k has a piecewise linear derivative in x_k. A knot holds the change of its line.
  struct Knot {
    Scalar at, slope, intercept;
  };
  std::array<Knot, 2 * longest_chain> knots;
  ChainValues<Scalar> lower, upper;  // the best x_k is x_(k+1) clamped to these
  const int count = static_cast<int>(links.size());
  // No flow exceeds this, so larger capacities can be lowered to it, where they cannot swamp the sums below.
  Scalar ample = 0;
  for (int k = 0; k < count; ++k) ample += 2 * std::abs(z[k]);

  int left = count;
  int right = count - 1;
  Scalar least = 0, most = 0;  // the range of the derivative that the edge lets through
  for (int k = 0; k < count; ++k) {
    Knot low{0, 1, least - z[k]};
    Knot high{0, 1, most - z[k]};
    least = -std::min(links[k].forward, ample);
    most = std::min(links[k].backward, ample);
    for (; left <= right && low.slope * knots[left].at + low.intercept < least; ++left) {
      low.slope += knots[left].slope;
      low.intercept += knots[left].intercept;
    }
    for (; left <= right && high.slope * knots[right].at + high.intercept > most; --right) {
      high.slope -= knots[right].slope;
      high.intercept -= knots[right].intercept;
    }
    lower[k] = (least - low.intercept) / low.slope;
    upper[k] = (most - high.intercept) / high.slope;
    knots[--left] = {lower[k], low.slope, low.intercept - least};
    knots[++right] = {upper[k], -high.slope, most - high.intercept};
  }

  Scalar x = lower[count - 1];
  Scalar flow = flows[count - 1] = 0;
  for (int k = count - 2; k >= 0; --k) {
    // An edge where x jumps is saturated exactly, so that it adds nothing to the gap.
    const Scalar forward = std::min(links[k].forward, ample);
    const Scalar backward = std::min(links[k].backward, ample);
    flow = std::clamp(flow - (z[k + 1] - x), -backward, forward);
    flow = x < lower[k] ? forward : flow;
    flow = x > upper[k] ? -backward : flow;
    flows[k] = flow;
    x = std::min(std::max(x, lower[k]), upper[k]);
  }
}

/// Splits the edges of a graph into paths of rising vertex numbers. A path keeps its stride where it can, which gives
/// the rows and columns of a grid in any dimension.
template <Real Scalar>
class ChainCover {
 public:
  explicit ChainCover(const CutArcs<Scalar>& arcs) : arcs_(arcs), used_(arcs.head.size()), next_(arcs.start) {}

  /// Calls visit(vertex, link) along each chain, and then close().
  template <class Visit, class Close>
  void for_each_chain(const Visit& visit, const Close& close) {
    for (Index first = 0; first + 1 < std::ssize(next_); ++first) {
      for (Index arc = any_arc(first); arc != none; arc = any_arc(first)) {
        follow(first, arc, visit);
        close();
      }
    }
  }

 private:
  static constexpr Index none = -1;

  template <class Visit>
  void follow(Index vertex, Index arc, const Visit& visit) {
    bool straight = false;
    for (int length = 2; arc != none; ++length) {
      used_[arc] = 1;
      visit(vertex, ChainLink<Scalar>{arcs_.capacity[arc], arcs_.reverse(arc), 0});
      const Index stride = arcs_.head[arc] - vertex;
      vertex += stride;
      if (length == longest_chain) break;
      arc = arc_to(vertex, vertex + stride);
      straight = straight || arc != none;
      if (!straight) arc = any_arc(vertex);
    }
    visit(vertex, ChainLink<Scalar>{});
  }

  Index any_arc(Index vertex) {
    std::int32_t& arc = next_[vertex];
    while (arc < arcs_.start[vertex + 1] && (used_[arc] || arcs_.head[arc] < vertex)) ++arc;
    return arc < arcs_.start[vertex + 1] ? arc : none;
  }

  /// Looks at few arcs, or a dense graph would take quadratic time.
  Index arc_to(Index vertex, Index head) const {
    const Index end = std::min<Index>(arcs_.start[vertex + 1], Index{next_[vertex]} + 32);
    for (Index arc = next_[vertex]; arc < end; ++arc) {
      if (arcs_.head[arc] == head && !used_[arc]) return arc;
    }
    return none;
  }

  const CutArcs<Scalar>& arcs_;
  std::vector<std::uint8_t> used_;
  std::vector<std::int32_t> next_;  ///< no arc of a vertex before this one is free
};

}  // namespace convexwalk::detail
