// What passes between R and a running method: limits, progress, Ctrl-C and calls of R functions.
#pragma once

#include <convexwalk/runtime/shared_options.hpp>

#include <exception>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "convert.hpp"

namespace glue {

/// An R function. R is not thread-safe, so a call from another thread is an error. Copies share one object, because
/// even copying an Rcpp::Function enters R.
class Callback {
 public:
  explicit Callback(SEXP function) : function_(std::make_shared<const Rcpp::Function>(function)) {}

  template <class Value>
  Rcpp::RObject operator()(const Value& value) const {
    require(std::this_thread::get_id() == main_thread_, "an R function can be called on the main thread only");
    if constexpr (std::same_as<Value, cw::Vector<>>) {
      return (*function_)(from_vector(value));
    } else {
      return (*function_)(value);
    }
  }

 private:
  std::shared_ptr<const Rcpp::Function> function_;
  std::thread::id main_thread_ = std::this_thread::get_id();
};

/// One run. An error or an interrupt in the progress callback first stops the method and its threads, and reaches R
/// from `finish`.
class Run {
 public:
  explicit Run(const List& arguments)
      : control_(get<List>(arguments, "control")), report_(get<SEXP>(control_, "progress")) {}

  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  /// Sets those of the shared fields that `Options` has and that R gave.
  template <class Options>
  Options options() {
    Options options;
    cw::for_each_shared_option(options, [&](const char* name, auto& field) { take(name, field); });
    options.progress = [this](const cw::Progress& progress) { return watch(progress); };
    return options;
  }

  /// Another method starts, which counts its iterations anew.
  void forget_history() { iterations_ = objectives_ = bounds_ = {}; }

  void finish() const {
    if (failure_) std::rethrow_exception(failure_);
  }

  /// The fields that every solver's result has.
  template <class Result>
  List finish(const Result& result) {
    finish();
    record({.iteration = result.work.iterations, .objective = result.objective, .bound = result.bound});
    const List history =
        List::create(Named("iteration") = iterations_, Named("objective") = objectives_, Named("bound") = bounds_);
    return List::create(Named("status") = std::string(cw::to_string(result.status)),
                        Named("objective") = result.objective, Named("bound") = result.bound,
                        Named("gap") = result.gap(), Named("work") = from_work(result.work),
                        Named("history") = history);
  }

 private:
  static constexpr double report_interval = 0.05;

  template <class Number>
  void take(const char* name, Number& field) const {
    if (control_.containsElementNamed(name)) field = static_cast<Number>(get<double>(control_, name));
  }

  template <class Number>
  void take(const char* name, std::optional<Number>& field) const {
    if (control_.containsElementNamed(name)) take(name, field.emplace());
  }

  void record(const cw::Progress& progress) {
    iterations_.push_back(static_cast<double>(progress.iteration));
    objectives_.push_back(progress.objective);
    bounds_.push_back(progress.bound);
  }

  /// Records are at least 1% of the iterations apart, which keeps the history short.
  bool watch(const cw::Progress& progress) {
    const bool known = std::isfinite(progress.objective) || std::isfinite(progress.bound);
    if (known && (iterations_.empty() || progress.iteration > 1.01 * iterations_.back())) record(progress);
    if (!going_ || std::abs(progress.seconds - reported_at_) < report_interval) return going_;
    reported_at_ = progress.seconds;
    try {
      Rcpp::unwindProtect([] { return R_CheckUserInterrupt(), R_NilValue; });
      going_ = Rcpp::as<bool>(
          report_(List::create(Named("iteration") = static_cast<double>(progress.iteration),
                               Named("seconds") = progress.seconds, Named("objective") = progress.objective,
                               Named("bound") = progress.bound, Named("fraction") = progress.fraction)));
    } catch (...) {
      failure_ = std::current_exception();
      going_ = false;
    }
    return going_;
  }

  List control_;
  Callback report_;
  std::exception_ptr failure_;
  std::vector<double> iterations_, objectives_, bounds_;
  double reported_at_ = -cw::infinity<>;
  bool going_ = true;
};

}  // namespace glue
