// The generator of Random, xoshiro256++, for four streams at once in vector registers.
#pragma once

#include <convexwalk/core/random.hpp>
#include <convexwalk/linalg/lanes.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace convexwalk::detail {

class RandomLanes {
 public:
  static constexpr int width = 4;

  void seed(int lane, Random source) {
    for (auto& words : state_) words[lane] = source();
  }

  /// Uniform numbers on (0, 1), one of each lane in turn.
  template <Real Scalar>
  void fill(Scalar* out, Index turns) {
    for (int lane = 0; lane < width; lane += at_once) {
      Words state[4];
      for (int k = 0; k < 4; ++k) std::memcpy(&state[k], &state_[k][lane], sizeof(Words));
      auto [a, b, c, d] = state;
      for (Index i = 0; i < turns; ++i) {
        const Words word = rotated(a + d, 23) + a;
        const Words shifted = b << 17U;
        c ^= a;
        d ^= b;
        b ^= c;
        a ^= d;
        c ^= shifted;
        d = rotated(d, 45);
        const Numbers uniform = std::bit_cast<Numbers>(word >> 12U | std::bit_cast<std::uint64_t>(1.0)) - (1 - 0x1p-53);
        CONVEXWALK_UNROLL
        for (int k = 0; k < at_once; ++k) out[i * width + lane + k] = static_cast<Scalar>(detail::lane(uniform, k));
      }
      const Words last[4] = {a, b, c, d};
      for (int k = 0; k < 4; ++k) std::memcpy(&state_[k][lane], &last[k], sizeof(Words));
    }
  }

 private:
  static constexpr int at_once = std::min(width, lane_count<double>);

#if defined(__GNUC__) && !defined(CONVEXWALK_PORTABLE)
  using Words [[gnu::vector_size(8 * at_once)]] = std::uint64_t;
  using Numbers [[gnu::vector_size(8 * at_once)]] = double;
#else
  using Words = std::uint64_t;
  using Numbers = double;
#endif

  static Words rotated(Words words, unsigned bits) { return words << bits | words >> (64 - bits); }

  std::array<std::array<std::uint64_t, width>, 4> state_{};
};

}  // namespace convexwalk::detail
