// The energy of an object X in a grey image with intensities I in [0, 1]:
//
//   the sum of exp(-(I_p - I_q)^2 / 2 sigma^2) over the 4-neighbour pairs that X separates
//   - lambda * the sum of (I_p - threshold) / softness over X.
//
// The second sum is the log-odds of being object under a logistic model, so X comes out as the bright part.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/submodular/graph_cut.hpp>
#include <convexwalk/submodular/micky/network.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace segmentation {

namespace cw = convexwalk;

/// Intensities in [0, 1], row by row.
struct Image {
  cw::Index width = 0;
  cw::Index height = 0;
  cw::Vector<> pixels{};
};

struct Model {
  double threshold = 0.4;
  double softness = 0.1;
  double lambda = 0.2;
  double sigma = 0.1;
};

/// The pixels with left <= x < right and top <= y < bottom.
struct Window {
  cw::Index left = 0, right = 0, top = 0, bottom = 0;

  bool holds(cw::Index x, cw::Index y) const { return left <= x && x < right && top <= y && y < bottom; }
};

/// Rows of tiles that overlap by a quarter of their size and at least a pixel, so that some agent sees every pair.
inline std::vector<Window> make_windows(cw::Index width, cw::Index height, cw::Index agents) {
  const auto stretch = [](cw::Index length, cw::Index part, cw::Index parts) {
    const cw::Index margin = std::max<cw::Index>(1, length / parts / 8);
    return std::pair{std::max<cw::Index>(0, length * part / parts - margin),
                     std::min(length, length * (part + 1) / parts + margin)};
  };
  const auto rows = static_cast<cw::Index>(std::sqrt(agents));
  std::vector<Window> windows;
  for (cw::Index row = 0; row < rows; ++row) {
    const auto [top, bottom] = stretch(height, row, rows);
    const cw::Index columns = agents * (row + 1) / rows - agents * row / rows;
    for (cw::Index column = 0; column < columns; ++column) {
      const auto [left, right] = stretch(width, column, columns);
      windows.push_back({left, right, top, bottom});
    }
  }
  return windows;
}

/// The terms that one agent sees. Each is divided by the number of windows that hold it, so the shares add up.
inline cw::GraphCut<> make_share(const Image& image, const Model& model, const std::vector<Window>& windows,
                                 cw::Index agent) {
  const Window& own = windows[agent];
  const auto viewers = [&](cw::Index x, cw::Index y, cw::Index dx, cw::Index dy) {
    return static_cast<double>(
        std::ranges::count_if(windows, [&](const Window& w) { return w.holds(x, y) && w.holds(x + dx, y + dy); }));
  };
  cw::Vector<> unary = cw::Vector<>::Zero(image.pixels.size());
  std::vector<cw::CutEdge<>> edges;
  edges.reserve(2 * (own.right - own.left) * (own.bottom - own.top));
  for (cw::Index y = own.top; y < own.bottom; ++y) {
    for (cw::Index x = own.left; x < own.right; ++x) {
      const cw::Index p = y * image.width + x;
      unary[p] = -model.lambda * (image.pixels[p] - model.threshold) / model.softness / viewers(x, y, 0, 0);
      for (const auto& [dx, dy] : {std::pair{1, 0}, std::pair{0, 1}}) {
        if (!own.holds(x + dx, y + dy)) continue;
        const cw::Index q = p + dx + dy * image.width;
        const double contrast = (image.pixels[p] - image.pixels[q]) / model.sigma;
        edges.push_back({p, q, std::exp(-contrast * contrast / 2) / viewers(x, y, dx, dy)});
      }
    }
  }
  return {edges, std::move(unary)};
}

inline cw::GraphCut<> make_energy(const Image& image, const Model& model) {
  return make_share(image, model, {{0, image.width, 0, image.height}}, 0);
}

/// The image with independent normal errors of the given deviation, clipped to [0, 1].
inline Image add_noise(Image image, double deviation, cw::Random random) {
  if (deviation == 0) return image;
  for (double& pixel : image.pixels) pixel = std::clamp(pixel + deviation * random.normal(), 0.0, 1.0);
  return image;
}

/// An agent's share of the energy of its own noisy view.
inline cw::GraphCut<> make_view(const Image& image, const Model& model, const std::vector<Window>& windows,
                                cw::Index agent, double noise, std::uint64_t seed) {
  // The first streams draw the agents' blocks.
  return make_share(add_noise(image, noise, cw::Random(seed, windows.size() + agent)), model, windows, agent);
}

/// A random digraph, with twice the probability of a link at which such a graph becomes connected.
inline cw::Network make_sparse_network(cw::Index agents, std::uint64_t seed) {
  const auto count = static_cast<double>(agents);
  return cw::make_random_network(agents, std::min(1.0, 2 * std::log(count) / count), seed);
}

/// Bright discs, one for each 64 by 64 pixels or so, on a shaded ground, under noise that defeats a plain threshold.
inline Image make_scene(cw::Index side, std::uint64_t seed) {
  cw::Random random(seed);
  const cw::Index cells = std::max<cw::Index>(1, side / 64);
  const double cell = static_cast<double>(side) / static_cast<double>(cells);
  cw::Vector<> radii(cells * cells);
  for (double& radius : radii) radius = cell * (0.25 + 0.2 * random.uniform());
  Image image{side, side, cw::Vector<>(side * side)};
  for (cw::Index y = 0; y < side; ++y) {
    for (cw::Index x = 0; x < side; ++x) {
      const double distance = std::hypot(std::fmod(x, cell) - cell / 2, std::fmod(y, cell) - cell / 2);
      const bool inside = distance < radii[y * cells / side * cells + x * cells / side];
      image.pixels[y * side + x] = (inside ? 0.55 : 0.25) + 0.1 * std::sin(static_cast<double>(x + 2 * y) / 40);
    }
  }
  return add_noise(std::move(image), 0.08, random);
}

}  // namespace segmentation
