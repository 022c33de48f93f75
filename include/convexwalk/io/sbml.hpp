// Metabolic models in SBML: the flux balance package in versions 1 and 2 (Olivier and Bergmann 2018), and older files
// that keep bounds and objective in kinetic laws. Needs the component convexwalk::sbml.
#pragma once

#include <convexwalk/io/metabolic.hpp>

#include <pugixml.hpp>

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace convexwalk {
namespace detail::io {

inline constexpr Index xml_tag_limit = 10'000'000;

/// Files bind the namespaces to prefixes of their own choice.
inline std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

inline std::vector<pugi::xml_node> xml_children(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children()) {
    if (local_name(child.name()) == name) found.push_back(child);
  }
  return found;
}

/// The `item` elements in the `list` elements of `parent`.
inline std::vector<pugi::xml_node> xml_items(pugi::xml_node parent, std::string_view list, std::string_view item) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node holder : xml_children(parent, list)) {
    std::ranges::copy(xml_children(holder, item), std::back_inserter(found));
  }
  return found;
}

inline std::string_view xml_attribute(pugi::xml_node node, std::string_view name) {
  for (const pugi::xml_attribute attribute : node.attributes()) {
    if (local_name(attribute.name()) == name) return trim(attribute.value());
  }
  return "";
}

/// The COBRA tools prefix each id and write a character that SBML forbids as its code, such as __45__. Undoing both
/// gives a model the same names in every format. Names that would collide are left alone.
inline void restore_cobra_names(std::vector<std::string>& names, std::string_view prefix) {
  NameTable restored;
  for (const std::string& name : names) {
    if (!name.starts_with(prefix) || name == prefix) return;
    std::string plain;
    for (std::string_view rest = std::string_view(name).substr(prefix.size()); !rest.empty();) {
      const std::size_t end = rest.starts_with("__") ? rest.substr(0, 7).find("__", 2) : std::string_view::npos;
      const bool digits = end != std::string_view::npos && std::ranges::all_of(rest.substr(2, end - 2), is_digit);
      const std::int64_t code = digits ? parse_integer(rest.substr(2, end - 2)).value_or(0) : 0;
      const bool escaped = code >= ' ' && code < 0x7F;
      plain += escaped ? static_cast<char>(code) : rest.front();
      rest.remove_prefix(escaped ? end + 2 : 1);
    }
    if (!restored.insert(plain).second) return;
  }
  names = std::move(restored).release();
}

template <Real Scalar>
class SbmlReader {
 public:
  SbmlReader(TextReader& text, LinearProgram<Scalar>& program) : document_(text), program_(program) {}

  void read() {
    const pugi::xml_node model = parse();
    program_.name = xml_attribute(model, "id");
    program_.sense = Sense::maximize;
    check_features(model);
    for (const pugi::xml_node node : xml_items(model, "listOfParameters", "parameter")) {
      const std::string_view id = xml_attribute(node, "id");
      if (!parameters_.emplace(id, node).second) fail(node, "a second parameter named ", quote(id));
    }
    for (const pugi::xml_node node : xml_items(model, "listOfSpecies", "species")) {
      model_.species.push_back({.id = std::string(xml_attribute(node, "id")),
                                .offset = node.offset_debug(),
                                .boundary = flag(node, "boundaryCondition", false)});
    }
    for (const pugi::xml_node node : xml_items(model, "listOfReactions", "reaction")) read_reaction(node);
    for (const pugi::xml_node node : xml_items(model, "listOfFluxBounds", "fluxBound")) read_flux_bound(node);
    for (const pugi::xml_node list : xml_children(model, "listOfObjectives")) read_objective(list);
    model_.build(document_, program_);
    restore_cobra_names(program_.variable_names, "R_");
    restore_cobra_names(program_.row_names, "M_");
  }

 private:
  using Reaction = typename MetabolicModel<Scalar>::Reaction;

  template <class... Parts>
  [[noreturn]] void fail(pugi::xml_node node, const Parts&... parts) const {
    document_.fail(node.offset_debug(), parts...);
  }

  /// pugixml does not recurse, expands no declared entities and opens no other file.
  pugi::xml_node parse() {
    std::string& text = document_.text;
    if (std::ssize(text) > xml_tag_limit && std::ranges::count(text, '<') > xml_tag_limit) {
      document_.fail(-1, "past the limit of ", xml_tag_limit, " XML tags");
    }
    const pugi::xml_parse_result result =
        xml_.load_buffer_inplace(text.data(), text.size(), pugi::parse_escapes, pugi::encoding_utf8);
    if (!result) document_.fail(result.offset, "invalid XML: ", result.description());
    const pugi::xml_node root = xml_.document_element();
    if (local_name(root.name()) != "sbml") fail(root, "the root element is ", quote(root.name()), ", not 'sbml'");
    const std::vector<pugi::xml_node> models = xml_children(root, "model");
    if (models.size() != 1) fail(root, "expected one model, found ", models.size());
    return models.front();
  }

  void check_features(pugi::xml_node model) const {
    for (const std::string_view list : {"listOfUserDefinedConstraints", "listOfSubmodels"}) {
      for (const pugi::xml_node node : xml_children(model, list)) {
        if (!node.first_child().empty()) fail(node, "a model with a ", list, " cannot be read");
      }
    }
    for (const std::string_view list :
         {"listOfInitialAssignments", "listOfRules", "listOfConstraints", "listOfEvents"}) {
      const std::vector<pugi::xml_node> nodes = xml_children(model, list);
      if (nodes.empty() || nodes.front().first_child().empty()) continue;
      document_.warn(nodes.front().offset_debug(), "the ", list, " is ignored");
    }
  }

  bool flag(pugi::xml_node node, std::string_view name, bool fallback) const {
    const std::string_view text = xml_attribute(node, name);
    if (text.empty()) return fallback;
    if (text == "1" || same_letters(text, "true")) return true;
    if (text != "0" && !same_letters(text, "false")) fail(node, name, " is ", quote(text), ", not true or false");
    return false;
  }

  Scalar number(pugi::xml_node node, std::string_view name) const {
    const std::string_view text = xml_attribute(node, name);
    if (text.empty()) fail(node, "the ", printable(local_name(node.name())), " has no ", name);
    const std::optional<Scalar> value = parse_number<Scalar>(text);
    if (!value) fail(node, "the ", name, " ", quote(text), " is not a number");
    return *value;
  }

  void read_reaction(pugi::xml_node node) {
    Reaction reaction{.id = std::string(xml_attribute(node, "id")),
                      .offset = node.offset_debug(),
                      .reversible = flag(node, "reversible", true)};
    read_terms(xml_items(node, "listOfReactants", "speciesReference"), -1, reaction);
    read_terms(xml_items(node, "listOfProducts", "speciesReference"), 1, reaction);
    for (const pugi::xml_node law : xml_children(node, "kineticLaw")) {
      read_kinetic_law(xml_items(law, "listOfParameters", "parameter"), reaction);
      read_kinetic_law(xml_items(law, "listOfLocalParameters", "localParameter"), reaction);
    }
    read_bound(node, "lowerFluxBound", reaction.lower);
    read_bound(node, "upperFluxBound", reaction.upper);
    reactions_.emplace(xml_attribute(node, "id"), model_.reactions.size());
    model_.reactions.push_back(std::move(reaction));
  }

  void read_terms(const std::vector<pugi::xml_node>& references, Scalar sign, Reaction& reaction) const {
    for (const pugi::xml_node node : references) {
      if (!xml_children(node, "stoichiometryMath").empty()) fail(node, "a stoichiometryMath cannot be read");
      const Scalar amount = xml_attribute(node, "stoichiometry").empty() ? 1 : number(node, "stoichiometry");
      reaction.terms.push_back({std::string(xml_attribute(node, "species")), node.offset_debug(), sign * amount});
    }
  }

  void read_kinetic_law(const std::vector<pugi::xml_node>& parameters, Reaction& reaction) const {
    for (const pugi::xml_node node : parameters) {
      const std::string_view id = xml_attribute(node, xml_attribute(node, "id").empty() ? "name" : "id");
      if (same_letters(id, "LOWER_BOUND")) reaction.lower = number(node, "value");
      if (same_letters(id, "UPPER_BOUND")) reaction.upper = number(node, "value");
      if (same_letters(id, "OBJECTIVE_COEFFICIENT")) reaction.cost = number(node, "value");
    }
  }

  void read_bound(pugi::xml_node node, std::string_view name, std::optional<Scalar>& bound) const {
    const std::string_view id = xml_attribute(node, name);
    if (id.empty()) return;
    const auto parameter = parameters_.find(id);
    if (parameter == parameters_.end()) fail(node, "the ", name, " ", quote(id), " is no parameter");
    bound = number(parameter->second, "value");
  }

  Reaction& reaction_of(pugi::xml_node node) {
    const auto found = reactions_.find(xml_attribute(node, "reaction"));
    if (found == reactions_.end()) fail(node, "unknown reaction ", quote(xml_attribute(node, "reaction")));
    return model_.reactions[found->second];
  }

  /// Every bound of the list holds, so the tightest counts.
  void read_flux_bound(pugi::xml_node node) {
    Reaction& reaction = reaction_of(node);
    const std::string_view operation = xml_attribute(node, "operation");
    const Scalar value = number(node, "value");
    const bool below = operation == "greaterEqual" || operation == "greater" || operation == "equal";
    const bool above = operation == "lessEqual" || operation == "less" || operation == "equal";
    if (!below && !above) fail(node, "unknown operation ", quote(operation));
    if (below) reaction.lower = std::max(reaction.lower.value_or(value), value);
    if (above) reaction.upper = std::min(reaction.upper.value_or(value), value);
  }

  void read_objective(pugi::xml_node list) {
    const std::vector<pugi::xml_node> objectives = xml_children(list, "objective");
    if (objectives.empty()) return;
    const std::string_view active = xml_attribute(list, "activeObjective");
    const auto chosen = std::ranges::find_if(
        objectives, [&](pugi::xml_node node) { return active.empty() || xml_attribute(node, "id") == active; });
    if (chosen == objectives.end()) fail(list, "the activeObjective ", quote(active), " is not in the list");
    if (active.empty() && objectives.size() > 1) fail(list, "several objectives, and no activeObjective");
    const std::string_view type = xml_attribute(*chosen, "type");
    if (!type.empty() && type != "maximize" && type != "minimize")
      fail(*chosen, "unknown objective type ", quote(type));
    program_.sense = type == "minimize" ? Sense::minimize : Sense::maximize;
    for (Reaction& reaction : model_.reactions) reaction.cost = 0;
    for (const std::string_view holder : {"listOfFluxObjectives", "listOfFluxes"}) {
      for (const pugi::xml_node node : xml_items(*chosen, holder, "fluxObjective")) {
        if (xml_attribute(node, "variableType") == "quadratic") fail(node, "a quadratic objective is not linear");
        reaction_of(node).cost += number(node, "coefficient");
      }
    }
  }

  Document document_;
  pugi::xml_document xml_;
  LinearProgram<Scalar>& program_;
  MetabolicModel<Scalar> model_;
  std::unordered_map<std::string_view, pugi::xml_node> parameters_;
  std::unordered_map<std::string_view, std::size_t> reactions_;
};

}  // namespace detail::io

/// The flux balance program of the model. Throws FileError on a fault.
template <Real Scalar = double>
LinearProgram<Scalar> read_sbml(const InputFile& file, const ReadOptions& options = {}) {
  detail::io::TextReader text(file, options);
  LinearProgram<Scalar> program;
  detail::io::SbmlReader<Scalar>(text, program).read();
  return program;
}

}  // namespace convexwalk
