// The numbers that fit one SIMD register, through the vector types of GCC and Clang. With another compiler, with long
// double, or with CONVEXWALK_PORTABLE defined, there is one lane and the same code is plain scalar C++.
#pragma once

#include <convexwalk/core/types.hpp>

#include <cstring>

// Before a short loop over registers, which must be unrolled at every optimization level to keep them out of memory.
#ifdef __GNUC__
#define CONVEXWALK_UNROLL _Pragma("GCC unroll 8")
#else
#define CONVEXWALK_UNROLL
#endif

// Before a loop of a few turns, where unrolling costs more than it saves.
#ifdef __GNUC__
#define CONVEXWALK_SHORT_LOOP _Pragma("GCC unroll 1")
#else
#define CONVEXWALK_SHORT_LOOP
#endif

namespace convexwalk::detail {

#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX__)
inline constexpr int register_bytes = 32;
#else
inline constexpr int register_bytes = 16;
#endif

template <Real Scalar>
struct LaneType {
  using Type = Scalar;
};

#if defined(__GNUC__) && !defined(CONVEXWALK_PORTABLE)
template <>
struct LaneType<double> {
  using Type [[gnu::vector_size(register_bytes)]] = double;
};

template <>
struct LaneType<float> {
  using Type [[gnu::vector_size(register_bytes)]] = float;
};
#endif

/// Has the arithmetic operators, with scalars too, and `a < b ? c : d` lane by lane.
template <Real Scalar>
using Lanes = typename LaneType<Scalar>::Type;

template <Real Scalar>
inline constexpr int lane_count = sizeof(Lanes<Scalar>) / sizeof(Scalar);

/// `count` rounded up to whole registers.
template <Real Scalar>
constexpr Index padded(Index count) {
  return (count + lane_count<Scalar> - 1) / lane_count<Scalar> * lane_count<Scalar>;
}

template <class Pack>
auto lane(const Pack& values, [[maybe_unused]] int k) {
  if constexpr (std::is_arithmetic_v<Pack>) {
    return values;
  } else {
    return values[k];
  }
}

template <class Pack, Real Scalar>
void set_lane(Pack& values, [[maybe_unused]] int k, Scalar value) {
  if constexpr (std::is_arithmetic_v<Pack>) {
    values = value;
  } else {
    values[k] = value;
  }
}

template <Real Scalar>
Lanes<Scalar> broadcast(Scalar value) {
  return value - Lanes<Scalar>{};
}

template <Real Scalar>
Lanes<Scalar> load(const Scalar* from) {
  Lanes<Scalar> values;
  std::memcpy(&values, from, sizeof values);
  return values;
}

template <Real Scalar>
void store(Scalar* to, const Lanes<Scalar>& values) {
  std::memcpy(to, &values, sizeof values);
}

template <class Pack>
Pack lane_min(const Pack& a, const Pack& b) {
  return a < b ? a : b;
}

template <class Pack>
Pack lane_max(const Pack& a, const Pack& b) {
  return a > b ? a : b;
}

template <Real Scalar>
Scalar lane_sum(const Lanes<Scalar>& values) {
  Eigen::Array<Scalar, lane_count<Scalar>, 1> parts;
  store(parts.data(), values);
  return parts.sum();
}

template <Real Scalar>
Scalar lane_least(const Lanes<Scalar>& values) {
  Eigen::Array<Scalar, lane_count<Scalar>, 1> parts;
  store(parts.data(), values);
  return parts.minCoeff();
}

/// Asks for a cache line that will be read soon.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address, 0, 2);
#endif
}

/// Bit k stands for lane k.
using LaneSet = unsigned;

/// A lane that holds a NaN is not among them.
template <Real Scalar>
LaneSet positive_lanes(const Lanes<Scalar>& values) {
#ifdef EIGEN_VECTORIZE_AVX512
  if constexpr (lane_count<Scalar> == 8) return _mm512_cmp_pd_mask(values, Lanes<Scalar>{}, _CMP_GT_OQ);
  if constexpr (lane_count<Scalar> == 16) return _mm512_cmp_ps_mask(values, Lanes<Scalar>{}, _CMP_GT_OQ);
#endif
  LaneSet set = 0;
  for (int k = 0; k < lane_count<Scalar>; ++k) set |= lane(values, k) > 0 ? 1U << static_cast<unsigned>(k) : 0;
  return set;
}

}  // namespace convexwalk::detail
