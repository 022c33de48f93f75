// Draws in a two-dimensional spectrahedron and on its boundary.
#pragma once

#include <convexwalk/io/svg.hpp>
#include <convexwalk/sampling/sample.hpp>

#include <numbers>

#include "outcome.hpp"

namespace tour {

/// The matrices [1, x, y; x, 1, 1/2; y, 1/2, 1] >= 0 form an ellipse, and x + y <= 1 cuts a piece off.
inline cw::Spectrahedron<> cut_ellipse() {
  constexpr cw::LmiForm form = cw::LmiForm::positive_semidefinite;
  cw::Lmi<> lmi(form, {cw::Matrix<>{{1, 0, 0}, {0, 1, 0.5}, {0, 0.5, 1}}, cw::Matrix<>{{0, 1, 0}, {1, 0, 0}, {0, 0, 0}},
                       cw::Matrix<>{{0, 0, 1}, {0, 0, 0}, {1, 0, 0}}});
  lmi.add_diagonal_block(form, cw::Matrix<>{{1, -1, -1}});
  return cw::Spectrahedron<>(lmi);
}

inline Outcome spectrahedron(const cw::SampleOptions& options, const std::string& picture) {
  const cw::PreparedBody body = cw::prepare_body(cut_ellipse(), options);
  const cw::Samples<> inside = cw::sample(body, cw::Uniform{}, options);
  const cw::Samples<> boundary = cw::sample(body, cw::UniformBoundary{}, options);
  const cw::Samples<> tilted = cw::sample(body, cw::Boltzmann(cw::Vector<>{{1, -1}}, 0.25), options);
  Outcome outcome{.runs = {{"uniform", inside}, {"boundary", boundary}, {"exp(4y - 4x)", tilted}}};
  if (!outcome.complete()) return outcome;

  // With u = (x + y) / sqrt(3) and v = x - y, the set is the unit disc without u > 1 / sqrt(3).
  const double cut = 1 / std::numbers::sqrt3;
  const double half_chord = std::sqrt(1 - cut * cut);
  const double area = std::numbers::pi - std::acos(cut) + cut * half_chord;
  outcome.expect_mean("mean of x", inside.diagnostics.variables[0], -std::pow(half_chord, 3) * cut / area);
  if (picture.empty()) return outcome;
  std::vector<cw::Chart> charts;
  for (const auto& [name, run] : outcome.runs) {
    const cw::Matrix<> points = run.pooled().leftCols(std::min<cw::Index>(run.size(), 500));
    charts.push_back({.title = name, .x_label = "x", .y_label = "y", .equal_axes = true});
    charts.back().points(points.row(0), points.row(1));
  }
  cw::write_svg(picture, charts, 3);
  return outcome;
}

}  // namespace tour
