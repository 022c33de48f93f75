// How steep a law is that is at rest in a round frame, whose slack is identity - b z.
#pragma once

#include <convexwalk/conic/cone.hpp>
#include <convexwalk/core/random.hpp>

#include <cmath>

namespace convexwalk::detail {

/// The norm of the sum of the squares of b's columns, as members of the cone, from random probes. A Boltzmann law
/// whose mean is the frame's origin has a slope of about this length, and a spread of sqrt(d) over it.
template <Real Scalar, std::invocable<const Vector<Scalar>&> Image>
Scalar natural_slope(const Cone& cone, Index dimension, const Image& times_b, Random& random) {
  constexpr Index probes = 4;
  // Two independent estimates, because the square of one would be biased.
  Matrix<Scalar> sums = Matrix<Scalar>::Zero(cone.length(), 2);
  Vector<Scalar> square(cone.length());
  Matrix<Scalar> matrix;
  for (Index k = 0; k < 2 * probes; ++k) {
    const Vector<Scalar> image = times_b(random.normal_vector<Scalar>(dimension));
    square.head(cone.rows()) = image.head(cone.rows()).cwiseAbs2();
    for (const Cone::Block block : cone.blocks()) {
      read_block(image.data(), block, matrix);
      write_block(product<Scalar>(strided(matrix), strided(matrix)), block, square.data());
    }
    sums.col(k % 2) += square / Scalar(probes);
  }
  return std::sqrt(sums.col(0).dot(sums.col(1)));
}

}  // namespace convexwalk::detail
