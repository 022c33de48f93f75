// Which methods "auto" tries, in which order, and why; and when a named method deserves a warning.
#pragma once

#include <convexwalk/runtime/operation_counts.hpp>
#include <convexwalk/runtime/solve_options.hpp>

#include <optional>
#include <string>
#include <vector>

namespace convexwalk::detail {

/// Annealing is the first choice up to this count, and the last resort up to the next, past which a method is very
/// slow.
inline constexpr double quick_operations = 3 * operations_a_second;
inline constexpr double patient_operations = 60 * operations_a_second;

struct MethodChoice {
  std::string method{};
  std::string reason{};                           ///< a sentence; empty for a method that follows a stall
  std::optional<std::int64_t> iteration_limit{};  ///< unless the user set one
};

/// Annealing that nobody asked for gives up once it has taken a few times the phases that its count assumes, or more
/// where they are cheap.
inline MethodChoice unasked_annealing(double operations, std::string reason) {
  constexpr double usual_phases = 25;
  constexpr double least_phases = 3 * usual_phases;
  constexpr double most_phases = 1000;
  const double phases =
      std::clamp(2 * usual_phases * quick_operations / std::max(operations, 1.0), least_phases, most_phases);
  return {"annealing", std::move(reason), static_cast<std::int64_t>(phases)};
}

template <Program P>
std::vector<MethodChoice> choose_methods(const P& program, const SolveOptions& options, const Monitor& monitor) {
  std::vector<MethodChoice> order{{"interior-point"}};
  if (std::same_as<P, LinearProgram<typename P::Scalar>>) order.push_back({"simplex"});
  if (options.walk != "auto") {
    order.insert(order.begin(), {"annealing", "The walk " + options.walk + " was named."});
    return order;
  }
  const WalkedSet set = walked_set(program, quick_operations, monitor);
  const double operations = annealing_operations(set);
  const std::string estimate = message("By a count of operations, annealing in dimension ", std::llround(set.dimension),
                                       " takes ", rough_duration(operations));
  constexpr double sparse_share = 0.1;  // the interior-point method gains as much from sparse blocks
  if (!set.fits) {
    order.front().reason =
        message("The dimension, up to ", std::llround(set.dimension), ", is too large for annealing.");
  } else if (operations <= (set.sparse ? sparse_share : 1) * quick_operations) {
    order.insert(order.begin(), unasked_annealing(operations, estimate + "."));
  } else if (operations <= interior_point_operations(program)) {
    order.insert(order.begin(), unasked_annealing(operations, estimate + ", and no method less."));
  } else {
    order.front().reason = estimate + ".";
    if (operations <= patient_operations) order.push_back(unasked_annealing(operations, ""));
  }
  return order;
}

/// A warning if the randomized `method` will be very slow with this walk, and otherwise empty.
template <Program P>
std::string slowness_warning(const P& program, std::string_view method, std::string_view walk) {
  constexpr double dimensions_a_cut_factor = 30;  // the cutting plane makes d cuts in a phase
  constexpr double crhmc_steps = 1e5;             // of a run, each a pass over the data and a few factorizations
  WalkedSet set = written_set(program);
  set.sparse = set.sparse && method == "annealing" && (walk == "auto" || walk == "reflective-hmc");
  double operations = annealing_operations(set);
  if (walk == "crhmc") {
    operations = crhmc_steps * (set.entries + interior_point_operations(program) / usual_iterations);
  } else if (walk != "auto" && walk != "billiard" && walk != "reflective-hmc") {
    operations *= 1 + set.dimension / dimensions_a_cut_factor;  // a walk that diffuses
  }
  if (walk == "dikin") operations *= set.dimension * set.dimension;
  if (method == "cutting-plane") operations *= 1 + set.dimension / dimensions_a_cut_factor;
  if (operations <= patient_operations) return "";
  return message(
      "The method ", method, " will be very slow on this program: ", rough_duration(operations),
      " by a count of operations. The method auto, with no walk named, picks a quicker one if there is one.");
}

/// The same for the interior-point method, than which no method is much quicker.
template <Program P>
std::string interior_point_warning(const P& program) {
  const double operations = interior_point_operations(program);
  if (operations <= patient_operations) return "";
  return message("The method interior-point will be very slow on this program: ", rough_duration(operations),
                 " or more by a count of operations.");
}

}  // namespace convexwalk::detail
