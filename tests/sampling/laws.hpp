// Judges draws by an exact law: a transform that the law makes uniform on [0, 1] must have the right first two moments.
#pragma once

#include <convexwalk/bodies/generators.hpp>
#include <convexwalk/sampling/sample.hpp>

#include <doctest/doctest.h>

#include <functional>

namespace laws {
using namespace convexwalk;

using Transform = std::function<Vector<>(const Vector<>&)>;

/// The largest error of a mean, in standard errors that allow for autocorrelation.
inline double worst_error(const Samples<>& run, const Transform& to_uniform) {
  std::vector<Matrix<>> values;
  for (const Matrix<>& chain : run.draws) {
    Matrix<>& both = values.emplace_back(2 * to_uniform(chain.col(0)).size(), chain.cols());
    for (Index i = 0; i < chain.cols(); ++i) {
      const Vector<> u = to_uniform(chain.col(i));
      for (Index j = 0; j < u.size(); ++j) {
        both(2 * j, i) = (u(j) - 0.5) * std::sqrt(12.0);
        both(2 * j + 1, i) = (std::pow(2 * u(j) - 1, 2) - 1.0 / 3) * std::sqrt(45.0 / 4);
      }
    }
  }
  double worst = 0;
  for (const VariableSummary& v : diagnose(values).variables) {
    worst = v.bulk_size > 100 ? std::max(worst, std::abs(v.mean) * std::sqrt(v.bulk_size)) : infinity<>;
  }
  return worst;
}

inline void check_law(const Samples<>& run, const Transform& to_uniform) {
  CAPTURE(run.walk);
  REQUIRE(run.status == Status::converged);
  CHECK(run.mixed());
  CHECK(worst_error(run, to_uniform) < 4.5);
}

/// Applies `cdf(j, x_j)` to each variable.
inline Transform marginals(const std::function<double(Index, double)>& cdf) {
  return [cdf](Vector<> x) {
    for (Index j = 0; j < x.size(); ++j) x(j) = cdf(j, x(j));
    return x;
  };
}

inline Transform statistic(const std::function<double(const Vector<>&)>& cdf) {
  return [cdf](const Vector<>& x) { return Vector<>::Constant(1, cdf(x)).eval(); };
}

inline Vector<> list(std::initializer_list<double> values) {
  return Eigen::Map<const Vector<>>(values.begin(), std::ssize(values));
}

/// [0, widths]. An infinite width has no facet.
inline HPolytope<> box(const Vector<>& widths) {
  const Index d = widths.size();
  Matrix<> a = Matrix<>::Zero(2 * d, d);
  Vector<> b = Vector<>::Zero(2 * d);
  for (Index j = 0; j < d; ++j) {
    a(j, j) = -1;
    a(d + j, j) = std::isinf(widths(j)) ? 0 : 1;
    b(d + j) = std::isinf(widths(j)) ? 1 : widths(j);
  }
  return {a, b};
}

/// The ball as the arrow matrix [1, (x - centre)'; x - centre, I] >= 0.
inline Spectrahedron<> arrow_ball(const Vector<>& centre) {
  const Index d = centre.size();
  std::vector<Matrix<>> matrices(d + 1, Matrix<>::Zero(d + 1, d + 1));
  matrices[0].setIdentity();
  for (Index j = 1; j <= d; ++j) {
    matrices[0](0, j) = matrices[0](j, 0) = -centre(j - 1);
    matrices[j](0, j) = matrices[j](j, 0) = 1;
  }
  return Spectrahedron<>(Lmi<>(LmiForm::positive_semidefinite, matrices));
}

inline double normal_tail(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

}  // namespace laws
