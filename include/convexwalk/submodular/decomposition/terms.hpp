// The terms of a decomposition, each with a point y_t of its own base polytope, and their sum s.
#pragma once

#include <convexwalk/submodular/decomposition/chains.hpp>
#include <convexwalk/submodular/min_norm_point.hpp>
#include <convexwalk/submodular/sum.hpp>

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace convexwalk::detail {

/// Terms are numbered with the chains first. Those with no common element may be updated at the same time. It refers
/// to the functions that it is given.
template <Real Scalar>
class DecomposedTerms {
 public:
  explicit DecomposedTerms(const GraphCut<Scalar>& cut) : modular_(cut.unary()) {
    reserve(std::ssize(cut.arcs().head) / 2);
    add_chains(cut, [](Index vertex) { return vertex; });
    refresh();
  }

  explicit DecomposedTerms(const SetFunctionSum<Scalar>& sum) : modular_(Vector<Scalar>::Zero(sum.size())) {
    for (const SumTerm<Scalar>& term : sum.terms()) {
      if (const GraphCut<Scalar>* cut = term.function->as_cut()) {
        add_modular(cut->unary(), term.elements);
        add_chains(*cut, [&](Index vertex) { return term.elements[vertex]; });
      } else if (const Modular<Scalar>* modular = term.function->as_modular()) {
        add_modular(modular->weights(), term.elements);
      }
    }
    for (const SumTerm<Scalar>& term : sum.terms()) {
      if (!term.function->as_cut() && !term.function->as_modular() && !term.elements.empty()) add_general(term);
    }
    refresh();
  }

  Index count() const { return std::ssize(start_) - 1; }
  Index total_size() const { return std::ssize(elements_); }
  std::span<const std::int32_t> elements(Index term) const { return part(elements_, term); }

  /// s, which is a point of the whole function's base polytope.
  const Vector<Scalar>& sum() const { return sum_; }

  /// Adds s up afresh, which clears the rounding errors of the updates.
  void refresh() {
    sum_ = modular_;
    Scalar inflow = 0;
    for (std::size_t k = 0; k < links_.size(); ++k) {
      sum_[elements_[k]] += links_[k].flow - inflow;
      inflow = links_[k].flow;
    }
    for (Index term = chains_; term < count(); ++term) {
      const Vector<Scalar>& base = general_[term - chains_].base;
      for (Index k = 0; k < base.size(); ++k) sum_[elements(term)[k]] += base[k];
    }
  }

  /// F_t(X) - F_t({}) - y_t(X) at X = {s < 0}. These add up to the gap between F(X) and the bound of s.
  Scalar gap(Index term) { return term < chains_ ? chain_gap(term) : general_gap(term); }

  /// Replaces y_t by the projection of y_t - relaxation s, and calls crossed(e) for each e that enters or leaves X.
  template <std::invocable<Index> Crossed>
  void update(Index term, Scalar relaxation, const Crossed& crossed) {
    const auto shift = [&](Index element, Scalar change) {
      const bool inside = sum_[element] < 0;
      sum_[element] += change;
      if (inside != (sum_[element] < 0)) crossed(element);
    };
    term < chains_ ? update_chain(term, relaxation, shift) : update_general(term, relaxation, shift);
  }

 private:
  struct General {
    const AnySetFunction<Scalar>* function;
    Scalar empty_value;
    Vector<Scalar> base;
    Vector<Scalar> point, projection;  // workspaces, as is the set
    Subset set;
  };

  template <class Values>
  auto part(Values& values, Index term) const {
    return std::span(values).subspan(start_[term], start_[term + 1] - start_[term]);
  }

  /// Room for a graph that splits into long chains.
  void reserve(Index edges) {
    elements_.reserve(edges + edges / 8);
    links_.reserve(edges + edges / 8);
  }

  void close_term() {
    constexpr Index most = std::numeric_limits<std::int32_t>::max();
    require(total_size() <= most && modular_.size() <= most, "the terms may have at most ", most, " elements in all");
    start_.push_back(static_cast<std::int32_t>(total_size()));
  }

  void add_modular(const Vector<Scalar>& weights, const std::vector<Index>& placement) {
    for (Index k = 0; k < weights.size(); ++k) modular_[placement[k]] += weights[k];
  }

  template <class Place>
  void add_chains(const GraphCut<Scalar>& cut, const Place& place) {
    const auto visit = [&](Index vertex, const ChainLink<Scalar>& link) {
      elements_.push_back(static_cast<std::int32_t>(place(vertex)));
      links_.push_back(link);
    };
    ChainCover<Scalar>(cut.arcs()).for_each_chain(visit, [&] { close_term(); });
    chains_ = count();
  }

  void add_general(const SumTerm<Scalar>& term) {
    for (const Index element : term.elements) elements_.push_back(static_cast<std::int32_t>(element));
    close_term();
    const Vector<Scalar> zero = Vector<Scalar>::Zero(std::ssize(term.elements));
    general_.push_back({term.function.get(), empty_set_value(*term.function), greedy_vertex(*term.function, zero), zero,
                        zero, Subset(term.elements.size())});
  }

  Scalar chain_gap(Index term) const {
    const auto vertices = elements(term);
    const auto links = part(links_, term);
    Scalar unused_capacity = 0;
    bool inside = sum_[vertices[0]] < 0;
    for (std::size_t k = 0; k + 1 < links.size(); ++k) {
      const bool next_inside = sum_[vertices[k + 1]] < 0;
      if (inside == next_inside) continue;
      unused_capacity += inside ? links[k].forward - links[k].flow : links[k].backward + links[k].flow;
      inside = next_inside;
    }
    return unused_capacity;
  }

  Scalar general_gap(Index term) {
    General& general = general_[term - chains_];
    Scalar inside = 0;
    for (Index k = 0; k < general.base.size(); ++k) {
      general.set[k] = sum_[elements(term)[k]] < 0;
      if (general.set[k]) inside += general.base[k];
    }
    return (*general.function)(general.set) - general.empty_value - inside;
  }

  template <class Shift>
  void update_chain(Index term, Scalar relaxation, const Shift& shift) {
    const auto vertices = elements(term);
    const auto links = part(links_, term);
    ChainValues<Scalar> point, flows;
    Scalar inflow = 0;
    for (std::size_t k = 0; k < links.size(); ++k) {
      point[k] = links[k].flow - inflow - relaxation * sum_[vertices[k]];
      inflow = links[k].flow;
    }
    project_on_chain<Scalar>(links, point, flows);
    Scalar inflow_change = 0;
    for (std::size_t k = 0; k < links.size(); ++k) {
      const Scalar change = flows[k] - std::exchange(links[k].flow, flows[k]);
      shift(vertices[k], change - inflow_change);
      inflow_change = change;
    }
  }

  template <class Shift>
  void update_general(Index term, Scalar relaxation, const Shift& shift) {
    General& general = general_[term - chains_];
    const auto members = elements(term);
    for (Index k = 0; k < general.base.size(); ++k) general.point[k] = general.base[k] - relaxation * sum_[members[k]];
    if (!general.function->project(general.point, general.projection)) {
      project_on_base(*general.function, general.point, general.projection);
    }
    require_vector("the projection of a term", general.projection, general.base.size());
    for (Index k = 0; k < general.base.size(); ++k) shift(members[k], general.projection[k] - general.base[k]);
    general.base.swap(general.projection);
  }

  Vector<Scalar> modular_;
  Vector<Scalar> sum_;
  std::vector<std::int32_t> start_{0};  ///< of each term in elements_, and of each chain in links_
  std::vector<std::int32_t> elements_;
  std::vector<ChainLink<Scalar>> links_;
  std::vector<General> general_;
  Index chains_ = 0;
};

}  // namespace convexwalk::detail
