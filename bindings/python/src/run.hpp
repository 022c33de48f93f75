// What passes between Python and a running method: the shared options, progress, warnings and Ctrl-C.
#pragma once

#include <convexwalk/runtime/shared_options.hpp>

#include <chrono>
#include <exception>
#include <utility>

#include "convert.hpp"

namespace glue {

/// One run. An error or an interrupt in a report first stops the method and its threads, so that a sampler can go on
/// later, and then reaches Python from `call`.
class Run {
 public:
  /// `settings` has the fields of the options by their names, and the functions `report` and `warn`.
  explicit Run(nb::dict settings) : settings_(std::move(settings)) {}

  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// Leaves `field` as it is unless Python gave it.
  template <class Field>
  void take(const char* name, Field& field) const {
    if (!settings_.contains(name) || settings_[name].is_none()) return;
    if constexpr (std::same_as<Field, cw::Vector<>>) {
      field = to_vector(settings_[name]);
    } else {
      field = get<Field>(settings_, name);
    }
  }

  /// With those of the shared fields that `Options` has.
  template <class Options>
  Options options() {
    Options options;
    cw::for_each_shared_option(options, [&](const char* name, auto& field) { take(name, field); });
    if constexpr (requires { options.start; }) take("start", options.start);
    options.progress = progress();
    return options;
  }

  cw::ProgressCallback progress() {
    return [this](const cw::Progress& now) { return report(now); };
  }

  void warn(const std::string& text) {
    in_python([&] { settings_["warn"](from_text(text)); });
  }

  /// Returns `work()`, which runs without the GIL.
  template <std::invocable Work>
  auto call(const Work& work) {
    try {
      auto result = [&] {
        const nb::gil_scoped_release release;
        return work();
      }();
      if (!failure_) return result;
    } catch (const cw::Error&) {
      // A reader has no status, and throws when it is stopped.
      if (!failure_) throw;
    }
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// Taking the GIL from a busy thread costs up to 5 ms, and Ctrl-C still feels immediate.
  static constexpr std::chrono::milliseconds report_interval{45};

  template <std::invocable Action>
  void in_python(const Action& action) {
    if (failure_) return;
    const nb::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      action();
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  bool report(const cw::Progress& now) {
    if (going_ && Clock::now() - reported_at_ >= report_interval) {
      in_python([&] {
        going_ =
            nb::cast<bool>(settings_["report"](now.iteration, now.seconds, now.objective, now.bound, now.fraction));
      });
      reported_at_ = Clock::now();
    }
    return going_ && !failure_;
  }

  nb::dict settings_;
  std::exception_ptr failure_;
  Clock::time_point reported_at_ = Clock::now();
  bool going_ = true;
};

/// The fields that every result has.
template <class Result>
nb::dict from_outcome(const Result& result) {
  const cw::Work& work = result.work;
  nb::dict fields;
  fields["status"] = from_text(cw::to_string(result.status));
  fields["work"] = nb::make_tuple(work.iterations, work.steps, work.rejections, work.bounces, work.factorizations,
                                  work.oracle_calls, work.mishaps, work.seconds);
  if constexpr (requires { result.reason; }) fields["reason"] = from_text(result.reason);
  if constexpr (requires { result.walk; }) fields["walk"] = from_text(result.walk);
  if constexpr (requires { result.dimension; }) fields["dimension"] = result.dimension;
  if constexpr (requires { result.objective; }) {
    fields["objective"] = result.objective;
    fields["bound"] = result.bound;
  }
  return fields;
}

template <class Solution>
nb::dict from_solution(const Solution& solution) {
  nb::dict fields = from_outcome(solution);
  nb::list blocks;
  for (const cw::Matrix<>& block : solution.dual.blocks) blocks.append(from_matrix(block));
  fields["x"] = from_vector(solution.x);
  fields["ray"] = from_vector(solution.ray);
  fields["dual"] = from_vector(solution.dual.rows);
  fields["dual_blocks"] = blocks;
  fields["warnings"] = from_texts(solution.warnings);
  fields["rigorous"] = solution.rigorous;
  fields["rigorous_reason"] = from_text(solution.rigorous_reason);
  fields["method"] = from_text(solution.method);
  fields["method_reason"] = from_text(solution.method_reason);
  return fields;
}

}  // namespace glue
