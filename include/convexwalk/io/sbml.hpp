// Metabolic models in SBML: the flux balance package in versions 1 to 3 (Olivier and Bergmann 2018), and older files
// that keep bounds and objective in kinetic laws. Needs the component convexwalk::sbml.
#pragma once

#include <convexwalk/io/sbml_values.hpp>

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace convexwalk {
namespace detail::io {

inline constexpr Index xml_tag_limit = 10'000'000;

/// The COBRA tools prefix an id and write a character that SBML forbids as its code, such as __45__.
inline std::string cobra_name(std::string_view id, std::string_view prefix) {
  if (id.starts_with(prefix) && id != prefix) id.remove_prefix(prefix.size());
  std::string plain;
  while (!id.empty()) {
    const std::size_t end = id.starts_with("__") ? id.substr(0, 7).find("__", 2) : std::string_view::npos;
    const bool digits = end != std::string_view::npos && std::ranges::all_of(id.substr(2, end - 2), is_digit);
    const std::int64_t code = digits ? parse_integer(id.substr(2, end - 2)).value_or(0) : 0;
    const bool escaped = code >= ' ' && code < 0x7F;
    plain += escaped ? static_cast<char>(code) : id.front();
    id.remove_prefix(escaped ? end + 2 : 1);
  }
  return plain;
}

/// Gives a model the same names in every format. An id whose name is taken stays as it is.
inline void restore_cobra_names(std::vector<std::string>& ids, std::string_view prefix) {
  NameTable taken;
  for (const std::string& id : ids) taken.insert(id);
  for (std::string& id : ids) {
    if (std::string plain = cobra_name(id, prefix); taken.insert(plain).second) id = std::move(plain);
  }
}

template <Real Scalar>
class SbmlReader {
 public:
  SbmlReader(TextReader& text, LinearProgram<Scalar>& program)
      : document_(text), root_(parse()), values_(document_, root_), program_(program) {}

  void read() {
    const pugi::xml_node model = root_;
    program_.name = xml_attribute(model, "id");
    program_.sense = Sense::maximize;
    check_packages(model);
    for (const pugi::xml_node node : xml_items(model, "listOfSpecies", "species")) {
      document_.poll();
      model_.species.push_back({.id = std::string(xml_attribute(node, "id")),
                                .offset = node.offset_debug(),
                                .boundary = flag(node, "boundaryCondition", false)});
    }
    for (const pugi::xml_node node : xml_items(model, "listOfReactions", "reaction")) read_reaction(node);
    for (const pugi::xml_node node : xml_items(model, "listOfFluxBounds", "fluxBound")) read_flux_bound(node);
    for (const pugi::xml_node list : xml_children(model, "listOfObjectives")) read_objective(list);
    for (const std::string kind : {"DefinedConstraint", "Constraint"}) {  // the second is from the draft of version 3
      for (const pugi::xml_node node : xml_items(model, "listOfUser" + kind + "s", "user" + kind)) {
        read_constraint(node, xml_items(node, "listOfUser" + kind + "Components", "user" + kind + "Component"));
      }
    }
    check_dynamics(model);
    if (unstated_ > 0) {
      document_.warn(first_unstated_, "species references without a stoichiometry: ", unstated_,
                     "; each is taken as 1");
    }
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

  void check_packages(pugi::xml_node model) const {
    if (!xml_items(model, "listOfSubmodels", "submodel").empty()) {
      fail(model, "a model with a listOfSubmodels cannot be read; flatten it first");
    }
    const pugi::xml_node root = model.parent();
    for (const pugi::xml_attribute attribute : root.attributes()) {
      for (const std::string package : {"arrays", "multi"}) {
        const bool declared = std::string_view(attribute.value()).find("/" + package + "/version") != std::string::npos;
        if (declared) fail(root, "the package ", package, " changes what a reaction means, and cannot be read");
      }
    }
  }

  /// What sets a bound or a coefficient has been evaluated or refused by now. The rest may still name a flux.
  void check_dynamics(pugi::xml_node model) const {
    using Kind = std::pair<std::string_view, std::string_view>;
    for (const auto& [list, item] : {Kind{"listOfConstraints", "constraint"}, Kind{"listOfRules", "algebraicRule"},
                                     Kind{"listOfRules", "rateRule"}, Kind{"listOfEvents", "event"}}) {
      const std::vector<pugi::xml_node> nodes = xml_items(model, list, item);
      const std::string_view name = item;
      for (const pugi::xml_node node : nodes) {
        if (name != "constraint" && name != "algebraicRule") break;
        for_each_identifier(node, [&](std::string_view id) {
          if (reactions_.contains(id)) fail(node, "the ", name, " on the flux ", quote(id), " cannot be read");
        });
      }
      if (!nodes.empty()) document_.warn(nodes.front().offset_debug(), "each ", name, " of the ", list, " is ignored");
    }
  }

  bool flag(pugi::xml_node node, std::string_view name, bool fallback) const {
    const std::string_view text = xml_attribute(node, name);
    if (text.empty()) return fallback;
    if (text == "1" || same_letters(text, "true")) return true;
    if (text != "0" && !same_letters(text, "false")) fail(node, name, " is ", quote(text), ", not true or false");
    return false;
  }

  Scalar number(pugi::xml_node node, std::string_view name) const { return values_.number(node, name); }

  void read_reaction(pugi::xml_node node) {
    document_.poll();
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

  void read_terms(const std::vector<pugi::xml_node>& references, Scalar sign, Reaction& reaction) {
    for (const pugi::xml_node node : references) {
      reaction.terms.push_back(
          {std::string(xml_attribute(node, "species")), node.offset_debug(), sign * stoichiometry(node)});
    }
  }

  Scalar stoichiometry(pugi::xml_node node) {
    if (const std::string_view id = xml_attribute(node, "id"); values_.is_set(id)) return values_.value(id, node);
    const std::vector<pugi::xml_node> formulas = xml_children(node, "stoichiometryMath");
    if (!formulas.empty()) return values_.formula_value(formulas.front());
    const bool stated = !xml_attribute(node, "stoichiometry").empty();
    if (!stated && unstated_++ == 0) first_unstated_ = node.offset_debug();
    const Scalar denominator = xml_attribute(node, "denominator").empty() ? 1 : number(node, "denominator");
    return (stated ? number(node, "stoichiometry") : 1) / denominator;
  }

  void read_kinetic_law(const std::vector<pugi::xml_node>& parameters, Reaction& reaction) const {
    for (const pugi::xml_node node : parameters) {
      const std::string_view id = xml_attribute(node, xml_attribute(node, "id").empty() ? "name" : "id");
      if (same_letters(id, "LOWER_BOUND")) reaction.lower = number(node, "value");
      if (same_letters(id, "UPPER_BOUND")) reaction.upper = number(node, "value");
      if (same_letters(id, "OBJECTIVE_COEFFICIENT")) reaction.cost = number(node, "value");
    }
  }

  /// The value of the parameter that an attribute names.
  Scalar parameter(pugi::xml_node node, std::string_view name) {
    const std::string_view id = xml_attribute(node, name);
    if (values_.has(id)) return values_.value(id, node);
    if (!id.empty() && (is_digit(id.front()) || id.find_first_of("+-.") == 0)) return number(node, name);
    fail(node, "the ", name, " ", quote(id), " is no parameter");
  }

  void read_bound(pugi::xml_node node, std::string_view name, std::optional<Scalar>& bound) {
    if (!xml_attribute(node, name).empty()) bound = parameter(node, name);
  }

  /// A row of its own, after those of the species.
  void read_constraint(pugi::xml_node node, const std::vector<pugi::xml_node>& components) {
    std::string id(xml_attribute(node, "id"));
    if (id.empty()) id = "row " + std::to_string(model_.species.size() + 1);  // no id holds a space
    const Interval<Scalar> range{as_bound(parameter(node, "lowerBound")), as_bound(parameter(node, "upperBound"))};
    if (range.lower == infinity<Scalar> || range.upper == -infinity<Scalar>) {
      fail(node, "the constraint has a bound that is infinite on the wrong side");
    }
    model_.species.push_back({.id = id, .offset = node.offset_debug(), .range = range});
    for (const pugi::xml_node component : components) {
      require_linear(component, "variable2", "constraint");
      const Scalar coefficient = parameter(component, "coefficient");
      variable_of(component).terms.push_back({id, component.offset_debug(), coefficient});
    }
  }

  void require_linear(pugi::xml_node node, std::string_view second_factor, std::string_view what) const {
    const std::string_view type = xml_attribute(node, "variableType");
    if ((type.empty() || type == "linear") && xml_attribute(node, second_factor).empty()) return;
    fail(node, "a quadratic ", what, " cannot be read from SBML");
  }

  /// A parameter that is not constant becomes a free variable, after the reactions.
  Reaction& variable_of(pugi::xml_node component) {
    const std::string_view id = xml_attribute(component, "variable");
    if (!reactions_.contains(id)) {
      if (!values_.make_unknown(id)) {
        fail(component, "the variable ", quote(id), " is neither a reaction nor a parameter that is free to vary");
      }
      reactions_.emplace(id, model_.reactions.size());
      model_.reactions.push_back({.id = std::string(id),
                                  .offset = component.offset_debug(),
                                  .lower = -infinity<Scalar>,
                                  .upper = infinity<Scalar>});
    }
    return model_.reactions[reactions_.at(id)];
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
        require_linear(node, "reaction2", "objective");
        reaction_of(node).cost += number(node, "coefficient");
      }
    }
  }

  Document document_;
  pugi::xml_document xml_;
  pugi::xml_node root_;  ///< the model
  SbmlValues<Scalar> values_;
  LinearProgram<Scalar>& program_;
  MetabolicModel<Scalar> model_;
  std::unordered_map<std::string_view, std::size_t> reactions_;
  Index unstated_ = 0;  ///< stoichiometries
  Index first_unstated_ = 0;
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
