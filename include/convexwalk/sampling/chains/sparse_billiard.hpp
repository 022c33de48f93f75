// The billiard walk for the uniform law on P = {A z = b, l <= z <= u}, without a basis. Velocities come from a
// SparseNormal, whose covariance G takes the place of a rounding: a bounce on a bound of variable k takes
// 2 v_k / G_kk times column k of G from the velocity v.
//
// The columns are tabled in single precision, with one row for both bounds of a variable, and a flight is followed in
// that table alone. Its end comes from the sum of its impulses by a sparse solve in full precision, so the equations
// hold to the last digits however long a chain runs.
//
// As in billiard_chain.hpp, only the near bounds reflect, and they stand back by the rounding errors of a flight. A
// step is the first return to P, which keeps the law exact whichever bounds those are.
#pragma once

#include <convexwalk/bodies/sparse_polytope.hpp>
#include <convexwalk/linalg/ratio_tests.hpp>
#include <convexwalk/sampling/chains/chain.hpp>
#include <convexwalk/sampling/chains/sparse_normal.hpp>
#include <convexwalk/sampling/statistics/draw_store.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

namespace convexwalk::detail {

/// What the chains share. A row holds y = (z - offset) / unit of one variable. In the first `two_sided` rows the walls
/// are at -1 and 1, and in the others there is one at 0, below the variable.
template <Real Scalar>
class SparseBilliardTable {
 public:
  struct Row {
    Index variable = -1;  ///< none in the rows that fill up a register
    Scalar offset = 0;
    Scalar unit = 1;
  };

  /// In standard deviations, about the error that a batch of flights leaves in a slack.
  static constexpr Scalar margin = Scalar(1e-5);

  /// The bounds reflect that are within `reach` standard deviations of `centre`. Of no use until `fill` has succeeded.
  SparseBilliardTable(const SparsePolytope<Scalar>& body, SparseNormal<Scalar> velocities, const Vector<Scalar>& centre,
                      Scalar reach)
      : normal(std::move(velocities)), lower(body.lower()), upper(body.upper()) {
    const Vector<Scalar> deviations = normal.variances().cwiseSqrt();
    Eigen::Array<bool, Eigen::Dynamic, 2> reflects(lower.size(), 2);
    reflects.col(0) = (centre - lower).array() < reach * deviations.array();
    reflects.col(1) = (upper - centre).array() < reach * deviations.array();
    for (Index j = 0; j < lower.size(); ++j) {
      if (!reflects.row(j).all()) continue;
      rows.push_back({j, (lower(j) + upper(j)) / 2, (upper(j) - lower(j)) / 2 + margin * deviations(j)});
    }
    rows.resize(two_sided = padded<float>(size()));
    for (Index j = 0; j < lower.size(); ++j) {
      if (reflects.row(j).count() != 1) continue;
      const Scalar unit = reflects(j, 0) ? deviations(j) : -deviations(j);
      rows.push_back({j, (reflects(j, 0) ? lower(j) : upper(j)) - margin * unit, unit});
    }
    rows.resize(padded<float>(std::max<Index>(1, size())));
  }

  Index size() const { return std::ssize(rows); }

  /// Column k is the change of the rates that goes with a change of 1 in rate k. Returns false if it was stopped.
  bool fill(int threads, Watch& watch) {
    constexpr Index columns_in_task = 16 * lane_count<Scalar>;
    columns.resize(size(), size());
    ask_for_large_pages(columns.data(), sizeof(float) * columns.size());
    forces.setZero(size());
    parallel_for((size() + columns_in_task - 1) / columns_in_task, threads, [&](Index task) {
      crhmc::Field<Scalar> moves(lower.size());
      crhmc::Field<Scalar> spare;
      const Index end = std::min(size(), (task + 1) * columns_in_task);
      for (Index first = task * columns_in_task; first < end && !watch.stop(); first += lane_count<Scalar>) {
        fill_columns(first, moves, spare);
      }
    });
    return !watch.stop();
  }

  SparseNormal<Scalar> normal;
  Vector<Scalar> lower;
  Vector<Scalar> upper;
  std::vector<Row> rows;
  Index two_sided = 0;
  Matrix<float> columns;
  Vector<Scalar> forces;  ///< this much of a row's variable is projected to the move of its column

 private:
  void fill_columns(Index first, crhmc::Field<Scalar>& moves, crhmc::Field<Scalar>& spare) {
    const int count = static_cast<int>(std::min<Index>(lane_count<Scalar>, size() - first));
    std::ranges::fill(moves, Lanes<Scalar>{});
    for (int k = 0; k < count; ++k) {
      if (const Row& row = rows[first + k]; row.variable >= 0) set_lane(moves[row.variable], k, row.unit);
    }
    normal.project_move(moves, spare);
    Lanes<Scalar> scales{};
    for (int k = 0; k < count; ++k) {
      const Row& row = rows[first + k];
      if (row.variable < 0) continue;
      set_lane(scales, k, row.unit / lane(moves[row.variable], k));
      forces(first + k) = row.unit * lane(scales, k);
    }
    for (Index i = 0; i < size(); ++i) {
      const Lanes<Scalar> entries = rows[i].variable < 0 ? Lanes<Scalar>{} : moves[rows[i].variable] * scales;
      const Lanes<Scalar> scaled = entries * (1 / rows[i].unit);
      // Products with what is left of an exact zero could be subnormal, and those are slow.
      const Lanes<Scalar> kept = scaled * scaled > Scalar(1e-30) ? scaled : Lanes<Scalar>{};
      for (int k = 0; k < count; ++k) columns(i, first + k) = static_cast<float>(lane(kept, k));
    }
  }
};

template <Real Scalar>
class SparseBilliardChain final : public Chain<Scalar> {
 public:
  /// `time` is the mean duration of a flight.
  SparseBilliardChain(std::shared_ptr<const SparseBilliardTable<Scalar>> table, double time,
                      const Vector<Scalar>& start, Random random)
      : table_(std::move(table)),
        time_(time),
        random_(random),
        point_(start),
        last_(start),
        ends_(start.size()),
        velocities_(start.size()),
        places_(table_->size()),
        rates_(table_->size()),
        pushes_(table_->size()) {}

  void step() override {
    ++this->work.steps;
    for (int flight = 0; flight < longest_excursion; ++flight) {
      if (next_ == batch_) run_batch();
      crhmc::read_lane(ends_, next_++, last_);
      if ((table_->lower.array() < last_.array() && last_.array() < table_->upper.array()).all()) {
        point_ = last_;
        return;
      }
    }
    ++this->work.rejections;
    last_ = point_;
    next_ = batch_;
  }

  const Vector<Scalar>& point() const override { return point_; }

  /// The largest gap so far between the end of a batch in the table and the true one, in standard deviations.
  Scalar drift() const { return drift_; }

 private:
  using Table = SparseBilliardTable<Scalar>;
  using Pack = Lanes<float>;

  static constexpr int longest_excursion = 12;
  /// A batch ends with the flight that passes this many. Rounding errors grow as their square root.
  static constexpr int bounces_in_batch = 5000;

  /// Flies on from `last_`, and leaves the end of each flight in a lane of its own.
  void run_batch() {
    const Table& table = *table_;
    for (Index i = 0; i < table.size(); ++i) places_(i) = static_cast<float>(place(table.rows[i], last_));
    for (Index j = 0; j < last_.size(); ++j) ends_[j] = broadcast(last_(j));
    const std::int64_t before = this->work.bounces;
    for (next_ = batch_ = 0; batch_ < lane_count<Scalar>; ++batch_) {
      if (this->work.bounces - before > bounces_in_batch) break;
      add_flight(crhmc::indicator<Scalar>(crhmc::all_lanes<Scalar> & ~(crhmc::only_lane(batch_) - 1)));
    }
    table.normal.project_point(ends_, spare_);
    for (Index i = 0; i < table.size(); ++i) {
      const auto [j, offset, unit] = table.rows[i];
      if (j < 0) continue;
      const Scalar gap = offset + unit * places_(i) - lane(ends_[j], batch_ - 1);
      drift_ = std::max(drift_, std::abs(gap) / std::sqrt(table.normal.variances()(j)));
    }
  }

  static Scalar place(const typename Table::Row& row, const Vector<Scalar>& point) {
    return row.variable < 0 ? Scalar(0.5) : (point(row.variable) - row.offset) / row.unit;
  }

  /// Moves the `later` lanes of the ends by one flight, unless it is given up.
  void add_flight(const Lanes<Scalar>& later) {
    const Table& table = *table_;
    if (unused_velocities_ == 0) draw_velocities();
    const int k = --unused_velocities_;
    for (Index i = 0; i < table.size(); ++i) {
      const typename Table::Row& row = table.rows[i];
      rates_(i) = row.variable < 0 ? 0 : static_cast<float>(lane(velocities_[row.variable], k) / row.unit);
    }
    const auto duration = static_cast<Scalar>(time_ * (0.5 + random_.uniform()));
    start_ = places_;
    if (!follow(duration)) {
      places_ = start_;
      ++this->work.rejections;
      ++this->work.mishaps;
      return;
    }
    for (Index j = 0; j < last_.size(); ++j) ends_[j] += later * (duration * lane(velocities_[j], k));
    for (Index i = 0; i < table.size(); ++i) {
      if (pushes_(i) != 0) ends_[table.rows[i].variable] -= later * (pushes_(i) * table.forces(i));
    }
  }

  void draw_velocities() {
    for (Index j = 0; j < last_.size(); ++j) {
      for (int k = 0; k < lane_count<Scalar>; ++k) set_lane(velocities_[j], k, static_cast<Scalar>(random_.normal()));
      velocities_[j] *= std::sqrt(table_->normal.own_variances()(j));
    }
    table_->normal.project_move(velocities_, spare_);
    unused_velocities_ = lane_count<Scalar>;
  }

  /// A bounce with the impulse J moves the end back along its column, by J times the time still to go. Returns false
  /// after too many bounces, which the reverse flight would have too.
  bool follow(Scalar duration) {
    const Table& table = *table_;
    pushes_.setZero();
    Scalar left = duration;
    float impulse = 0;
    facets::Hit<float> hit{0, 0, 0};
    for (Index bounces = 0, limit = 1000 + 100 * table.size(); bounces < limit; ++bounces, ++this->work.bounces) {
      hit = pass(hit, impulse, static_cast<float>(left));
      if (hit.facet < 0) {
        places_ += static_cast<float>(left) * rates_;
        return true;
      }
      left -= hit.time;
      impulse = 2 * rates_(hit.facet);
      pushes_(hit.facet) += impulse * left;
    }
    return false;
  }

  /// Brings the places and rates past the `last` bounce, and finds the next. The runner-up is usually the one after, so
  /// its column is fetched meanwhile.
  facets::Hit<float> pass(const facets::Hit<float>& last, float impulse, float left) {
    float* places = places_.data();
    float* rates = rates_.data();
    const float* column = &table_->columns(0, last.facet);
    const float* likely = &table_->columns(0, std::max<Index>(0, last.runner_up));
    const float time = last.time;
    const Index two_sided = table_->two_sided;
    return facets::earliest_hit<float, true>(table_->size(), left, [=](Index i, const Pack& offset) {
      prefetch(likely + i);
      const Pack before = load(rates + i);
      const Pack place = load(places + i) + time * before;
      const Pack rate = before - impulse * load(column + i);
      store(places + i, place);
      store(rates + i, rate);
      if (i >= two_sided) return facets::Earliest<float>{lane_max(place, Pack{}), -rate, offset};
      const Pack slack = rate > 0 ? 1 - place : 1 + place;
      return facets::Earliest<float>{lane_max(slack, Pack{}), lane_max(rate, -rate), offset};
    });
  }

  std::shared_ptr<const Table> table_;
  double time_;
  Random random_;
  Vector<Scalar> point_;
  Vector<Scalar> last_;  // the end of the last flight that was looked at, which may lie outside P
  crhmc::Field<Scalar> ends_;
  crhmc::Field<Scalar> velocities_;
  crhmc::Field<Scalar> spare_;
  Vector<float> places_;
  Vector<float> start_;
  Vector<float> rates_;
  Vector<Scalar> pushes_;
  Scalar drift_ = 0;
  int batch_ = 0;  // flights in `ends_`
  int next_ = 0;
  int unused_velocities_ = 0;
};

}  // namespace convexwalk::detail
