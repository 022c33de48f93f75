// Metabolic models in COBRApy's JSON format. Needs the component convexwalk::json.
#pragma once

#include <convexwalk/io/metabolic.hpp>

#include <nlohmann/json.hpp>

#include <cstdint>
#include <istream>
#include <streambuf>
#include <string>
#include <vector>

namespace convexwalk {
namespace detail::io {

/// Python writes Infinity and NaN, which JSON lacks. They become strings of the same length.
inline void quote_python_constants(std::string& text) {
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') in_string = !in_string;
    if (in_string && c == '\\') ++i;
    if (in_string || (c != '-' && c != 'I' && c != 'N')) continue;
    using Pair = std::pair<std::string_view, std::string_view>;
    for (const auto& [from, to] : {Pair{"-Infinity", "\"-inf\"   "}, {"Infinity", "\"inf\"   "}, {"NaN", "\"?\""}}) {
      if (text.compare(i, from.size(), from) != 0) continue;
      text.replace(i, from.size(), to);
      i += from.size() - 1;
      break;
    }
  }
}

/// Takes the parser's events, so that annotations, which are most of a file, are never stored.
template <Real Scalar>
class CobraJsonReader : std::streambuf {
 public:
  CobraJsonReader(TextReader& text, LinearProgram<Scalar>& program) : document_(text), program_(program) {}

  void read() {
    std::string& text = document_.text;
    quote_python_constants(text);
    setg(text.data(), text.data(), text.data() + text.size());
    std::istream stream(this);
    nlohmann::json::sax_parse(stream, this);
    program_.sense = sense_;
    model_.build(document_, program_);
  }

  bool null() { return value("null", false); }
  bool boolean(bool truth) { return value(truth ? "true" : "false", false); }
  bool number_integer(std::int64_t number) { return value(std::to_string(number)); }
  bool number_unsigned(std::uint64_t number) { return value(std::to_string(number)); }
  bool string(const std::string& text) { return value(text); }
  bool binary(const nlohmann::json::binary_t&) { return false; }
  bool start_object(std::size_t) { return open(true); }
  bool start_array(std::size_t) { return open(false); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  /// The parser's own text of the number has the locale's decimal mark.
  bool number_float(double number, const std::string&) {
    std::string text;
    append_number(text, number);
    return value(text);
  }

  bool key(const std::string& name) {
    key_ = name;
    return true;
  }

  [[noreturn]] bool parse_error(std::size_t, const std::string&, const std::exception& error) {
    const std::string_view cause = error.what();
    const std::size_t start = std::min(cause.find(": "), cause.find("] "));
    const std::size_t detail = cause.find(" - ");
    fail("invalid JSON: ", printable(cause.substr(detail < cause.size() ? detail + 3 : start + 2, 200)));
  }

 private:
  enum class Place : std::uint8_t { outside, model, species_list, species, reaction_list, reaction, terms, other };

  Index offset() const { return std::max<Index>(gptr() - eback() - 1, 0); }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    document_.fail(offset(), parts...);
  }

  /// What an object or array that starts here is; `other` if it is of no interest.
  Place expected() const {
    switch (places_.back()) {
      case Place::outside: return Place::model;
      case Place::species_list: return Place::species;
      case Place::reaction_list: return Place::reaction;
      case Place::reaction: return key_ == "metabolites" ? Place::terms : Place::other;
      case Place::model:
        return key_ == "metabolites" ? Place::species_list : key_ == "reactions" ? Place::reaction_list : Place::other;
      default: return Place::other;
    }
  }

  [[noreturn]] void fail_shape(Place place) const {
    if (place == Place::species_list || place == Place::reaction_list) fail(quote(key_), " must be a list");
    if (place == Place::terms) fail("a reaction's 'metabolites' must be an object");
    fail(place == Place::model ? "a COBRA model" : "each reaction and metabolite", " must be an object");
  }

  bool open(bool object) {
    if (std::ssize(places_) > nesting_limit) fail("the nesting is past the limit of ", nesting_limit);
    const Place place = expected();
    if (place == Place::other) value(object ? "{" : "[", false);
    if (place != Place::other && object == (place == Place::species_list || place == Place::reaction_list)) {
      fail_shape(place);
    }
    if (place == Place::species || place == Place::reaction) document_.poll();
    if (place == Place::species) model_.species.push_back({.offset = offset()});
    if (place == Place::reaction) model_.reactions.push_back({.offset = offset()});
    places_.push_back(place);
    return true;
  }

  bool close() {
    const Place place = places_.back();
    if (place == Place::species && model_.species.back().id.empty()) fail("a metabolite has no id");
    if (place == Place::reaction && model_.reactions.back().id.empty()) fail("a reaction has no id");
    places_.pop_back();
    return true;
  }

  /// `usable` is false for what can be neither a name nor a number.
  bool value(const std::string& text, bool usable = true) {
    if (expected() != Place::other) fail_shape(expected());
    const Place place = places_.back();
    if (place == Place::terms) model_.reactions.back().terms.push_back({key_, offset(), number(text)});
    if (place == Place::reaction && (usable || text != "null")) read_reaction_field(text, usable);
    if (place == Place::species && key_ == "id" && usable) model_.species.back().id = text;
    if (place == Place::model && key_ == "id" && usable) program_.name = text;
    if (place == Place::model && key_ == "objective_direction" && text != "null") read_sense(lower_case(text));
    if (text != "null") check_unread_field(place, text);
    return true;
  }

  void read_sense(const std::string& word) {
    if (!word.starts_with("min") && !word.starts_with("max"))
      fail("the direction ", quote(word), " is neither max nor min");
    sense_ = word.starts_with("min") ? Sense::minimize : Sense::maximize;
  }

  /// Fields of older versions and of other tools, which today's COBRApy passes over.
  void check_unread_field(Place place, const std::string& text) {
    if (place == Place::species &&
        (key_ == "_bound" ? number(text) != 0 : key_ == "_constraint_sense" && text != "E")) {
      fail("a metabolite's ", key_, " of ", quote(text), " could change the answer, and cannot be read");
    }
    if (place == Place::reaction && key_ == "variable_kind" && text != "continuous" && !std::exchange(relaxed_, true)) {
      document_.warn(offset(), "variables of the kind ", quote(text),
                     " are taken as continuous: this is the linear relaxation");
    }
    if (place == Place::model) section_ = key_;
    const bool in_section = places_.size() == 3 && place == Place::other;
    if (in_section && (section_.find("constraint") != std::string::npos || section_ == "user_defined_const" ||
                       section_ == "objective" || section_ == "couplings")) {
      fail("the model's ", quote(section_), " could change the answer, and cannot be read");
    }
  }

  void read_reaction_field(const std::string& text, bool usable) {
    auto& reaction = model_.reactions.back();
    if (key_ == "id" && usable) reaction.id = text;
    if (key_ == "lower_bound") reaction.lower = number(text);
    if (key_ == "upper_bound") reaction.upper = number(text);
    if (key_ == "objective_coefficient") reaction.cost = number(text);
    if (key_ == "reversibility") reaction.reversible = text == "true";
  }

  Scalar number(const std::string& text) const {
    const std::optional<Scalar> parsed = parse_number<Scalar>(text);
    if (!parsed) fail("the value ", quote(text == "?" ? "NaN" : text), " of ", quote(key_), " is not a number");
    return *parsed;
  }

  Document document_;
  LinearProgram<Scalar>& program_;
  MetabolicModel<Scalar> model_;
  Sense sense_ = Sense::maximize;
  std::vector<Place> places_{Place::outside};
  bool relaxed_ = false;
  std::string key_;
  std::string section_;  ///< the model's key under which the parser is
};

}  // namespace detail::io

/// The flux balance program of the model. Throws FileError on a fault.
template <Real Scalar = double>
LinearProgram<Scalar> read_cobra_json(const InputFile& file, const ReadOptions& options = {}) {
  detail::io::TextReader text(file, options);
  LinearProgram<Scalar> program;
  detail::io::CobraJsonReader<Scalar>(text, program).read();
  return program;
}

}  // namespace convexwalk
