#include "problem.hpp"

#include <convexwalk/io/read_program.hpp>

#include <array>
#include <filesystem>
#include <iostream>

#include "support/terminal.hpp"

namespace cli {
namespace {

using cw::detail::require;
using cw::detail::io::quote;

struct NamedFormat {
  std::string_view name;
  cw::FileFormat format;
};

constexpr std::array<NamedFormat, 7> formats{{{"auto", cw::FileFormat::automatic},
                                              {"mps", cw::FileFormat::mps},
                                              {"sdpa", cw::FileFormat::sdpa},
                                              {"ine", cw::FileFormat::ine},
                                              {"json", cw::FileFormat::cobra_json},
                                              {"sbml", cw::FileFormat::sbml},
                                              {"mat", cw::FileFormat::cobra_mat}}};

/// The SBML reader drops the R_ that the file shows before each reaction.
cw::Index find_variable(const Linear& program, const std::string& name) {
  const std::vector<std::string>& names = program.variable_names;
  for (const std::string& spelling : {name, name.starts_with("R_") ? name.substr(2) : name}) {
    const auto count = std::ranges::count(names, spelling);
    require(count <= 1, "--bound: several variables are named ", quote(spelling));
    if (count == 1) return std::ranges::find(names, spelling) - names.begin();
  }
  for (cw::Index j = 0; names.empty() && j < program.variables(); ++j) {
    if (program.variable_name(j) == name) return j;
  }
  throw cw::InvalidArgument("--bound: the file has no variable named " + quote(name));
}

/// An empty side keeps the file's bound.
void change_side(std::string_view text, double& bound) {
  text = cw::detail::io::trim(text);
  if (text.empty()) return;
  const std::optional<double> value = cw::detail::io::parse_number(text);
  require(value.has_value(), "--bound: ", quote(text), " is not a number");
  bound = cw::detail::io::as_bound(*value);
}

void change_bound(Linear& program, std::string_view change) {
  const std::size_t equals = change.rfind('=');
  const std::size_t colon = change.find(':', equals);
  require(colon != std::string_view::npos, "--bound takes NAME=LOW:HIGH, not ", quote(change));
  const cw::Index j = find_variable(program, cw::detail::io::to_utf8(change.substr(0, equals)));
  double& lower = program.lower(j);
  double& upper = program.upper(j);
  change_side(change.substr(equals + 1, colon - equals - 1), lower);
  change_side(change.substr(colon + 1), upper);
  require(lower <= upper && lower < cw::infinity<> && upper > -cw::infinity<>, "--bound ", quote(change),
          " leaves no value between ", lower, " and ", upper);
}

/// A device, such as /dev/null, can serve twice.
bool same_file(const std::string& one, const std::string& other) {
  namespace fs = std::filesystem;
  if (one.empty() || other.empty()) return false;
  std::error_code error;
  if (fs::exists(one, error)) return fs::is_regular_file(one, error) && fs::equivalent(one, other, error);
  return fs::absolute(one).lexically_normal() == fs::absolute(other).lexically_normal();
}

}  // namespace

std::vector<std::string> format_names() {
  std::vector<std::string> names(formats.size());
  std::ranges::transform(formats, names.begin(), &NamedFormat::name);
  return names;
}

Problem read_problem(const FileRequest& request) {
  const auto named = std::ranges::find(formats, request.format, &NamedFormat::name);
  require(named != formats.end(), "unknown format ", quote(request.format));
  const auto file = request.path == "-" ? cw::InputFile(std::cin, "standard input") : cw::InputFile(request.path);
  Problem problem = cw::read_program(file, support::read_options(), named->format);
  for (const std::string& change : request.bounds) {
    require(std::holds_alternative<Linear>(problem), "--bound needs a linear program; this one is semidefinite");
    change_bound(std::get<Linear>(problem), change);
  }
  return problem;
}

void require_distinct_files(const RunRequest& request) {
  require(!same_file(request.output, request.file.path), "--output would replace the input file");
  require(!same_file(request.plot, request.file.path), "--plot would replace the input file");
  require(!same_file(request.output, request.plot), "--output and --plot name the same file");
}

std::vector<std::string> variable_names(const Problem& problem) {
  const Linear unnamed;
  const Linear& source = std::holds_alternative<Linear>(problem) ? std::get<Linear>(problem) : unnamed;
  std::vector<std::string> names(std::visit([](const auto& program) { return program.variables(); }, problem));
  for (cw::Index j = 0; j < std::ssize(names); ++j) names[j] = source.variable_name(j);
  return names;
}

}  // namespace cli
