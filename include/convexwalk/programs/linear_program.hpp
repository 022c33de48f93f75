// A linear program as users write it:
//
//   optimize cost . x + constant  over  row_lower <= matrix x <= row_upper,  lower <= x <= upper.
#pragma once

#include <convexwalk/core/errors.hpp>
#include <convexwalk/linalg/compensated_sum.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace convexwalk {

/// Which way the objective is to go.
enum class Sense : std::uint8_t { minimize, maximize };

namespace detail {

inline int sign_of(Sense sense) { return sense == Sense::minimize ? 1 : -1; }

}  // namespace detail

/// Any bound may be infinite. An equality has equal bounds.
template <Real ScalarType = double>
struct LinearProgram {
  using Scalar = ScalarType;

  SparseMatrix<Scalar> matrix{};              ///< one row a constraint, one column a variable
  Vector<Scalar> row_lower{};                 ///< one entry a row
  Vector<Scalar> row_upper{};                 ///< one entry a row
  Vector<Scalar> lower{};                     ///< one entry a variable
  Vector<Scalar> upper{};                     ///< one entry a variable
  Vector<Scalar> cost{};                      ///< one finite entry a variable
  Scalar constant = 0;                        ///< added to the objective
  Sense sense = Sense::minimize;              ///< objectives and bounds are reported in it
  std::string name{};                         ///< may be empty
  std::vector<std::string> row_names{};       ///< empty, or one a row
  std::vector<std::string> variable_names{};  ///< empty, or one a variable

  /// The number of constraints, without the bounds of the variables.
  Index rows() const { return matrix.rows(); }
  /// The number of variables.
  Index variables() const { return matrix.cols(); }

  /// The factor that turns the objective into one to minimize.
  Scalar sign() const { return static_cast<Scalar>(detail::sign_of(sense)); }

  /// cost . x + constant, for an x with one entry a variable.
  Scalar objective(const Vector<Scalar>& x) const { return detail::compensated_dot(cost, x, constant); }

  /// The name of row i, counted from 0. Without names they are r1, r2 and so on.
  std::string row_name(Index i) const { return row_names.empty() ? "r" + std::to_string(i + 1) : row_names[i]; }

  /// The name of variable j, counted from 0. Without names they are x1, x2 and so on.
  std::string variable_name(Index j) const {
    return variable_names.empty() ? "x" + std::to_string(j + 1) : variable_names[j];
  }

  /// Throws InvalidArgument, naming the field, on a wrong size or a NaN.
  void validate() const {
    detail::require_finite("matrix", matrix);
    detail::require_bounds("row_lower", row_lower, "row_upper", row_upper, rows());
    detail::require_bounds("lower", lower, "upper", upper, variables());
    detail::require_vector("cost", cost, variables());
    detail::require(std::isfinite(constant), "constant is a NaN or an infinity");
    if (!row_names.empty()) detail::require_size("row_names", std::ssize(row_names), rows());
    if (!variable_names.empty()) detail::require_size("variable_names", std::ssize(variable_names), variables());
  }
};

}  // namespace convexwalk
