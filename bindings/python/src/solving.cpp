// `solve` and `minimize`.
#include <convexwalk/runtime/minimize_by_name.hpp>
#include <convexwalk/runtime/solve.hpp>

#include "run.hpp"

namespace glue {
namespace {

nb::dict solve(const nb::dict& fields, nb::dict settings) {
  Run run(std::move(settings));
  auto options = run.options<cw::SolveOptions>();
  run.take("method", options.method);
  run.take("walk", options.walk);
  run.take("polish", options.polish);
  run.take("rigorous", options.rigorous);
  options.warn = [&](const std::string& text) { run.warn(text); };
  const auto answer = [&](const auto& program) {
    return from_solution(run.call([&] { return cw::solve(program, options); }));
  };
  if (get<std::string>(fields, "kind") == "semidefinite") return answer(to_semidefinite(fields));
  if (!fields.contains("quadratic")) return answer(to_linear(fields));
  return answer(cw::QuadraticProgram<>{to_linear(fields), to_sparse(fields["quadratic"])});
}

/// From a pair of the form, which is "cost", "values" or "gradients", and the vector or function.
cw::ConvexFunction<> to_convex_function(nb::handle pair) {
  const auto form = nb::cast<std::string>(pair[0]);
  if (form == "cost") return to_vector(pair[1]);
  if (form == "values") return to_value_function(pair[1]);
  return to_gradient_function(pair[1]);
}

nb::dict minimize(nb::handle body, nb::handle objective, const nb::list& constraints, nb::dict settings) {
  Run run(std::move(settings));
  auto options = run.options<cw::MinimizeOptions<>>();
  run.take("call_limit", options.call_limit);
  run.take("noise", options.noise);
  std::string method;
  std::string walk;
  run.take("walk", walk);
  run.take("method", method);
  if (method == "annealing") options.method = cw::MinimizeMethod::annealing;
  if (method == "cutting-plane") options.method = cw::MinimizeMethod::cutting_plane;
  for (const nb::handle constraint : constraints) options.constraints.push_back(to_convex_function(constraint));
  const cw::ConvexFunction<> function = to_convex_function(objective);
  const Body domain = to_body(body);
  const auto over = [&](const auto& set) { return cw::minimize_by_name(set, function, walk, options); };
  return from_solution(run.call([&] { return std::visit(over, domain); }));
}

}  // namespace

void bind_solving(nb::module_& module) {
  module.def("solve", solve);
  module.def("minimize", minimize);
}

}  // namespace glue
