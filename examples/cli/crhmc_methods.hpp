// `--walk crhmc` for both subcommands. Only crhmc_methods.cpp compiles the walk.
#pragma once

#include <optional>

#include "methods.hpp"
#include "sample.hpp"

namespace cli {

/// Nothing unless the request names CRHMC, or leaves the walk open on a problem for which CRHMC is the cheapest.
std::optional<cw::detail::ChainSource<double>> crhmc_source(const Problem& problem, const SampleRequest& request,
                                                            const cw::SampleOptions& options,
                                                            const cw::detail::Monitor& monitor);

/// By annealing, or else by the cutting plane.
cw::Solution<double> solve_by_crhmc(const Problem& problem, const MethodOptions& options, bool annealing);

}  // namespace cli
