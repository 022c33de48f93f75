// The calls of a user's functions: their budget, the checks of their answers, and how one ends a run.
#pragma once

#include <convexwalk/core/progress.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <iomanip>
#include <limits>
#include <string>

namespace convexwalk::detail {

/// Ends a search from within a question. It never reaches the user.
struct SearchEnd {
  Status status = Status::stalled;
  std::string reason{};
  bool not_convex = false;  ///< no bound holds then
};

/// Counts the calls of a run. Safe on any thread.
class CallBudget {
 public:
  CallBudget(std::int64_t limit, const Monitor& monitor) : limit_(limit), monitor_(&monitor) {
    require(limit >= 0, "call_limit must not be negative, got ", limit);
  }

  std::int64_t calls() const { return std::min(calls_.load(), limit_); }
  bool spent() const { return calls() == limit_; }

  /// Before each call.
  void spend() {
    if (monitor_->out_of_time()) throw SearchEnd{Status::time_limit};
    if (calls_++ >= limit_) throw SearchEnd{Status::iteration_limit, reason()};
  }

  std::string reason() const {
    return message("The limit of ", limit_, " oracle calls ended the run; raise call_limit to let the run finish.");
  }

 private:
  std::int64_t limit_;
  const Monitor* monitor_;
  std::atomic<std::int64_t> calls_ = 0;
};

/// With all its digits, so that the user can ask about it again.
template <Real Scalar>
std::string point_text(const Vector<Scalar>& x) {
  std::string text;
  for (const Scalar entry : x) {
    text += message(text.empty() ? "" : ", ", std::setprecision(std::numeric_limits<Scalar>::max_digits10), entry);
  }
  return "(" + text + ")";
}

/// Throws InvalidArgument unless a function's answer at x is usable.
template <Real Scalar>
void require_answer(const std::string& name, const Vector<Scalar>& x, Scalar value, const Vector<Scalar>* gradient) {
  if (!(value > -infinity<Scalar>)) {
    throw InvalidArgument(message(name, " returned a NaN or -infinity at ", point_text(x)));
  }
  if (gradient == nullptr || std::isinf(value)) return;
  require(gradient->size() == x.size(), "the gradient of ", name, " has ", gradient->size(), " entries, expected ",
          x.size());
  if (!gradient->allFinite()) {
    throw InvalidArgument(message("the gradient of ", name, " holds a NaN or an infinity at ", point_text(x)));
  }
}

/// Ends a run in which the value of a function at x lies below its tangent plane from `anchor`.
template <Real Scalar>
[[noreturn]] void refuse_tangent(const std::string& name, const Vector<Scalar>& x, Scalar value,
                                 const Vector<Scalar>& anchor, Scalar plane) {
  throw SearchEnd{
      Status::stalled,
      message("The run ended because ", name, " is not convex, or its gradient is wrong: it is ", std::setprecision(12),
              value, " at ", point_text(x), ", where its tangent plane from ", point_text(anchor), " is ", plane, "."),
      true};
}

}  // namespace convexwalk::detail
