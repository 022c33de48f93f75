// The normals of many facets at one byte an entry, for a product that only has to tell which facets are close. Where
// the processor multiplies bytes, the point is rounded too, and one instruction does four coordinates of every lane.
#pragma once

#include <convexwalk/linalg/lanes.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

namespace convexwalk::detail {

#if defined(EIGEN_VECTORIZE_AVX2) && defined(__GNUC__) && !defined(CONVEXWALK_PORTABLE)

/// Adds to each lane the products of `depth` bytes with as many coordinates, which are whole numbers up to `most`.
struct ByteProduct {
  using Coordinate = std::int8_t;
  using Sums [[gnu::vector_size(register_bytes)]] = std::int32_t;
  static constexpr Index depth = 4;

#if defined(__AVX512VNNI__)
  static constexpr int most = 127;

  static Sums add(Sums sums, const std::uint8_t* bytes, const Coordinate* x) {
    return Sums(_mm512_dpbusd_epi32(__m512i(sums), _mm512_loadu_si512(bytes), _mm512_set1_epi32(word(x))));
  }
#else
  static constexpr int most = 63;  // so that a pair of products fits 16 bits

  static Sums add(Sums sums, const std::uint8_t* bytes, const Coordinate* x) {
    __m256i halves[register_bytes / 32];
    std::memcpy(halves, bytes, sizeof halves);
    for (__m256i& half : halves)
      half = _mm256_madd_epi16(_mm256_maddubs_epi16(half, _mm256_set1_epi32(word(x))), _mm256_set1_epi16(1));
    return sums + std::bit_cast<Sums>(halves);
  }
#endif

  /// Less `offset`, which is taken while the sums are exact.
  static Lanes<float> values(Sums sums, int offset) { return __builtin_convertvector(sums - offset, Lanes<float>); }

  static std::int32_t word(const Coordinate* x) {
    std::int32_t four = 0;
    std::memcpy(&four, x, sizeof four);
    return four;
  }
};

#else

struct ByteProduct {
  using Coordinate = float;
  using Sums = Lanes<float>;
  static constexpr Index depth = 1;
  static constexpr int most = 1023;

  static Sums add(Sums sums, const std::uint8_t* bytes, const Coordinate* x) {
    float widened[lane_count<float>];
    for (int k = 0; k < lane_count<float>; ++k) widened[k] = bytes[k];
    return sums + load(widened) * *x;
  }

  static Lanes<float> values(Sums sums, int offset) { return sums - static_cast<float>(offset); }
};

#endif

/// The bytes lie in panels of rows that are read in one stream.
class RoughNormals {
 public:
  /// One for each chain.
  struct Workspace {
    std::vector<ByteProduct::Coordinate> point;
    bool backwards = false;  ///< a pass starts where the last one ended, with what is still in the cache
  };

  RoughNormals() = default;

  /// One normal a column, of length at most 1, with the offset of its wall.
  RoughNormals(const Matrix<float>& normals, const Vector<float>& walls)
      : unit_(std::max(max_abs(normals), epsilon<float>) / 127),
        steps_((normals.rows() + depth - 1) / depth),
        walls_(Vector<float>::Constant((normals.cols() + height - 1) / height * height, infinity<float>)),
        bytes_(Bytes::Constant(walls_.size() * steps_ * depth, zero)) {
    walls_.head(normals.cols()) = walls.head(normals.cols());
    Vector<float> rounded(normals.rows());
    for (Index i = 0; i < normals.cols(); ++i) {
      rounded = (normals.col(i) / unit_).array().round();
      error_ = std::max(error_, (unit_ * rounded - normals.col(i)).norm());
      for (Index j = 0; j < normals.rows(); ++j) {
        bytes_(((i / height * steps_ + j / depth) * height + i % height) * depth + j % depth) =
            static_cast<std::uint8_t>(rounded(j) + zero);
      }
    }
  }

  /// Lists every facet whose slack at x is below `limit`, and some whose slack is a little more.
  void list_close(const Vector<float>& x, float limit, Workspace& workspace, std::vector<Index>& listed) const {
    const float step = std::max(max_abs(x), epsilon<float>) / ByteProduct::most;
    const auto rounded = (x.array() / step).rint();
    std::vector<ByteProduct::Coordinate>& whole = workspace.point;
    whole.resize(steps_ * depth);
    Eigen::Array<ByteProduct::Coordinate, Eigen::Dynamic, 1>::Map(whole.data(), x.size()) =
        rounded.cast<ByteProduct::Coordinate>();
    const int offset = zero * static_cast<int>(rounded.sum());
    limit +=
        (error_ + std::sqrt(epsilon<float>)) * x.norm() + (1 + error_) * (step * rounded - x.array()).matrix().norm();
    listed.clear();
    workspace.backwards = !workspace.backwards;
    const Index run = std::max<Index>(1, stream_bytes / (height * steps_ * depth)) * height;
    const Index runs = (walls_.size() + run - 1) / run;
    for (Index k = 0; k < runs; ++k) {
      const Index first = (workspace.backwards ? runs - 1 - k : k) * run;
      list_rows(first, std::min(first + run, walls_.size()), {whole.data(), unit_ * step, offset}, limit, listed);
    }
  }

 private:
  using Bytes = Eigen::Matrix<std::uint8_t, Eigen::Dynamic, 1>;

  /// A product is `scale` times the sum of the bytes' products, less `offset`.
  struct RoughPoint {
    const ByteProduct::Coordinate* whole;
    float scale;
    int offset;
  };

  void list_rows(Index first, Index end, RoughPoint x, float limit, std::vector<Index>& listed) const {
    const std::uint8_t* next = bytes_.data() + first * steps_ * depth;
    for (Index top = first; top < end; top += height) {
      ByteProduct::Sums sums[registers] = {};
      CONVEXWALK_SHORT_LOOP
      for (Index j = 0; j < steps_; ++j, next += height * depth) {
        CONVEXWALK_UNROLL
        for (Index k = 0; k < registers; ++k)
          sums[k] = ByteProduct::add(sums[k], next + k * width * depth, x.whole + j * depth);
      }
      std::uint64_t close = 0;
      CONVEXWALK_UNROLL
      for (Index k = 0; k < registers; ++k) {
        const Lanes<float> heights = x.scale * ByteProduct::values(sums[k], x.offset);
        close |= std::uint64_t{positive_lanes<float>(limit + heights - load(&walls_(top + k * width)))} << (k * width);
      }
      for (; close != 0; close &= close - 1) listed.push_back(top + std::countr_zero(close));
    }
  }

  static constexpr Index width = lane_count<float>;
  static constexpr Index depth = ByteProduct::depth;
  static constexpr Index registers = 4;
  static constexpr Index height = registers * width;
  static constexpr std::uint8_t zero = 128;
  /// This many are always read forwards, which the processor foresees best.
  static constexpr Index stream_bytes = 1 << 16;

  float unit_ = 1;
  float error_ = 0;  ///< the greatest distance of a rounded normal from its own
  Index steps_ = 0;
  Vector<float> walls_;
  Bytes bytes_;
};

}  // namespace convexwalk::detail
