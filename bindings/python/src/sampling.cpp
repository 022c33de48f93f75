// Draws, integrals, and the membership test of hulls.
#include <convexwalk/runtime/sample.hpp>
#include <convexwalk/runtime/volume_by_name.hpp>

#include "run.hpp"

namespace glue {
namespace {

cw::TargetChoice<> to_target(const nb::dict& fields) {
  const auto kind = get<std::string>(fields, "kind");
  if (kind == "uniform") return cw::Uniform{};
  if (kind == "boundary") return cw::UniformBoundary{};
  if (kind == "boltzmann") return cw::Boltzmann<>(to_vector(fields["cost"]), get<double>(fields, "temperature"));
  if (kind == "gaussian") {
    if (fields.contains("sd")) return cw::Gaussian<>(to_vector(fields["mean"]), get<double>(fields, "sd"));
    return cw::Gaussian<>(to_vector(fields["mean"]), to_matrix(fields["covariance"]));
  }
  if (!fields.contains("gradient")) return cw::Density<>(to_value_function(fields["potential"]));
  return cw::SmoothDensity<>(to_value_function(fields["potential"]), to_vector_function(fields["gradient"]));
}

/// An array on the memory that the chains wrote, which it shares with the sampler.
nb::object from_draws(const cw::Samples<>& samples) {
  using Shared = std::shared_ptr<cw::Matrix<>>;
  auto held = std::make_unique<Shared>(samples.joined);
  const nb::capsule owner(held.get(), [](void* shared) noexcept { delete static_cast<Shared*>(shared); });
  cw::Matrix<>& draws = **held.release();
  const std::size_t chains = samples.draws.size();
  return nb::cast(nb::ndarray<nb::numpy, double>(
      draws.data(), {chains, static_cast<std::size_t>(draws.cols()) / chains, static_cast<std::size_t>(draws.rows())},
      owner));
}

nb::object from_summaries(const std::vector<cw::VariableSummary>& variables) {
  cw::Matrix<> table(std::ssize(variables), 9);
  for (Index j = 0; j < table.rows(); ++j) {
    const cw::VariableSummary& v = variables[j];
    table.row(j) << v.mean, v.standard_deviation, v.quantile_5, v.median, v.quantile_95, v.bulk_size, v.tail_size,
        v.mean_size, v.r_hat;
  }
  return from_matrix(table);
}

nb::dict from_samples(const cw::Samples<>& samples) {
  nb::dict fields = from_outcome(samples);
  fields["draws"] = from_draws(samples);
  fields["thinning"] = samples.thinning;
  fields["mixed"] = samples.mixed();
  fields["ess"] = samples.diagnostics.bulk_size;
  fields["ess_tail"] = samples.diagnostics.tail_size;
  fields["r_hat"] = samples.diagnostics.r_hat;
  fields["_statistics"] = from_summaries(samples.diagnostics.variables);
  return fields;
}

cw::SampleOptions sample_options(Run& run) {
  auto options = run.options<cw::SampleOptions>();
  options.join_chains = true;
  run.take("draws", options.draws);
  run.take("ess", options.effective_size);
  run.take("chains", options.chains);
  run.take("thinning", options.thinning);
  run.take("diagnostics", options.diagnostics);
  run.take("double_precision", options.double_precision);
  run.take("memory_limit", options.memory_limit);
  return options;
}

/// The sampler and its first result. The caller keeps the functions of `body` and `target` alive for the sampler.
nb::tuple sample(nb::handle body, const nb::dict& target, nb::dict settings) {
  Run run(std::move(settings));
  const cw::SampleOptions options = sample_options(run);
  cw::SamplerChoice<> choice{to_target(target)};
  run.take("walk", choice.walk);
  run.take("near_optimal", choice.near_optimal);
  const Body set = to_body(body);
  cw::Sampler<> sampler = run.call([&] {
    auto started = std::visit([&](const auto& held) { return cw::sampler_by_name(held, choice, options); }, set);
    started.run();
    return started;
  });
  const nb::dict result = from_samples(sampler.samples());
  return nb::make_tuple(nb::capsule(new cw::Sampler<>(std::move(sampler)), "sampler",
                                    [](void* held) noexcept { delete static_cast<cw::Sampler<>*>(held); }),
                        result);
}

/// The caller lets one thread in at a time.
nb::dict resume(const nb::capsule& held, nb::dict settings) {
  Run run(std::move(settings));
  const cw::SampleOptions options = sample_options(run);
  auto& sampler = *static_cast<cw::Sampler<>*>(held.data("sampler"));
  return from_samples(*run.call([&] { return &sampler.resume(options); }));
}

nb::dict from_estimate(const cw::Estimate& estimate) {
  nb::dict fields = from_outcome(estimate);
  fields["standard_error"] = estimate.standard_error;
  fields["stages"] = estimate.stages;
  return fields;
}

nb::dict volume(nb::handle body, const std::string& walk, nb::dict settings) {
  Run run(std::move(settings));
  auto options = run.options<cw::VolumeOptions>();
  run.take("error", options.error);
  const Body set = to_body(body);
  const auto of = [&](const auto& held) { return cw::volume_by_name(held, walk, options); };
  const cw::Volume found = run.call([&] { return std::visit(of, set); });
  nb::dict fields = from_estimate(found);
  fields["log_volume"] = found.log_volume;
  return fields;
}

nb::dict integrate(nb::handle body, const nb::dict& target, nb::handle function, nb::dict settings) {
  Run run(std::move(settings));
  auto options = run.options<cw::VolumeOptions>();
  run.take("error", options.error);
  run.take("mean_error", options.mean_error);
  const Body set = to_body(body);
  const cw::TargetChoice<> density = to_target(target);
  const cw::Integrand<> integrand = function.is_none() ? cw::Integrand<>() : to_value_function(function);
  const auto over = [&](const auto& held) { return cw::integrate_choice(held, density, integrand, options); };
  const cw::Integral found = run.call([&] { return std::visit(over, set); });
  nb::dict fields = from_estimate(found);
  fields["log_mass"] = found.log_mass;
  fields["mean"] = found.mean;
  fields["mean_error"] = found.mean_error;
  return fields;
}

/// A function that tests a point, and holds the hull.
nb::object hull_membership(nb::handle body) {
  return nb::cpp_function([set = to_body(body)](nb::handle point) {
    const cw::Vector<> x = to_vector(point);
    const auto* hull = std::get_if<cw::VPolytope<>>(&set);
    return hull != nullptr ? hull->contains(x) : std::get<cw::Zonotope<>>(set).contains(x);
  });
}

}  // namespace

void bind_sampling(nb::module_& module) {
  module.def("sample", sample);
  module.def("resume", resume);
  module.def("volume", volume);
  module.def("integrate", integrate, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("hull_membership", hull_membership);
}

}  // namespace glue
