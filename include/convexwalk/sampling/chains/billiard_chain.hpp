// The billiard walk (Gryazina and Polyak, 2014) for the uniform law on a rounded polytope P = {y : A y <= b}, and its
// curved form for a round normal law, whose flights are exact ellipses (Pakman and Paninski, 2014).
//
// A flight is followed in the slacks s and their rates u = A v alone. A bounce on facet k takes J = 2 u_k times column
// k of A A' from u, one pass over the facets (Chalkis, Fisikopoulos, Tsigaridas and Zafeiropoulos, 2021). Velocities do
// not depend on the state, so those of a batch of flights and their end points come from matrix products.
//
// Only the near facets reflect. They bound a polytope Q that holds P, and the walk is reversible for the law on
// Q. A step is its first return to P, or no move if that takes too many flights. Paths from P to P have the same
// probability in both directions, so the law on P is exact whichever facets are called near.
//
// The same argument lets flights run in single precision. The walls of Q stand back from those of P by more than their
// rounding errors, and full precision decides whether a point close to a wall is in P.
#pragma once

#include <convexwalk/linalg/dense/panel_matrix.hpp>
#include <convexwalk/linalg/dense/products.hpp>
#include <convexwalk/linalg/ratio_tests.hpp>
#include <convexwalk/sampling/chains/chain.hpp>
#include <convexwalk/sampling/chains/screened_flight.hpp>

#include <algorithm>
#include <array>
#include <memory>
#include <numeric>
#include <optional>
#include <vector>

namespace convexwalk::detail {

/// What the chains share.
template <Real Scalar>
struct BilliardTable {
  using Fast = std::conditional_t<std::same_as<Scalar, double>, float, Scalar>;

  /// The most near facets for which A A' is kept. A screened bounce reads d bytes a facet from the cache. A
  /// tabled one reads four from memory, after a table that takes long to fill, and that may hold a gigabyte or a few
  /// times what A does. Curved flights cannot screen.
  static Index most_tabled(Index d, bool curved) {
    return std::max(std::clamp<Index>(80 * d, curved ? 8192 : 4096, 16384), 4 * d);
  }

  /// The rows of `a` have unit length, and b > 0. A A' is kept for up to `most_in_table` near facets.
  BilliardTable(const Matrix<Scalar>& a, const Vector<Scalar>& b, const std::vector<bool>& is_near, Index most_in_table)
      : rows(a.rows()), near_count(std::ranges::count(is_near, true)), normals(a.cols(), a.rows()), offsets(a.rows()) {
    std::iota(rows.begin(), rows.end(), Index{0});
    std::ranges::stable_sort(rows, {}, [&](Index i) { return is_near[i] ? 0 : b(i); });
    for (Index i = 0; i < a.rows(); ++i) {
      normals.col(i) = a.row(rows[i]).transpose();
      offsets(i) = b(rows[i]);
    }
    const Index size = padded<Fast>(std::max<Index>(1, near_count));
    Matrix<Fast> columns = Matrix<Fast>::Zero(a.cols(), size);
    columns.leftCols(near_count) = normals.leftCols(near_count).template cast<Fast>();
    reflecting = PanelMatrix<Fast>(columns.transpose());
    reflecting_transposed = PanelMatrix<Fast>(columns);
    remote = PanelMatrix<Fast>(normals.rightCols(a.rows() - near_count).transpose());
    margin = margin_in(a.cols());
    walls = Vector<Fast>::Ones(reflecting.rows());
    walls.head(near_count) = offsets.head(near_count).template cast<Fast>().array() + margin;
    if (size <= most_in_table) {
      reflecting.add_product(1, columns, gram.setZero(size, size));
    } else {
      near_rows = columns.transpose();
      rough = RoughNormals(columns.leftCols(near_count).template cast<float>(), walls.template cast<float>());
      near_columns.setZero(padded<Fast>(a.cols()), size);
      near_columns.topRows(a.cols()) = columns;
    }
  }

  static Fast margin_in(Index dimension) { return 20 * epsilon<Fast> * std::sqrt(static_cast<Fast>(dimension + 16)); }

  /// Column k of A A'.
  const Fast* column(Index k, Vector<Fast>& workspace) const {
    if (gram.size() > 0) return &gram(0, k);
    add_matrix_vector<Fast>(1, strided(near_rows), &near_columns(0, k), workspace.setZero(reflecting.rows()).data());
    return workspace.data();
  }

  std::vector<Index> rows;  ///< of `a`: the near ones, then the others by distance
  Index near_count;
  Matrix<Scalar> normals;  ///< one a column, in that order
  Vector<Scalar> offsets;
  PanelMatrix<Fast> reflecting;
  PanelMatrix<Fast> reflecting_transposed;
  PanelMatrix<Fast> remote;
  Matrix<Fast> gram;
  Matrix<Fast> near_rows;  ///< without `gram`: A, and its transpose with padded columns
  Matrix<Fast> near_columns;
  RoughNormals rough;
  Fast margin;  ///< a few times the error that a batch leaves in a slack
  Vector<Fast> walls;
};

/// The potential slope . y + stiffness |y|^2 / 2, which bends the flights.
template <Real Scalar>
struct Well {
  Scalar stiffness = 0;
  Vector<Scalar> slope{};
};

template <Real Scalar, bool curved = false>
class BilliardChain final : public Chain<Scalar> {
  using Fast = typename BilliardTable<Scalar>::Fast;

 public:
  /// `time` is the mean duration of a flight. If it is curved, time sqrt(stiffness) is below 2.
  BilliardChain(std::shared_ptr<const BilliardTable<Scalar>> table, double time, const Vector<Scalar>& start,
                Random random, Well<Scalar> well = {})
      : table_(std::move(table)),
        time_(time),
        well_(std::move(well)),
        random_(random),
        point_(start),
        ends_(start.size(), batch + 1),
        moves_(start.size(), batch + 1),
        far_slack_(table_->remote.rows(), batch + 1),
        contacts_(table_->rows.size(), 0) {
    ends_.col(batch) = start;
    if constexpr (curved) {
      pull_ = static_cast<Fast>(well_.stiffness) * table_->walls;
      table_->reflecting.add_product(1, Vector<Fast>(well_.slope.template cast<Fast>()), pull_);
    } else if (table_->gram.size() == 0) {
      screened_.emplace(table_->rough, table_->near_columns, table_->walls, doubt());
      return;
    }
    rates_.resize(table_->reflecting.rows(), batch + 1);
    pushes_.resize(table_->reflecting.rows(), batch + 1);
  }

  void step() override {
    ++this->work.steps;
    for (int flight = 0; flight < longest_excursion; ++flight) {
      if (next_ > batch) run_batch();
      if (inside(next_++)) {
        point_ = ends_.col(next_ - 1);
        return;
      }
    }
    ++this->work.rejections;
    ends_.col(batch) = point_;
    next_ = batch + 1;
  }

  const Vector<Scalar>& point() const override { return point_; }

  /// Adds to each facet's count its bounces, and a like figure for the flights that ended beyond it.
  void count_contacts(Vector<Scalar>& contacts) const {
    for (std::size_t i = 0; i < contacts_.size(); ++i) contacts(table_->rows[i]) += static_cast<Scalar>(contacts_[i]);
  }

 private:
  static constexpr Index batch = 23;
  static constexpr int longest_excursion = 12;

  /// Column 0 is the start, and column j belongs to flight j. In `moves_` it holds a velocity, then a displacement,
  /// then an end point. In `rates_` it holds the rates, then the slacks at the end.
  void run_batch() {
    const BilliardTable<Scalar>& table = *table_;
    ends_.col(0) = ends_.col(batch);
    moves_.col(0) = ends_.col(0).template cast<Fast>();
    for (Index i = moves_.rows(); i < moves_.size(); ++i) moves_.data()[i] = static_cast<Fast>(random_.normal());
    screened_ ? fly_screened() : fly_by_slacks();

    // A facet further from the origin than every end point needs no test.
    const auto far_offsets = table.offsets.tail(table.remote.rows());
    reachable_ = std::upper_bound(far_offsets.begin(), far_offsets.end(), ends_.colwise().norm().maxCoeff()) -
                 far_offsets.begin();
    moves_ = ends_.template cast<Fast>();
    far_slack_.topRows(reachable_).colwise() = far_offsets.head(reachable_).template cast<Fast>();
    table.remote.add_product(-1, moves_, far_slack_.topRows(reachable_));
    next_ = 1;
  }

  void fly_by_slacks() {
    table_->reflecting.add_product(1, moves_, rates_.setZero());
    rates_.col(0) = table_->walls - rates_.col(0);
    pushes_.setZero();
    std::array<Scalar, batch + 1> versines{};
    for (Index j = 1; j <= batch; ++j) {
      const facets::Arc<Scalar> arc(well_.stiffness, follow(j));
      moves_.col(j) *= static_cast<Fast>(arc.sine);
      versines[j] = arc.versine;
    }
    table_->reflecting_transposed.add_product(-1, pushes_, moves_);
    for (Index j = 1; j <= batch; ++j) {
      ends_.col(j) = ends_.col(j - 1) + moves_.col(j).template cast<Scalar>();
      if constexpr (curved) ends_.col(j) -= versines[j] * (well_.slope + well_.stiffness * ends_.col(j - 1));
    }
  }

  void fly_screened() {
    for (Index j = 1; j <= batch; ++j) {
      column_ = moves_.col(j - 1);
      const Index bounces = screened_->fly(column_, moves_.col(j), draw_span(), most_bounces(), contacts_);
      this->work.bounces += bounces;
      if (bounces == most_bounces()) give_up();
      ends_.col(j) = ends_.col(j - 1) + (column_ - moves_.col(j - 1)).template cast<Scalar>();
      moves_.col(j) = column_;
      within_near_[j] = true;
      for (const Index i : screened_->close_facets()) within_near_[j] = holds(i, j) && within_near_[j];
    }
  }

  Index most_bounces() const { return 1000 + 100 * point_.size(); }

  void give_up() {
    ++this->work.rejections;
    ++this->work.mishaps;
  }

  /// Runs flight j and returns its span (see Arc), which is 0 if it was given up. A bounce with the impulse J moves the
  /// end point back along the facet's normal, by J times the sine of the arc still to go.
  Fast follow(Index j) {
    const Fast duration = draw_span();
    const Index limit = most_bounces();
    const auto stiffness = static_cast<Fast>(well_.stiffness);
    Fast* rate = &rates_(0, j);
    slack_ = rates_.col(j - 1);
    Scalar left = duration;
    Fast impulse = 0;
    facets::Hit<Fast> hit{0, 0, 0};
    // A table of a few hundred facets stays in the cache by itself.
    const bool looks_ahead = table_->gram.rows() > 700;
    for (Index bounces = 0; bounces < limit; ++bounces) {
      hit = looks_ahead ? pass<true>(rate, hit, impulse, static_cast<Fast>(left))
                        : pass<false>(rate, hit, impulse, static_cast<Fast>(left));
      if (hit.facet < 0) {
        const facets::Arc<Fast> last(stiffness, static_cast<Fast>(left));
        rates_.col(j) = slack_ - last.sine * rates_.col(j);
        if constexpr (curved) rates_.col(j) += last.versine * (pull_ - stiffness * slack_);
        this->work.bounces += bounces;
        return duration;
      }
      if constexpr (curved) {
        left = (left - hit.time) / (1 + well_.stiffness * left * hit.time / 4);  // the tangent of a difference
        const facets::Arc<Fast> arc(stiffness, hit.time);
        impulse = 2 * arc.after(slack_(hit.facet), rate[hit.facet], pull_(hit.facet)).second;
        pushes_(hit.facet, j) += impulse * facets::Arc<Fast>(stiffness, static_cast<Fast>(left)).sine;
      } else {
        left -= hit.time;
        impulse = 2 * rate[hit.facet];
        pushes_(hit.facet, j) += impulse * static_cast<Fast>(left);
      }
      ++contacts_[hit.facet];
    }
    this->work.bounces += limit;
    give_up();
    rates_.col(j) = rates_.col(j - 1);
    pushes_.col(j).setZero();
    return 0;
  }

  Fast draw_span() {
    const double time = time_ * (0.5 + random_.uniform());
    const double frequency = std::sqrt(static_cast<double>(well_.stiffness));
    return static_cast<Fast>(frequency > 0 ? 2 * std::tan(frequency * time / 2) / frequency : time);
  }

  /// Brings the slacks and rates past the `last` bounce, and finds the next.
  template <bool looks_ahead>
  facets::Hit<Fast> pass(Fast* rate, const facets::Hit<Fast>& last, Fast impulse, Fast left) {
    const Fast* column = table_->column(last.facet, column_);
    const Fast* likely = looks_ahead ? &table_->gram(0, std::max<Index>(0, last.runner_up)) : nullptr;
    if constexpr (curved) {
      return facets::arc_pass<Fast, looks_ahead>(slack_.data(), rate, pull_.data(), column, slack_.size(),
                                                 {static_cast<Fast>(well_.stiffness), last.time}, impulse, left,
                                                 likely);
    } else {
      return facets::bounce_pass<Fast, looks_ahead>(slack_.data(), rate, column, slack_.size(), last.time, impulse,
                                                    left, likely);
    }
  }

  bool inside(Index j) {
    const bool within_near = screened_ ? within_near_[j] : confirm(&rates_(0, j), 0, table_->near_count, j);
    return confirm(far_slack_.col(j).data(), table_->near_count, reachable_, j) && within_near;
  }

  /// Tests in full precision those of the `count` facets from `first` on whose rough slacks leave a doubt.
  bool confirm(const Fast* slack, Index first, Index count, Index j) {
    if (count == 0 || Eigen::Map<const Vector<Fast>>(slack, count).minCoeff() > doubt()) return true;
    bool all_hold = true;
    for (Index i = first; i < first + count; ++i) all_hold = (slack[i - first] > doubt() || holds(i, j)) && all_hold;
    return all_hold;
  }

  Fast doubt() const { return 20 * table_->margin; }

  /// Whether the end of flight j is on the inner side of facet i. If not, that counts as contacts.
  bool holds(Index i, Index j) {
    if (table_->normals.col(i).dot(ends_.col(j)) < table_->offsets(i)) return true;
    contacts_[i] += 4;
    return false;
  }

  std::shared_ptr<const BilliardTable<Scalar>> table_;
  double time_;
  Well<Scalar> well_;
  Random random_;
  Vector<Scalar> point_;
  Matrix<Scalar> ends_;
  Matrix<Fast> moves_;
  Matrix<Fast> rates_;
  Matrix<Fast> pushes_;
  Vector<Fast> slack_;
  Vector<Fast> pull_;  ///< see Arc
  Vector<Fast> column_;
  Matrix<Fast> far_slack_;
  std::vector<std::int64_t> contacts_;
  std::optional<ScreenedFlight<Fast>> screened_;
  std::array<bool, batch + 1> within_near_{};  ///< of each screened flight
  Index reachable_ = 0;
  Index next_ = batch + 1;
};

}  // namespace convexwalk::detail
