// One block of a semidefinite program in the interior-point method, with the scaling H(U) = sym(Z U S^-1) of Helmberg,
// Rendl, Vanderbei and Wolkowicz (1996). Matrices are passed as pointers to their n^2 entries.
//
// The block adds tr(F_i Z F_j S^-1) to the Newton matrix. With the F_j sorted from sparse to dense, Z F_j S^-1 is
// needed only where the earlier ones have entries, and is taken entry by entry or whole, whichever is cheaper (after
// Fujisawa, Kojima and Nakata 1997).
#pragma once

#include <convexwalk/bodies/lmi.hpp>
#include <convexwalk/linalg/dense/lanczos.hpp>
#include <convexwalk/linalg/dense/products.hpp>
#include <convexwalk/linalg/scaling.hpp>
#include <convexwalk/linalg/sparse/cholesky.hpp>

#include <algorithm>
#include <vector>

namespace convexwalk::detail::conic {

template <Real Scalar>
class MatrixCone {
 public:
  /// Variable j is measured in units(j).
  MatrixCone(const LmiBlock<Scalar>& block, const Vector<Scalar>& units) : n_(block.size), lanczos_(block.size) {
    const SparseMatrix<Scalar>& given = block.coefficients;
    for (int j = 0; j < given.cols(); ++j) {
      if (given.col(j).nonZeros() > 0) variables_.push_back(j);
    }
    std::ranges::stable_sort(variables_, {}, [&](int j) { return given.col(j).nonZeros(); });
    std::vector<int> numbers(block.length(), -1);
    for (const int j : variables_) add_term(given, j, units(j), numbers);
    if (4 * given.nonZeros() > std::ssize(places_) * std::ssize(terms_) && terms_.size() > 4) {
      dense_.setZero(std::ssize(places_), std::ssize(terms_));
      for (Index k = 0; k < dense_.cols(); ++k) {
        for (const auto& [place, value] : terms_[k].entries) dense_(place, k) = value;
      }
    }
  }

  Index size() const { return n_; }

  /// Those that occur in the block, in the order of `newton_block`.
  const std::vector<int>& variables() const { return variables_; }

  /// Adds sum x_j F_j.
  void apply(const Vector<Scalar>& x, Scalar* out) const {
    Vector<Scalar> sums = Vector<Scalar>::Zero(std::ssize(places_));
    for (Index k = 0; k < std::ssize(terms_); ++k) {
      const Scalar weight = x(variables_[k]);
      if (dense_.size() > 0) {
        sums += weight * dense_.col(k);
      } else {
        for (const auto& [place, value] : terms_[k].entries) sums(place) += weight * value;
      }
    }
    for (Index p = 0; p < sums.size(); ++p) {
      out[places_[p].row + n_ * places_[p].column] += sums(p);
      out[places_[p].column + n_ * places_[p].row] += sums(p);
    }
  }

  /// Adds tr(F_j Z) to each out(j).
  void adjoint(const Scalar* z, Vector<Scalar>& out) const {
    Vector<Scalar> gathered(std::ssize(places_));
    gather(z, gathered.size(), gathered.data());
    for (Index k = 0; k < std::ssize(terms_); ++k) {
      out(variables_[k]) += dense_.size() > 0 ? dense_.col(k).dot(gathered) : terms_[k].dot(gathered.data());
    }
  }

  /// False unless both are positive definite.
  bool factorize(const Scalar* s, const Scalar* z) {
    z_ = view(z);
    if (!factor(s, s_factor_) || !factor(z, z_factor_)) return false;
    // Strips of columns skip the zeros of the triangle L^-1.
    product_.setIdentity(n_, n_);
    inverse_.resize(n_, n_);
    for (Index j = 0; j < n_; j += strip) {
      auto columns = product_.block(j, j, n_ - j, std::min(strip, n_ - j));
      s_factor_.block(j, j, n_ - j, n_ - j).template triangularView<Eigen::Lower>().solveInPlace(columns);
      inverse_.block(j, 0, columns.cols(), j + columns.cols()).noalias() =
          columns.transpose() * product_.block(j, 0, n_ - j, j + columns.cols());
    }
    for (Index j = 1; j < n_; ++j) inverse_.col(j).head(j) = inverse_.row(j).head(j).transpose();
    return true;
  }

  /// Puts one matrix in the place of both Z and S^-1, for `newton_block` alone.
  void weigh_by(const Matrix<Scalar>& weight) { product_ = z_ = inverse_ = weight; }

  /// tr(F_i Z F_j S^-1) for each pair of `variables`.
  void newton_block(Matrix<Scalar>& out) {
    const Index count = std::ssize(terms_);
    out.resize(count, count);
    const Index batch = dense_.size() > 0 ? strip : 1;
    Matrix<Scalar> images = Matrix<Scalar>::Zero(std::ssize(places_), std::min(batch, count));
    for (Index first = 0; first < count; first += batch) {
      const Index end = std::min(first + batch, count);
      for (Index k = first; k < end; ++k) image(terms_[k], &images(0, k - first));
      if (batch > 1) {
        out.block(0, first, end, end - first).noalias() =
            dense_.leftCols(end).transpose() * images.leftCols(end - first);
      } else {
        for (Index i = 0; i < end; ++i) out(i, first) = terms_[i].dot(images.data());
      }
    }
    for (Index j = 1; j < count; ++j) out.row(j).head(j) = out.col(j).head(j).transpose();
  }

  /// Writes L_Z' F_j L_S^-T into column j of `out`, from row `first` on. The dot products of these columns are the
  /// entries of `newton_block`.
  void newton_root(Matrix<Scalar>& out, Index first) const {
    Matrix<Scalar> s_inverse = Matrix<Scalar>::Identity(n_, n_);
    for (Index j = 0; j < n_; ++j) {
      s_inverse.row(j) /= s_factor_(j, j);
      for (Index c = 0; c <= j; ++c)
        s_inverse.col(c).tail(n_ - j - 1) -= s_inverse(j, c) * s_factor_.col(j).tail(n_ - j - 1);
    }
    const Matrix<Scalar> z_lower = z_factor_.template triangularView<Eigen::Lower>();
    Matrix<Scalar> half(n_, n_);  // L_S^-1 F
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      half.setZero();
      for (const auto& [place, value] : terms_[k].entries) {
        half.col(places_[place].row) += value * s_inverse.col(places_[place].column);
        half.col(places_[place].column) += value * s_inverse.col(places_[place].row);
      }
      out.col(variables_[k]).segment(first, n_ * n_) = product<Scalar>(strided(half), strided(z_lower)).reshaped();
    }
  }

  /// Subtracts H(U).
  void subtract_scaled(const Scalar* u, Scalar* out) { subtract_product(z_.data(), u, out); }

  /// Adds mu S^-1 - sym(dZ dS S^-1).
  void add_centring(Scalar mu, const Scalar* ds, const Scalar* dz, Scalar* out) {
    Eigen::Map<Matrix<Scalar>>(out, n_, n_) += mu * inverse_;
    subtract_product(dz, ds, out);
  }

  /// How far S and Z can go along a change.
  Scalar primal_limit(const Scalar* ds) { return limit(s_factor_, ds); }
  Scalar dual_limit(const Scalar* dz) { return limit(z_factor_, dz); }

 private:
  static constexpr Index strip = 48;

  struct Place {
    int row;
    int column;
  };

  struct Entry {
    int place;
    Scalar value;
  };

  /// F = sum of value (e_row e_column' + e_column e_row'), so a diagonal entry is halved.
  struct Term {
    std::vector<Entry> entries{};
    std::vector<int> support{};  // the rows of F that are not 0
    Index reach = 0;             // this term and the earlier ones use the first `reach` places

    Scalar dot(const Scalar* gathered) const {
      Scalar sum = 0;
      for (const auto& [place, value] : entries) sum += value * gathered[place];
      return sum;
    }
  };

  /// `numbers` holds the place of each packed entry that has one.
  void add_term(const SparseMatrix<Scalar>& given, int j, Scalar unit, std::vector<int>& numbers) {
    Term& term = terms_.emplace_back();
    term.entries.reserve(given.col(j).nonZeros());
    slots_.assign(n_, -1);
    for (typename SparseMatrix<Scalar>::InnerIterator entry(given, j); entry; ++entry) {
      int& number = numbers[entry.row()];
      if (number < 0) {
        const auto [row, column] = packed_position(n_, entry.row());
        number = static_cast<int>(places_.size());
        places_.push_back({static_cast<int>(row), static_cast<int>(column)});
      }
      const auto [row, column] = places_[number];
      term.entries.push_back({number, entry.value() * (row == column ? unit / 2 : unit)});
      slots_[row] = slots_[column] = 0;
    }
    for (int i = 0; i < n_; ++i) {
      if (slots_[i] == 0) term.support.push_back(i);
    }
    term.reach = std::ssize(places_);
  }

  Eigen::Map<const Matrix<Scalar>> view(const Scalar* entries) const { return {entries, n_, n_}; }

  /// M + M' at the first `count` places.
  void gather(const Scalar* matrix, Index count, Scalar* out) const {
    for (Index p = 0; p < count; ++p) {
      const auto [row, column] = places_[p];
      out[p] = matrix[row + n_ * column] + matrix[column + n_ * row];
    }
  }

  bool factor(const Scalar* entries, Matrix<Scalar>& lower) const {
    lower = view(entries);
    const Vector<Scalar> floors = Vector<Scalar>::Zero(n_);
    Vector<Scalar> kept(n_);
    factor_panel(MatrixView<Scalar>(lower.data(), n_, n_, Eigen::OuterStride<>(n_)), floors.data(), kept.data());
    return kept.minCoeff() > 0;
  }

  /// Gathers Z F S^-1 = left right', where both factors have a column for each row of the support.
  void image(const Term& term, Scalar* out) {
    const Index rank = std::ssize(term.support);
    left_.resize(n_, rank);
    right_.setZero(n_, rank);
    for (int k = 0; k < rank; ++k) {
      slots_[term.support[k]] = k;
      left_.col(k) = z_.col(term.support[k]);
    }
    if (rank > 12 && 12 * std::ssize(term.entries) > rank * rank) {
      Matrix<Scalar> core = Matrix<Scalar>::Zero(rank, rank);
      for (const auto& [place, value] : term.entries) {
        core(slots_[places_[place].row], slots_[places_[place].column]) += value;
        core(slots_[places_[place].column], slots_[places_[place].row]) += value;
      }
      for (int k = 0; k < rank; ++k) product_.col(k) = inverse_.col(term.support[k]);
      right_.noalias() = product_.leftCols(rank) * core;
    } else {
      for (const auto& [place, value] : term.entries) {
        const auto [row, column] = places_[place];
        right_.col(slots_[row]) += value * inverse_.col(column);
        right_.col(slots_[column]) += value * inverse_.col(row);
      }
    }
    if (20 * term.reach * rank > n_ * n_ * (rank + 8) + 2000) {
      product_.noalias() = left_ * right_.transpose();
      return gather(product_.data(), term.reach, out);
    }
    std::fill_n(out, term.reach, Scalar(0));
    for (Index k = 0; k < rank; ++k) {
      const Scalar* left = &left_(0, k);
      const Scalar* right = &right_(0, k);
      for (Index p = 0; p < term.reach; ++p) {
        const auto [row, column] = places_[p];
        out[p] += left[row] * right[column] + left[column] * right[row];
      }
    }
  }

  /// Subtracts sym(Z U S^-1). A change of S is as sparse as the data.
  void subtract_product(const Scalar* z, const Scalar* u, Scalar* out) {
    if (n_ > 12 && 6 * (n_ * n_ - std::count(u, u + n_ * n_, Scalar(0))) > n_ * n_) {
      right_.noalias() = view(z) * view(u);
    } else {
      right_.setZero(n_, n_);
      for (Index j = 0; j < n_; ++j) {
        for (Index i = 0; i < n_; ++i) {
          if (u[i + n_ * j] != 0) right_.col(j) += u[i + n_ * j] * view(z).col(i);
        }
      }
    }
    product_.noalias() = right_ * inverse_;
    Eigen::Map<Matrix<Scalar>>(out, n_, n_) -= (product_ + product_.transpose()) / 2;
  }

  /// From the least eigenvalue of L^-1 change L^-T. The shift lets Lanczos's method stop where that is near 0.
  Scalar limit(const Matrix<Scalar>& lower, const Scalar* change) {
    Vector<Scalar> solved(n_);
    const auto apply = [&](Vector<Scalar>& x) {
      for (Index j = n_ - 1; j >= 0; --j) {
        solved(j) = (x(j) - lower.col(j).tail(n_ - j - 1).dot(solved.tail(n_ - j - 1))) / lower(j, j);
      }
      image_.noalias() = view(change) * solved;
      for (Index j = 0; j < n_; ++j) {
        image_(j) /= lower(j, j);
        image_.tail(n_ - j - 1) -= image_(j) * lower.col(j).tail(n_ - j - 1);
      }
      x.head(n_) = image_ - x.head(n_);
    };
    const Scalar least = 1 + lanczos_.least(apply, Scalar(2e-3));
    return least < 0 ? -1 / least : infinity<Scalar>;
  }

  Index n_;
  std::vector<int> variables_;
  std::vector<Term> terms_;
  std::vector<Place> places_;  // the entries of the lower triangle that some F_j has, in the order of first use
  Matrix<Scalar> dense_;       // a column for each term and a row for each place, if most are filled
  Matrix<Scalar> z_, inverse_, s_factor_, z_factor_;  // of the factored point; the inverse is that of S
  Matrix<Scalar> left_, right_, product_;
  Vector<Scalar> image_;
  std::vector<int> slots_;  // of each row in the support at hand
  Lanczos<Scalar> lanczos_;
};

}  // namespace convexwalk::detail::conic
