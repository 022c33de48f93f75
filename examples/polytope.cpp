// A workshop's best mix of three products, by annealing, with the proof that nothing earns more.
#include <convexwalk/solvers/anneal.hpp>

#include <iostream>

namespace cw = convexwalk;

int main() {
  // Hours of sawing, planing and finishing for each product, then the three rows of x >= 0.
  const cw::Matrix<> a{{2, 3, 1}, {4, 1, 2}, {3, 4, 2}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}};
  const cw::Vector<> b{{5, 11, 8, 0, 0, 0}};
  const cw::Vector<> profit{{5, 4, 3}};

  const cw::Solution<> best = cw::anneal(cw::HPolytope(a, b), -profit, {.tolerance = 1e-8});

  std::cout << best.status << " after " << best.work.iterations << " phases and " << best.work.bounces << " bounces\n"
            << "profit " << -best.objective << ", proven at most " << -best.bound << '\n';
  for (cw::Index k = 0; k < 3; ++k) {
    std::cout << "make " << best.x(k) << " of product " << k + 1 << "; an hour more on machine " << k + 1
              << " is worth " << -best.dual.rows(k) << '\n';
  }
  return best.status == cw::Status::optimal && std::abs(best.objective + 13) < 1e-6 ? 0 : 1;
}
