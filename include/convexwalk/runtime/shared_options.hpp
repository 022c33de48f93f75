// The fields that the options of all methods have in common, by name, for a front end that fills them from its own.
#pragma once

#include <convexwalk/core/progress.hpp>

namespace convexwalk {

/// Calls `visit(name, field)` for each of `tolerance`, `seed`, `threads`, `time_limit` and `iteration_limit` that
/// `options` has. A field is a number, but the `iteration_limit` of SolveOptions is a std::optional of one.
template <class Options, class Visit>
void for_each_shared_option(Options& options, const Visit& visit) {
  if constexpr (requires { options.tolerance; }) visit("tolerance", options.tolerance);
  if constexpr (requires { options.seed; }) visit("seed", options.seed);
  if constexpr (requires { options.threads; }) visit("threads", options.threads);
  visit("time_limit", options.time_limit);
  visit("iteration_limit", options.iteration_limit);
}

}  // namespace convexwalk
