// The pictures of a result: the mask, the overlay, and the agents' estimates over time.
#pragma once

#include <convexwalk/submodular/set_function.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "image_file.hpp"

namespace segmentation {

inline std::uint8_t to_byte(double intensity) { return static_cast<std::uint8_t>(std::lround(255 * intensity)); }

/// The object in white.
inline Picture draw_mask(const Image& image, const cw::Subset& object) {
  Picture mask{image.width, image.height, 1, {}};
  for (const bool inside : object) mask.bytes.push_back(inside ? 255 : 0);
  return mask;
}

/// The image with the object tinted and outlined in orange.
inline Picture draw_overlay(const Image& image, const cw::Subset& object) {
  const auto outside = [&](cw::Index x, cw::Index y) {
    return x >= 0 && x < image.width && y >= 0 && y < image.height && !object[y * image.width + x];
  };
  Picture overlay{image.width, image.height, 3, {}};
  for (cw::Index y = 0; y < image.height; ++y) {
    for (cw::Index x = 0; x < image.width; ++x) {
      const bool at_edge = outside(x - 1, y) || outside(x + 1, y) || outside(x, y - 1) || outside(x, y + 1);
      const double tint = outside(x, y) ? 0 : at_edge ? 1 : 0.3;
      for (const double orange : {1.0, 0.5, 0.0}) {
        overlay.bytes.push_back(to_byte(tint * orange + (1 - tint) * image.pixels[y * image.width + x]));
      }
    }
  }
  return overlay;
}

/// Evenly spaced frames of one agent's estimate, over a run whose length is not known in advance.
class Film {
 public:
  void record(const cw::Vector<>& estimate) {
    if (seen_++ % stride_ != 0) return;
    // Estimates may stay near 1/2 while their order is already right, so each frame has its contrast stretched.
    const double reach = std::max(1e-12, (estimate.array() - 0.5).abs().maxCoeff());
    std::string& frame = frames_.emplace_back();
    for (const double value : estimate) frame.push_back(static_cast<char>(to_byte(0.5 + (value - 0.5) / (2 * reach))));
    if (frames_.size() <= most_frames) return;
    for (std::size_t k = 1; 2 * k < frames_.size(); ++k) frames_[k] = std::move(frames_[2 * k]);
    frames_.resize((frames_.size() + 1) / 2);
    stride_ *= 2;
  }

  /// The frames side by side as rows of bytes, and last the agent's own answer: its estimate above 1/2.
  std::string strip(cw::Index width, const cw::Vector<>& last) const {
    std::string rows;
    for (cw::Index first = 0; first < last.size(); first += width) {
      for (const std::string& frame : frames_) rows.append(frame, first, width).push_back(border);
      for (const double value : last.segment(first, width)) rows.push_back(value > 0.5 ? '\xFF' : '\0');
    }
    return rows.append(strip_width(width), border);
  }

  cw::Index strip_width(cw::Index width) const { return std::ssize(frames_) * (width + 1) + width; }

 private:
  static constexpr std::size_t most_frames = 10;
  static constexpr char border = '\xC0';

  std::vector<std::string> frames_;
  std::int64_t seen_ = 0;
  std::int64_t stride_ = 1;
};

}  // namespace segmentation
