// Lets a long phase end early: between reports it watches the clock, and repeats the last report now and then.
#pragma once

#include <convexwalk/core/progress.hpp>

namespace convexwalk::detail {

class Pulse {
 public:
  explicit Pulse(const Monitor& monitor) : monitor_(&monitor) {}

  std::optional<Status> report(const Progress& progress) {
    last_ = progress;
    due_ = monitor_->seconds() + 0.1;
    const std::optional<Status> stop = monitor_->report(progress);
    return stop_ ? stop_ : stop_ = stop;
  }

  bool stopped() {
    if (!stop_ && (monitor_->seconds() >= due_ || monitor_->out_of_time())) report(last_);
    return stop_.has_value();
  }

 private:
  const Monitor* monitor_;
  Progress last_;
  double due_ = 0;
  std::optional<Status> stop_;
};

}  // namespace convexwalk::detail
