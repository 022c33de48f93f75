// The energy that the system x' = A x gives off from a random start, as a linear matrix inequality from control:
//
//   minimize tr P  over  A'P + P A + I <= 0.
//
// Each feasible P gives a Lyapunov function x'P x. The least one solves the Lyapunov equation, which is the check.
#include <convexwalk/solvers/anneal.hpp>

#include <iostream>
#include <vector>

namespace cw = convexwalk;

int main() {
  const cw::Matrix<> a{{0, 1}, {-2, -3}};  // a damped spring

  // P = x_1 E_1 + x_2 E_2 + x_3 E_3.
  const std::vector<cw::Matrix<>> basis{cw::Matrix<>{{1, 0}, {0, 0}}, cw::Matrix<>{{0, 1}, {1, 0}},
                                        cw::Matrix<>{{0, 0}, {0, 1}}};
  std::vector<cw::Matrix<>> matrices{cw::Matrix<>::Identity(2, 2)};
  for (const cw::Matrix<>& e : basis) {
    const cw::Matrix<> half = e.lazyProduct(a);
    matrices.emplace_back(half + half.transpose());
  }
  const cw::Spectrahedron body(cw::Lmi(cw::LmiForm::negative_semidefinite, matrices));

  const cw::Solution<> best = cw::anneal(body, cw::Vector<>{{1, 0, 1}});

  std::cout << best.status << ": tr P = " << best.objective << ", proven at least " << best.bound << '\n'
            << "P = [" << best.x(0) << ' ' << best.x(1) << "; " << best.x(1) << ' ' << best.x(2) << "]\n";
  const cw::Vector<> exact{{1.25, 0.25, 0.25}};
  return best.status == cw::Status::optimal && (best.x - exact).norm() < 1e-4 ? 0 : 1;
}
