// The methods that solve by a random walk.
#include <convexwalk/solvers/anneal.hpp>
#include <convexwalk/solvers/cutting_plane.hpp>
#include <convexwalk/walks/ball_walk.hpp>
#include <convexwalk/walks/boltzmann_hit_and_run.hpp>
#include <convexwalk/walks/cdhr.hpp>
#include <convexwalk/walks/dikin.hpp>

#include "methods.hpp"

namespace cli {
namespace {

cw::WalkOptions walk_options(const MethodOptions& given) {
  auto options = given.as<cw::WalkOptions>();
  options.seed = given.seed;
  options.threads = given.threads;
  options.bound_every_phase = given.bound_every_phase;
  return options;
}

/// `solver(program, options, walk)` exists only for the walks that keep its law.
template <class Solver>
WalkSolution solve_by(const Solver& solver, const Problem& problem, const MethodOptions& options,
                      const std::string& name) {
  const auto run = [&]<class Walk>(const Walk& walk) {
    return std::visit(
        [&]<class Program>(const Program& program) -> WalkSolution {
          if constexpr (std::invocable<Solver, Program, cw::WalkOptions, Walk>) {
            return {solver(program, walk_options(options), walk), name};
          } else {
            throw cw::InvalidArgument("--walk " + name +
                                      " cannot keep this method's law on this problem; use --walk auto");
          }
        },
        problem);
  };
  if (name == "reflective-hmc") return run(cw::ReflectiveHmc{});
  if (name == "billiard") return run(cw::Billiard{});
  if (name == "cdhr") return run(cw::Cdhr{});
  if (name == "rdhr") return run(cw::Rdhr{});
  if (name == "boltzmann") return run(cw::BoltzmannHitAndRun{});
  if (name == "ball") return run(cw::BallWalk{});
  if (name == "dikin") return run(cw::Dikin{});
  throw cw::InvalidArgument("--walk " + name + " is unknown");
}

}  // namespace

WalkSolution solve_by_annealing(const Problem& problem, const MethodOptions& options) {
  const auto solver = [](const auto&... all) -> decltype(cw::anneal(all...)) { return cw::anneal(all...); };
  return solve_by(solver, problem, options, options.walk == "auto" ? "reflective-hmc" : options.walk);
}

WalkSolution solve_by_cutting_plane(const Problem& problem, const MethodOptions& options) {
  const auto solver = [](const auto&... all) -> decltype(cw::cutting_plane(all...)) {
    return cw::cutting_plane(all...);
  };
  return solve_by(solver, problem, options, options.walk == "auto" ? "billiard" : options.walk);
}

}  // namespace cli
