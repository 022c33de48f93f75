// Which terms of a decomposition to update, and in which order.
//
// Terms of one colour share no element, so they are updated in parallel with the same result as in turn. A term with
// no gap sleeps until one of its elements changes sides, so the work gathers along the unsettled parts of the boundary.
#pragma once

#include <convexwalk/core/parallel.hpp>
#include <convexwalk/submodular/decomposition/terms.hpp>

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstdint>
#include <numeric>
#include <vector>

namespace convexwalk::detail {

template <Real Scalar>
class TermSweeps {
 public:
  TermSweeps(DecomposedTerms<Scalar>& terms, int threads)
      : terms_(terms), threads_(thread_count(threads)), awake_(terms.count()), gaps_(terms.count()) {
    assign_colours();
    index_terms_by_element();
    wake_all();
    batch_.reserve(terms.count());
  }

  /// The elements of all the terms looked at so far.
  std::int64_t effort() const { return effort_; }

  void wake_all() {
    for (std::atomic<bool>& flag : awake_) flag.store(true, std::memory_order_relaxed);
  }

  /// Updates each waking term whose gap is above `negligible`. Returns the sum of the gaps met, which estimates the
  /// whole gap.
  double sweep(Scalar relaxation, Scalar negligible) {
    double gap = 0;
    for (int colour = 0; colour < std::ssize(colours_); ++colour) {
      const Index size = gather_batch(colour);
      effort_ += size;
      if (colour == mixed_colour || threads_ == 1 || size < smallest_parallel_batch) {
        for (const Index term : batch_) visit(term, relaxation, negligible);
      } else {
        const Index shares = 8 * Index{threads_};
        parallel_for(shares, threads_, [&](Index share) {
          const Index end = std::ssize(batch_) * (share + 1) / shares;
          for (Index k = std::ssize(batch_) * share / shares; k < end; ++k) visit(batch_[k], relaxation, negligible);
        });
      }
      for (const Index term : batch_) gap += static_cast<double>(gaps_[term]);
    }
    return gap;
  }

 private:
  /// For terms that find the 64 proper colours taken. They may overlap, so they run in turn.
  static constexpr int mixed_colour = 64;
  /// In elements. Starting a thread takes as long as a few thousand.
  static constexpr Index smallest_parallel_batch = 20'000;

  void assign_colours() {
    std::vector<std::uint64_t> taken_at(terms_.sum().size());
    for (Index term = 0; term < terms_.count(); ++term) {
      std::uint64_t taken = 0;
      for (const Index element : terms_.elements(term)) taken |= taken_at[element];
      const int colour = std::countr_one(taken);
      if (colour == std::ssize(colours_)) colours_.emplace_back();
      colours_[colour].push_back(static_cast<std::int32_t>(term));
      if (colour == mixed_colour) continue;
      for (const Index element : terms_.elements(term)) taken_at[element] |= std::uint64_t{1} << colour;
    }
  }

  void index_terms_by_element() {
    start_.assign(terms_.sum().size() + 1, 0);
    for (Index term = 0; term < terms_.count(); ++term) {
      for (const Index element : terms_.elements(term)) ++start_[element];
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    terms_at_.resize(terms_.total_size());
    for (Index term = 0; term < terms_.count(); ++term) {
      for (const Index element : terms_.elements(term)) terms_at_[--start_[element]] = static_cast<std::int32_t>(term);
    }
  }

  /// Lists the waking terms of a colour, and returns how many elements they have.
  Index gather_batch(int colour) {
    batch_.clear();
    Index size = 0;
    for (const std::int32_t term : colours_[colour]) {
      if (!awake_[term].load(std::memory_order_relaxed)) continue;
      batch_.push_back(term);
      size += std::ssize(terms_.elements(term));
    }
    return size;
  }

  void visit(Index term, Scalar relaxation, Scalar negligible) {
    gaps_[term] = std::max(Scalar(0), terms_.gap(term));
    if (gaps_[term] <= negligible) {
      awake_[term].store(false, std::memory_order_relaxed);
      return;
    }
    terms_.update(term, relaxation, [&](Index element) {
      for (Index k = start_[element]; k < start_[element + 1]; ++k) {
        awake_[terms_at_[k]].store(true, std::memory_order_relaxed);
      }
    });
  }

  DecomposedTerms<Scalar>& terms_;
  int threads_;
  std::vector<std::vector<std::int32_t>> colours_;
  std::vector<std::int32_t> start_, terms_at_;  ///< the terms that hold each element
  std::vector<std::atomic<bool>> awake_;
  std::vector<Scalar> gaps_;
  std::vector<std::int32_t> batch_;
  std::int64_t effort_ = 0;
};

}  // namespace convexwalk::detail
