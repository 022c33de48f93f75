// The atoms of the iterate with their weights, and their products with a gradient.
#pragma once

#include <convexwalk/conditional_gradient/concepts.hpp>

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace convexwalk::detail::cg {

template <class Objective, class Atom, Real Scalar>
class ActiveSet {
 public:
  /// `searched` says that every atom meets every gradient, so that storing their images pays.
  ActiveSet(const Objective& objective, Index image_size, bool searched, Index atom_limit)
      : objective_(objective), stores_images_(needs_images && searched), atom_limit_(atom_limit) {
    require(image_size > 0, "the objective has no variables");
    require(atom_limit >= 4, "atom_limit must be at least 4, got ", atom_limit);
    scratch_.resize(image_size);
  }

  Index size() const { return std::ssize(parts_.atoms); }
  Scalar& weight(Index k) { return parts_.weights[k]; }
  Combination<Atom, Scalar>& parts() { return parts_; }

  void assign(Combination<Atom, Scalar> parts) {
    require_size("the weights of the start", std::ssize(parts.weights), std::ssize(parts.atoms));
    const Scalar sum = std::reduce(parts.weights.begin(), parts.weights.end());
    require(std::ranges::min(parts.weights) >= 0 && std::abs(sum - 1) <= std::sqrt(epsilon<Scalar>),
            "the weights of the start must not be negative and must sum to 1");
    parts_ = std::move(parts);
    store_images();
    prune();
  }

  /// The position of the atom, which enters with weight 0 if it is new.
  Index insert(Atom atom) {
    if constexpr (atoms::BuiltIn<Atom, Scalar>) {
      if (size() > 0) require_size("the oracle's atom", atom.size(), parts_.atoms[0].size());
    }
    for (Index k = size() - 1; k >= 0; --k) {
      if (atoms::same(parts_.atoms[k], atom)) return k;
    }
    if (stores_images_) images_.push_back(image_of(atom));
    parts_.atoms.push_back(std::move(atom));
    parts_.weights.push_back(0);
    return size() - 1;
  }

  void scale(Scalar factor) {
    for (Scalar& each : parts_.weights) each *= factor;
  }

  /// Removes the atoms without weight. Positions change.
  void prune() {
    for (Index k = size() - 1; k >= 0; --k) {
      if (parts_.weights[k] > 0) continue;
      remove(parts_.atoms, k);
      remove(parts_.weights, k);
      if (stores_images_) remove(images_, k);
    }
  }

  /// Keeps the atoms few, and says whether they changed.
  template <class Oracle>
  bool compress(Oracle& oracle) {
    if constexpr (requires { oracle.rewrite(parts_); }) {
      if (!oracle.rewrite(parts_)) return false;
    } else if constexpr (std::same_as<Atom, Vector<Scalar>>) {
      constexpr Index most_entries = Index{1} << 25;
      const Index limit = std::min(atom_limit_, std::max<Index>(8, most_entries / parts_.atoms[0].size()));
      if (size() <= limit) return false;
      atoms::merge_lightest(parts_, limit / 2);
    } else {
      return false;
    }
    store_images();
    return true;
  }

  void add_image(Index k, Scalar factor, Vector<Scalar>& z) const {
    if (stores_images_) {
      z += factor * images_[k];
    } else {
      cg::add_image(objective_, parts_.atoms[k], factor, z);
    }
  }

  /// The image of the iterate, free of the rounding errors that the steps gather.
  void sum_images(Vector<Scalar>& z) {
    scale(1 / std::reduce(parts_.weights.begin(), parts_.weights.end()));
    z.setZero();
    for (Index k = 0; k < size(); ++k) add_image(k, parts_.weights[k], z);
    require_finite("an atom", z);
  }

  Scalar inner(Index k, const Vector<Scalar>& gradient) {
    if constexpr (needs_images) {
      return gradient.dot(stores_images_ ? images_[k] : image_of(parts_.atoms[k]));
    } else if constexpr (Mapped<Objective, Scalar>) {
      return objective_.inner(parts_.atoms[k], gradient);
    } else {
      return atoms::dot(parts_.atoms[k], gradient);
    }
  }

 private:
  static constexpr bool needs_images =
      Mapped<Objective, Scalar> &&
      !requires(const Objective& f, const Atom& a, const Vector<Scalar>& g) { f.inner(a, g); };

  template <class Item>
  static void remove(std::vector<Item>& items, Index k) {
    if (k + 1 < std::ssize(items)) items[k] = std::move(items.back());
    items.pop_back();
  }

  const Vector<Scalar>& image_of(const Atom& atom) {
    scratch_.setZero();
    cg::add_image(objective_, atom, Scalar(1), scratch_);
    return scratch_;
  }

  void store_images() {
    if (!stores_images_) return;
    images_.clear();
    for (const Atom& atom : parts_.atoms) images_.push_back(image_of(atom));
  }

  const Objective& objective_;
  bool stores_images_;
  Index atom_limit_;
  Combination<Atom, Scalar> parts_;
  std::vector<Vector<Scalar>> images_;
  Vector<Scalar> scratch_;
};

}  // namespace convexwalk::detail::cg
