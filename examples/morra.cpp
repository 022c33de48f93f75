// The game of Morra. Each player hides one or two coins and guesses the other's. If only one guesses right, that
// player wins all the hidden coins.
#include <convexwalk/relaxations/zero_sum_game.hpp>

#include <cmath>
#include <iostream>

namespace cw = convexwalk;

int main() {
  const auto hidden = [](int move) { return 1 + move / 2; };
  const auto guess = [](int move) { return 1 + move % 2; };
  cw::Matrix<> payoff(4, 4);
  for (int mine = 0; mine < 4; ++mine) {
    for (int theirs = 0; theirs < 4; ++theirs) {
      const int winner = (guess(mine) == hidden(theirs) ? 1 : 0) - (guess(theirs) == hidden(mine) ? 1 : 0);
      payoff(mine, theirs) = winner * (hidden(mine) + hidden(theirs));
    }
  }

  const auto game = cw::zero_sum_game(payoff);
  std::cout << game.status << ": the value lies between " << game.objective << " and " << game.bound << '\n';
  for (int move = 0; move < 4; ++move) {
    std::cout << "hide " << hidden(move) << ", guess " << guess(move) << ": " << game.row_strategy(move) << '\n';
  }

  // The game is fair, and every optimal mix hides two and guesses one between 2/5 and 3/7 of the time.
  const double share = game.row_strategy(2);
  return std::abs(game.objective) < 1e-9 && share > 2.0 / 5 - 1e-9 && share < 3.0 / 7 + 1e-9 ? 0 : 1;
}
