// Problems with answers in closed form, and one oracle type for all sets, which keeps the loop's instantiations few.
#pragma once

#include <convexwalk/conditional_gradient/conditional_gradient.hpp>
#include <convexwalk/conditional_gradient/oracles/vector_sets.hpp>
#include <convexwalk/core/random.hpp>

#include <algorithm>
#include <functional>

namespace problems {

namespace cw = convexwalk;
using cw::Index;
using Vector = cw::Vector<>;
using Matrix = cw::Matrix<>;

/// |x - target|^2 / 2, whose least point is the projection of the target.
struct Distance {
  Vector target;

  double operator()(const Vector& x, Vector& gradient) const {
    gradient = x - target;
    return gradient.squaredNorm() / 2;
  }
  double curvature(const Vector& direction) const { return direction.squaredNorm(); }
  double at(const Vector& x) const { return (x - target).squaredNorm() / 2; }
};

using Function = std::function<double(const Vector&, Vector&)>;

template <class Atom>
Vector dense(const Atom& atom) {
  Vector x = Vector::Zero(atom.size());
  cw::detail::atoms::add(atom, 1.0, x);
  return x;
}

struct AnySet {
  using Answer = cw::OracleAnswer<Vector>;

  template <class Oracle>
  static AnySet of(Oracle oracle) {
    return {oracle.dimension(), [oracle](const Vector& gradient, double accuracy) mutable {
              const auto answer = cw::detail::cg::ask(oracle, gradient, accuracy);
              return Answer{dense(answer.atom), answer.error, answer.proven};
            }};
  }

  Index dimension() const { return size; }
  Vector minimize(const Vector& gradient) const { return approximate(gradient, 0).atom; }

  Index size;
  std::function<Answer(const Vector&, double)> approximate;
};

/// The projection onto {x >= 0 : sum x = total}: all entries fall by one amount and are cut at 0.
inline Vector onto_simplex(const Vector& point, double total = 1) {
  Vector sorted = point;
  std::sort(sorted.data(), sorted.data() + sorted.size(), std::greater());
  double sum = 0;
  double shift = -cw::infinity<>;
  for (Index k = 0; k < sorted.size(); ++k) shift = std::max(shift, ((sum += sorted[k]) - total) / double(k + 1));
  return (point.array() - shift).max(0.0);
}

}  // namespace problems
