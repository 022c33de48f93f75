// Misuse throws one of these. The outcome of a correct call is a Status instead.
#pragma once

#include <convexwalk/core/types.hpp>

#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace convexwalk {

/// The base of everything that the library throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument or option is unusable. The message names it.
class InvalidArgument : public Error {
 public:
  using Error::Error;
};

/// A file cannot be read or written. The message has the form `file:line: cause`.
class FileError : public Error {
 public:
  using Error::Error;
};

/// Rounding errors defeated a step that has no status to report it with.
class NumericalError : public Error {
 public:
  using Error::Error;
};

namespace detail {

/// The parts joined into one string, whatever the global locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

/// Throws InvalidArgument unless `holds`. The message is only built on failure.
template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (!holds) throw InvalidArgument(message(parts...));
}

inline void require_size(std::string_view name, Index size, Index expected) {
  require(size == expected, name, " has ", size, " entries, expected ", expected);
}

template <class Derived>
void require_finite(std::string_view name, const Eigen::DenseBase<Derived>& values) {
  require(values.allFinite(), name, " holds a NaN or an infinity");
}

template <Real Scalar>
void require_finite(std::string_view name, const SparseMatrix<Scalar>& values) {
  for (Index j = 0; j < values.outerSize(); ++j) {
    for (typename SparseMatrix<Scalar>::InnerIterator entry(values, j); entry; ++entry) {
      require(std::isfinite(entry.value()), name, " holds a NaN or an infinity");
    }
  }
}

template <Real Scalar>
void require_vector(std::string_view name, const Vector<Scalar>& values, Index size) {
  require_size(name, values.size(), size);
  require_finite(name, values);
}

/// Bounds may be infinite on their own side, and may cross: an empty set is an answer, not misuse.
template <Real Scalar>
void require_bounds(std::string_view lower_name, const Vector<Scalar>& lower, std::string_view upper_name,
                    const Vector<Scalar>& upper, Index size) {
  require_size(lower_name, lower.size(), size);
  require_size(upper_name, upper.size(), size);
  require((lower.array() < infinity<Scalar>).all(), lower_name, " holds a NaN or +infinity");
  require((upper.array() > -infinity<Scalar>).all(), upper_name, " holds a NaN or -infinity");
}

template <Real Scalar>
void require_symmetric(std::string_view name, const Matrix<Scalar>& matrix) {
  require(matrix.rows() == matrix.cols(), name, " is ", matrix.rows(), " by ", matrix.cols(), ", not square");
  require_finite(name, matrix);
  require(max_abs(matrix - matrix.transpose()) <= 1000 * epsilon<Scalar> * max_abs(matrix), name, " is not symmetric");
}

}  // namespace detail
}  // namespace convexwalk
