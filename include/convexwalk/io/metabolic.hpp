// What the readers of metabolic models share. Flux balance analysis is the linear program
//
//   maximize c . v  over  S v = 0,  lower <= v <= upper,
//
// with a variable for each reaction and a row for each species that is not on the boundary (Orth et al. 2010).
#pragma once

#include <convexwalk/io/program_builder.hpp>
#include <convexwalk/io/text/text_reader.hpp>

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk::detail::io {

/// A whole file in memory, whose faults are reported by offset.
class Document {
 public:
  explicit Document(TextReader& reader) : reader_(reader) {
    reader.require_content();
    text = reader.read_document();
    // Kept apart, because a parser may overwrite the text.
    line_ends_.resize(text.size());
    for (auto at = text.find('\n'); at != std::string::npos; at = text.find('\n', at + 1)) line_ends_[at] = true;
  }

  template <class... Parts>
  [[noreturn]] void fail(Index offset, const Parts&... parts) const {
    reader_.fail_at(line_of(offset), parts...);
  }

  template <class... Parts>
  void warn(Index offset, const Parts&... parts) const {
    reader_.warn_at(line_of(offset), parts...);
  }

  /// Parsing in memory takes no more bytes from the file, so it must look for a stop by itself.
  void poll() const { reader_.poll(); }

  std::string text;

 private:
  Index line_of(Index offset) const {
    if (offset < 0) return 0;
    return 1 + std::count(line_ends_.begin(), line_ends_.begin() + std::min(offset, std::ssize(line_ends_)), true);
  }

  TextReader& reader_;
  std::vector<bool> line_ends_;
};

/// Ids stay as the file has them until `build`.
template <Real Scalar>
struct MetabolicModel {
  /// The COBRA tools' stand-in for a missing bound.
  static constexpr Scalar default_bound = 1000;

  struct Species {
    std::string id{};
    Index offset = 0;
    bool boundary = false;
    Interval<Scalar> range{0, 0};  ///< another one makes the row a constraint of the user's
  };

  struct Term {
    std::string species{};
    Index offset = 0;
    Scalar coefficient = 0;
  };

  struct Reaction {
    std::string id{};
    Index offset = 0;
    bool reversible = false;
    std::optional<Scalar> lower{};
    std::optional<Scalar> upper{};
    Scalar cost = 0;
    std::vector<Term> terms{};
  };

  std::vector<Species> species;
  std::vector<Reaction> reactions;

  void build(const Document& document, LinearProgram<Scalar>& program) const {
    if (reactions.empty()) document.fail(-1, "the model has no reactions");
    ProgramBuilder<Scalar> built;
    NameTable boundary;
    for (const Species& one : species) {
      if (one.id.empty()) document.fail(one.offset, "a species has no id");
      if (built.rows.find(one.id) != NameTable::absent || boundary.find(one.id) != NameTable::absent) {
        document.fail(one.offset, "a second species named ", quote(one.id));
      }
      if (one.boundary) boundary.insert(one.id);
      if (!one.boundary) built.add_row(one.id, one.range);
    }
    for (const Reaction& reaction : reactions) add(document, reaction, boundary, built);
    warn_of_missing_bounds(document);
    built.finish(program);
    if (!program.matrix.coeffs().allFinite()) document.fail(-1, "a sum of coefficients overflows");
  }

 private:
  static void add(const Document& document, const Reaction& reaction, const NameTable& boundary,
                  ProgramBuilder<Scalar>& built) {
    document.poll();
    const Interval<Scalar> range{as_bound(reaction.lower.value_or(reaction.reversible ? -default_bound : 0)),
                                 as_bound(reaction.upper.value_or(default_bound))};
    if (reaction.id.empty()) document.fail(reaction.offset, "a reaction has no id");
    const auto fail = [&](Index offset, const auto&... cause) {
      document.fail(offset, "the reaction ", quote(reaction.id), cause...);
    };
    if (range.lower == infinity<Scalar> || range.upper == -infinity<Scalar>) {
      fail(reaction.offset, " has a bound that is infinite on the wrong side");
    }
    if (!std::isfinite(reaction.cost)) fail(reaction.offset, " has an infinite objective coefficient");
    if (!built.add_column(reaction.id, range)) fail(reaction.offset, " is given twice");
    built.cost.back() = reaction.cost;
    for (const Term& term : reaction.terms) {
      if (!std::isfinite(term.coefficient)) fail(term.offset, " has an infinite coefficient");
      if (const Index row = built.rows.find(term.species); row != NameTable::absent) {
        built.add_entry(row, term.coefficient);
      } else if (boundary.find(term.species) == NameTable::absent) {
        fail(term.offset, " names the unknown species ", quote(term.species));
      }
    }
  }

  void warn_of_missing_bounds(const Document& document) const {
    const auto lacks_bound = [](const Reaction& reaction) { return !reaction.lower || !reaction.upper; };
    const auto first = std::ranges::find_if(reactions, lacks_bound);
    if (first == reactions.end()) return;
    document.warn(first->offset, "reactions with a missing bound: ", std::ranges::count_if(reactions, lacks_bound),
                  ", from ", quote(first->id), " on; the default upper bound is ", default_bound, ", the lower 0, or ",
                  -default_bound, " if the reaction is marked reversible");
  }
};

}  // namespace convexwalk::detail::io
