#include <convexwalk/runtime/sample.hpp>

#include "glue/target.hpp"

namespace glue {
namespace {

/// Iterations by chains by variables, as the posterior package has it.
Rcpp::NumericVector from_draws(const std::vector<cw::Matrix<>>& chains) {
  const Index length = chains.front().cols();
  const Index variables = chains.front().rows();
  const Index count = length * std::ssize(chains);
  // Where memory runs out R jumps, which must not skip the destructors of the draws.
  Rcpp::NumericVector all = Rcpp::unwindProtect([&] { return Rf_allocVector(REALSXP, count * variables); });
  Eigen::Map<cw::Matrix<>> pooled(all.begin(), count, variables);
  for (Index c = 0; c < std::ssize(chains); ++c) pooled.middleRows(c * length, length) = chains[c].transpose();
  all.attr("dim") = Rcpp::IntegerVector::create(length, chains.size(), variables);
  return all;
}

List from_diagnostics(const cw::Diagnostics& diagnostics) {
  using Summary = cw::VariableSummary;
  const auto column = [&](double Summary::* field) {
    Rcpp::NumericVector values(diagnostics.variables.size());
    std::ranges::transform(diagnostics.variables, values.begin(), field);
    return values;
  };
  return List::create(Named("mean") = column(&Summary::mean), Named("sd") = column(&Summary::standard_deviation),
                      Named("q5") = column(&Summary::quantile_5), Named("median") = column(&Summary::median),
                      Named("q95") = column(&Summary::quantile_95), Named("rhat") = column(&Summary::r_hat),
                      Named("ess_bulk") = column(&Summary::bulk_size), Named("ess_tail") = column(&Summary::tail_size));
}

}  // namespace

List sample(const List& arguments) {
  Run run(arguments);
  auto options = run.options<cw::SampleOptions>();
  options.draws = static_cast<Index>(get<double>(arguments, "draws"));
  options.effective_size = get<double>(arguments, "ess");
  options.chains = get<int>(arguments, "chains");
  options.thinning = get<int>(arguments, "thinning");
  options.double_precision = get<bool>(arguments, "double_precision");
  const cw::SamplerChoice<> choice{to_target(get<List>(arguments, "target")), get<std::string>(arguments, "walk")};
  const auto start = [&](const auto& program) { return cw::sampler_by_name(program, choice, options); };
  const cw::Samples<> samples = std::visit(start, to_problem(get<List>(arguments, "body"))).run();
  run.finish();
  return List::create(
      Named("status") = std::string(cw::to_string(samples.status)), Named("reason") = samples.reason,
      Named("walk") = samples.walk, Named("dimension") = static_cast<int>(samples.dimension),
      Named("draws") = from_draws(samples.draws), Named("thinning") = static_cast<double>(samples.thinning),
      Named("mixed") = samples.mixed(), Named("ess_bulk") = samples.diagnostics.bulk_size,
      Named("ess_tail") = samples.diagnostics.tail_size, Named("rhat") = samples.diagnostics.r_hat,
      Named("acceptance") = samples.acceptance(), Named("variables") = from_diagnostics(samples.diagnostics),
      Named("work") = from_work(samples.work));
}

const Entry<sample> sample_entry("sample");

}  // namespace glue
