// What one stop of the tour found.
#pragma once

#include <convexwalk/sampling/samples.hpp>

#include <string>
#include <utility>
#include <vector>

#include "support/json.hpp"
#include "support/terminal.hpp"
#include "support/text_table.hpp"

namespace tour {

namespace cw = convexwalk;

struct Outcome {
  std::vector<std::pair<std::string, cw::Samples<>>> runs{};
  std::vector<std::pair<std::string, cw::Vector<>>> rows{};
  bool agrees = true;  ///< with the closed forms

  bool complete() const {
    return std::ranges::all_of(runs, [](const auto& run) { return run.second.status == cw::Status::converged; });
  }

  void add_row(std::string name, cw::Vector<> values) { rows.emplace_back(std::move(name), std::move(values)); }

  /// Within five standard errors.
  void expect_mean(const std::string& name, const cw::VariableSummary& found, double exact) {
    add_row(name + ", sampled and exact", cw::Vector<>{{found.mean, exact}});
    agrees = agrees && std::abs(found.mean - exact) * std::sqrt(found.bulk_size) < 5 * found.standard_deviation;
  }

  support::Json json() const {
    support::Json result{{"agrees", agrees}};
    for (const auto& [name, run] : runs) {
      result["runs"][name] = {{"status", to_string(run.status)},
                              {"walk", run.walk},
                              {"draws", run.size()},
                              {"bulk_size", run.diagnostics.bulk_size},
                              {"r_hat", run.diagnostics.r_hat}};
    }
    for (const auto& [name, values] : rows) result["figures"][name] = support::json_list(values);
    return result;
  }

  std::string text() const {
    support::TextTable head;
    head.add({"run", "status", "walk", "draws", "effective", "R-hat"});
    for (const auto& [name, run] : runs) {
      head.add({name, std::string(to_string(run.status)), run.walk, std::to_string(run.size()),
                support::number_text(std::round(run.diagnostics.bulk_size)),
                support::number_text(run.diagnostics.r_hat, 4)});
    }
    support::TextTable figures;
    for (const auto& [name, values] : rows) {
      std::vector<std::string> cells{name};
      for (const double value : values) cells.push_back(support::number_text(value, 3));
      figures.add(std::move(cells));
    }
    return head.text() + figures.text() + (agrees ? "" : "The draws disagree with the exact value.\n");
  }
};

}  // namespace tour
