// What a caller asks of a sampling run.
#pragma once

#include <convexwalk/core/process_group.hpp>
#include <convexwalk/core/progress.hpp>

#include <cmath>
#include <cstdint>
#include <limits>
#include <string_view>

namespace convexwalk {
namespace detail {

/// Why a run stalled before it walked.
inline constexpr std::string_view unprepared_reason =
    "Rounding errors kept preparation from finding a point inside, or from proving that the target has a finite mass; "
    "give every variable bounds, and write constraints that nearly coincide as one.";

}  // namespace detail

/// A run ends at `draws` or at `effective_size`. With neither it aims at an effective size of 1000.
struct SampleOptions {
  std::uint64_t seed = 1;
  int threads = 1;  ///< 0 is one a core; the draws do not depend on it
  double time_limit = infinity<>;
  std::int64_t iteration_limit = std::numeric_limits<std::int64_t>::max();  ///< steps of each chain after warm-up
  ProgressCallback progress{};
  Index draws = 0;              ///< over all chains; rounded up to a multiple of their number
  double effective_size = 0;    ///< for every variable, of its ranks (the bulk size) and of its mean
  Index chains = 0;             ///< 0 leaves it to the walk: 4, or as many as it moves at once
  Index thinning = 0;           ///< steps from one draw to the next; 0 leaves it to the run
  bool diagnostics = true;      ///< false skips them in a run that asks for `draws` alone
  double memory_limit = 2.0e9;  ///< bytes of draws that may be held
  Vector<> start{};             ///< a point strictly inside, for a body that cannot find one
  /// In a polytope, straight flights and a Gaussian's ellipses are followed in single precision, to about 1e-5 standard
  /// deviations. True takes the walk's own `step` instead, which is slower and works in the body's precision
  /// throughout.
  bool double_precision = false;
  /// Holds the draws in `Samples::joined`, one block of memory that another language can take over. It is fixed by the
  /// first run.
  bool join_chains = false;
  /// Shares the chains out. Every process makes the same calls, and holds only its own chains, within `memory_limit`.
  /// The group must outlive the run, and is fixed by the first.
  ProcessGroup* processes = nullptr;

  /// Throws InvalidArgument, naming the field.
  void validate() const {
    detail::require(threads >= 0, "threads must not be negative, got ", threads);
    detail::require(time_limit >= 0, "time_limit must not be negative, got ", time_limit);
    detail::require(draws >= 0, "draws must not be negative, got ", draws);
    detail::require(effective_size >= 0 && std::isfinite(effective_size),
                    "effective_size must be finite and not negative, got ", effective_size);
    detail::require(draws == 0 || effective_size == 0, "set draws or effective_size, not both");
    detail::require(chains >= 0 && chains <= 65536, "chains must be between 0 and 65536, got ", chains);
    detail::require(thinning >= 0, "thinning must not be negative, got ", thinning);
    detail::require(memory_limit > 0, "memory_limit must be positive, got ", memory_limit);
  }
};

}  // namespace convexwalk
