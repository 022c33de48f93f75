// What `convexwalk sample` says and draws about a run.
#pragma once

#include <convexwalk/io/chart.hpp>
#include <convexwalk/sampling/samples.hpp>

#include <algorithm>
#include <numeric>
#include <string>
#include <vector>

#include "problem.hpp"
#include "support/json.hpp"
#include "support/text_table.hpp"

namespace cli {

struct SampleReport {
  const cw::Samples<double>& run;
  const std::vector<std::string>& names;
  const std::vector<cw::Index>& chosen;  ///< by --show
  cw::Index total;                       ///< draws made; a long run holds only a part of them

  support::Json json() const {
    const cw::Diagnostics& found = run.diagnostics;
    support::Json variables = support::Json::array();
    for (std::size_t j = 0; j < found.variables.size(); ++j) {
      const cw::VariableSummary& v = found.variables[j];
      variables.push_back({{"name", names[j]},
                           {"mean", v.mean},
                           {"standard_deviation", v.standard_deviation},
                           {"quantile_5", v.quantile_5},
                           {"median", v.median},
                           {"quantile_95", v.quantile_95},
                           {"bulk_size", v.bulk_size},
                           {"tail_size", v.tail_size},
                           {"mean_size", v.mean_size},
                           {"r_hat", v.r_hat}});
    }
    return {{"status", to_string(run.status)},
            {"reason", run.reason},
            {"walk", run.walk},
            {"dimension", run.dimension},
            {"chains", run.all_chains},
            {"draws", total},
            {"diagnosed_draws", diagnosed()},
            {"thinning", thinning()},
            {"mixed", run.mixed()},
            {"bulk_size", found.bulk_size},
            {"tail_size", found.tail_size},
            {"r_hat", found.r_hat},
            {"slowest", found.slowest < 0 ? support::Json() : support::Json(names[found.slowest])},
            {"acceptance", run.acceptance()},
            {"work", support::json_work(run.work)},
            {"seconds",
             {{"preparation", run.seconds.preparation},
              {"warm_up", run.seconds.warm_up},
              {"walk", run.seconds.walk},
              {"diagnostics", run.seconds.diagnostics}}},
            {"variables", std::move(variables)}};
  }

  std::string summary() const {
    using support::number_text;
    const cw::Diagnostics& found = run.diagnostics;
    support::TextTable head(support::TextTable::Align::left);
    head.add({"status", message(run.status, total == 0 || run.mixed() ? "" : ", not mixed")});
    if (!run.reason.empty()) head.add({"reason", run.reason});
    if (total == 0) return head.text();
    head.add({"walk", message(run.walk, " in dimension ", run.dimension)});
    head.add({"draws", message(total, " on ", run.all_chains, " chains, thinned by ", thinning())});
    if (found.slowest >= 0) {
      head.add({"effective size", message(count(found.bulk_size), " bulk, ", count(found.tail_size),
                                          " tail, least for ", names[found.slowest],
                                          diagnosed() < total ? message(", in ", diagnosed(), " of the draws") : "")});
      head.add({"R-hat", message("at most ", r_hat(found.r_hat))});
    }
    head.add({"steps", message(run.work.steps, ", ", number_text(100 * run.acceptance(), 3), "% accepted, ",
                               run.work.bounces, " bounces, ", run.work.mishaps, " numerical mishaps")});
    head.add({"seconds", message(number_text(run.work.seconds, 3), ", of which preparation ",
                                 number_text(run.seconds.preparation, 3))});
    return head.text() + '\n' + table();
  }

  /// A marginal and a trace for each variable.
  std::vector<cw::Chart> charts() const {
    std::vector<cw::Chart> result;
    for (const cw::Index j : plotted()) {
      std::vector<double> pooled;
      cw::Chart trace{.title = names[j], .x_label = "draw"};
      for (const cw::Matrix<>& chain : run.draws) {
        std::vector<double> at;
        std::vector<double> values;
        for (cw::Index i = 0; i < chain.cols(); ++i) {
          pooled.push_back(chain(j, i));
          if (i % (1 + chain.cols() / 300) != 0) continue;
          at.push_back(static_cast<double>((i + 1) * run.thinning) / static_cast<double>(thinning()));
          values.push_back(chain(j, i));
        }
        if (trace.series.size() < 8) trace.line(at, values);
      }
      result.push_back(cw::Chart{.title = names[j], .y_label = "share of draws"}.histogram(pooled));
      result.push_back(std::move(trace));
    }
    return result;
  }

 private:
  /// The draws that are held, on all ranks.
  cw::Index diagnosed() const { return run.draws.front().cols() * run.all_chains; }

  /// Between the draws that were made. Those held are further apart by a power of two.
  cw::Index thinning() const {
    cw::Index steps = run.thinning;
    for (cw::Index held = diagnosed(); held > 0 && 3 * held <= 2 * total && steps > 1; held *= 2) steps /= 2;
    return steps;
  }

  static std::string count(double size) { return std::isnan(size) ? "-" : std::to_string(std::llround(size)); }

  static std::string r_hat(double value) {
    return std::isnan(value) ? "-" : message(std::fixed, std::setprecision(3), value);
  }

  /// All the variables: in their order if they are at most `few`, and else the slowest first.
  std::vector<cw::Index> ranked(std::size_t few) const {
    std::vector<cw::Index> all(names.size());
    std::iota(all.begin(), all.end(), cw::Index{0});
    if (all.size() <= few) return all;
    std::ranges::stable_sort(
        all, {}, [&](cw::Index j) { return std::fmin(run.diagnostics.variables[j].bulk_size, cw::infinity<>); });
    return all;
  }

  /// Those that the user chose, or else all, or if they are too many the slowest.
  std::vector<cw::Index> tabulated() const {
    constexpr std::size_t most = 100;
    constexpr std::size_t excerpt = 20;
    if (!chosen.empty()) return chosen;
    std::vector<cw::Index> rows = ranked(most);
    if (rows.size() > most) rows.resize(excerpt);
    return rows;
  }

  /// Those that the user chose, or else all, or if they are too many the slowest that move and differ from each other.
  /// The fluxes of one pathway are multiples of each other, so the slowest of them seldom comes alone.
  std::vector<cw::Index> plotted() const {
    constexpr std::size_t most = 6;
    constexpr double alike = 0.95;  // from this correlation on, two traces look the same
    if (!chosen.empty()) return chosen;
    std::vector<cw::Index> candidates = ranked(most);
    if (candidates.size() <= most) return candidates;
    std::vector<cw::Index> picked;
    std::vector<cw::Vector<>> traces;
    for (const cw::Index j : candidates) {
      cw::Vector<> trace = unit_trace(j);
      const auto is_like = [&](const cw::Vector<>& other) { return std::abs(trace.dot(other)) >= alike; };
      if (trace.isZero(0) || std::ranges::any_of(traces, is_like)) continue;
      picked.push_back(j);
      traces.push_back(std::move(trace));
      if (picked.size() == most) break;
    }
    if (picked.empty()) picked.push_back(candidates.front());
    return picked;
  }

  /// The draws of a variable, centred and of length 1, so that products are correlations. Zeros for a constant.
  cw::Vector<> unit_trace(cw::Index j) const {
    cw::Vector<> trace(run.size());
    cw::Index next = 0;
    for (const cw::Matrix<>& chain : run.draws) {
      for (const double value : chain.row(j)) trace(next++) = value;
    }
    if (trace.minCoeff() == trace.maxCoeff()) return cw::Vector<>::Zero(trace.size());
    trace.array() -= trace.mean();
    return trace.stableNormalized();
  }

  std::string table() const {
    support::TextTable rows;
    rows.add({"variable", "mean", "sd", "5%", "median", "95%", "bulk", "tail", "R-hat"});
    const std::vector<cw::Index> listed = tabulated();
    for (const cw::Index j : listed) {
      const cw::VariableSummary& v = run.diagnostics.variables[j];
      const auto text = [](double value) { return support::number_text(value, 4); };
      rows.add({names[j], text(v.mean), text(v.standard_deviation), text(v.quantile_5), text(v.median),
                text(v.quantile_95), count(v.bulk_size), count(v.tail_size), r_hat(v.r_hat)});
    }
    if (!chosen.empty() || listed.size() == names.size()) return rows.text();
    return rows.text() + message("These are the ", listed.size(), " slowest of ", names.size(),
                                 " variables. --show names others, and --json has all.\n");
  }
};

}  // namespace cli
