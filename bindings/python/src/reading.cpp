// Files, and programs on their way to Python.
#include <convexwalk/io/cdd_vertices.hpp>
#include <convexwalk/runtime/near_optimal.hpp>
#include <convexwalk/runtime/read.hpp>

#include <nanobind/stl/filesystem.h>

#include "run.hpp"

namespace glue {
namespace {

nb::dict from_program(const cw::LinearProgram<>& program) {
  nb::dict fields;
  fields["kind"] = "linear";
  fields["matrix"] = from_sparse(program.matrix);
  fields["row_lower"] = from_vector(program.row_lower);
  fields["row_upper"] = from_vector(program.row_upper);
  fields["lower"] = from_vector(program.lower);
  fields["upper"] = from_vector(program.upper);
  fields["cost"] = from_vector(program.cost);
  fields["constant"] = program.constant;
  fields["maximize"] = program.sense == cw::Sense::maximize;
  fields["name"] = from_text(program.name);
  fields["row_names"] = from_texts(program.row_names);
  fields["names"] = from_texts(program.variable_names);
  return fields;
}

nb::dict from_program(const cw::QuadraticProgram<>& program) {
  nb::dict fields = from_program(program.linear);
  fields["quadratic"] = from_sparse(program.quadratic);
  return fields;
}

nb::dict from_program(const cw::SemidefiniteProgram<>& program) {
  nb::list blocks;
  for (const cw::LmiBlock<>& block : program.lmi.blocks()) {
    blocks.append(
        nb::make_tuple(block.size, block.diagonal, from_vector(block.constant), from_sparse(block.coefficients)));
  }
  nb::dict fields;
  fields["kind"] = "semidefinite";
  fields["blocks"] = blocks;
  fields["cost"] = from_vector(program.cost);
  return fields;
}

nb::dict read_file(const std::filesystem::path& path, const std::string& format,
                   const std::optional<std::filesystem::path>& rhs, nb::dict settings) {
  Run run(std::move(settings));
  const cw::ReadOptions options{.warn = [&](const std::string& text) { run.warn(text); }, .progress = run.progress()};
  if (rhs) return from_program(run.call([&] { return cw::read_polytope_tables<double>(path, *rhs, options); }));
  if ((format == "auto" || format == "ine") && cw::lists_vertices(path)) {
    nb::dict fields;
    fields["kind"] = "hull";
    fields["points"] = from_matrix(run.call([&] { return cw::read_vertices(path, options); }).points());
    return fields;
  }
  return std::visit([](const auto& program) { return from_program(program); },
                    run.call([&] { return cw::read_model(path, options, cw::format_named(format)); }));
}

/// A run that stops early gives its status in place of the program.
nb::object near_optimal(nb::handle fields, double share, nb::dict settings) {
  Run run(std::move(settings));
  const auto options = run.options<cw::SolveOptions>();
  cw::LinearProgram<> program = to_linear(fields);
  const std::optional<cw::Status> stop =
      run.call([&] { return cw::keep_near_optimal(program, share, options.time_limit, options.progress); });
  if (stop) return from_text(cw::to_string(*stop));
  return from_program(program);
}

}  // namespace

void bind_reading(nb::module_& module) {
  module.def("read", read_file, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("near_optimal", near_optimal);
}

}  // namespace glue
