#include "video/color/yuv_table.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "video/converter.h"

namespace playclock::video {
namespace {

constexpr unsigned kMostCode = 1023;
constexpr unsigned kCodesPerCell = 16;
constexpr unsigned kNodesPerSide = (kMostCode + 1) / kCodesPerCell + 1;
constexpr unsigned kVStride = kNodesPerSide;
constexpr unsigned kUStride = kNodesPerSide * kNodesPerSide;

// A node holds Y, U and V in three lanes of one number, so that one product weighs all three. A
// lane has room for 8 bits, 3 of fraction, 8 of weight, and 2 for the sum of four pixels.
constexpr int kLaneBits = 21;
constexpr int kFractionBits = 3;
constexpr int kWeightBits = 8;

template <int kSummedBits>
std::uint8_t laneOf(std::uint64_t lanes, int index) {
  constexpr int kShift = kFractionBits + kWeightBits + kSummedBits;
  const std::uint64_t lane = lanes >> (index * kLaneBits) & ((1U << kLaneBits) - 1);
  return static_cast<std::uint8_t>((lane + (1U << (kShift - 1))) >> kShift);
}

struct LumaWeights {
  float red;
  float blue;

  [[nodiscard]] float green() const { return 1 - red - blue; }
};

LumaWeights weightsOf(ColorMatrix matrix) {
  if (matrix == ColorMatrix::Bt601) return {0.299F, 0.114F};
  return matrix == ColorMatrix::Bt709 ? LumaWeights{0.2126F, 0.0722F}
                                      : LumaWeights{0.2627F, 0.0593F};
}

// Written so that NaN, which a profile can give, becomes 0.
float toUnit(float value) { return value > 0 ? std::min(value, 1.0F) : 0; }

Rgb colorAtNode(unsigned index, LumaWeights weights) {
  const auto code = [index](unsigned stride) {
    const unsigned node = index / stride % kNodesPerSide;
    return static_cast<float>(node * kCodesPerCell);
  };
  const float luma = (code(1) - 64) / 876;
  const float blue = luma + 2 * (1 - weights.blue) * (code(kUStride) - 512) / 896;
  const float red = luma + 2 * (1 - weights.red) * (code(kVStride) - 512) / 896;
  const float green = (luma - weights.red * red - weights.blue * blue) / weights.green();
  return {toUnit(red), toUnit(green), toUnit(blue)};
}

std::uint64_t toNode(const Rgb& color, LumaWeights weights) {
  const float red = toUnit(color[0]);
  const float blue = toUnit(color[2]);
  const float luma = weights.red * red + weights.green() * toUnit(color[1]) + weights.blue * blue;
  const auto lane = [](float code, int index) {
    return static_cast<std::uint64_t>(std::lround(code * (1 << kFractionBits)))
           << (index * kLaneBits);
  };
  return lane(16 + 219 * luma, 0) | lane(128 + 112 * (blue - luma) / (1 - weights.blue), 1) |
         lane(128 + 112 * (red - luma) / (1 - weights.red), 2);
}

/// The three columns of nodes around one pair of U and V, and their weights.
class ChromaCell {
 public:
  ChromaCell(const std::uint64_t* nodes, unsigned u, unsigned v) {
    const unsigned acrossU = u % kCodesPerCell;
    const unsigned acrossV = v % kCodesPerCell;
    near_ = nodes + u / kCodesPerCell * kUStride + v / kCodesPerCell * kVStride;
    side_ = near_ + (acrossU > acrossV ? kUStride : kVStride);
    farWeight_ = std::min(acrossU, acrossV);
    nearWeight_ = kCodesPerCell - std::max(acrossU, acrossV);
    sideWeight_ = kCodesPerCell - nearWeight_ - farWeight_;
  }

  [[nodiscard]] std::uint64_t at(unsigned luma) const {
    const unsigned across = luma % kCodesPerCell;
    const unsigned node = luma / kCodesPerCell;
    return level(node) * (kCodesPerCell - across) + level(node + 1) * across;
  }

 private:
  [[nodiscard]] std::uint64_t level(std::size_t node) const {
    return near_[node] * nearWeight_ + side_[node] * sideWeight_ +
           near_[node + kUStride + kVStride] * farWeight_;
  }

  const std::uint64_t* near_;
  const std::uint64_t* side_;
  std::uint64_t nearWeight_;
  std::uint64_t sideWeight_;
  std::uint64_t farWeight_;
};

template <typename Sample>
Sample* samplesOf(const AVFrame& frame, int plane, int y) {
  return reinterpret_cast<Sample*>(frame.data[plane] + std::ptrdiff_t{y} * frame.linesize[plane]);
}

void copyAlpha(const AVFrame& from, AVFrame& to) {
  for (int y = 0; y < from.height; ++y) {
    const auto* alpha = samplesOf<const std::uint16_t>(from, 3, y);
    std::transform(alpha, alpha + from.width, samplesOf<std::uint8_t>(to, 3, y),
                   [](std::uint16_t code) { return static_cast<std::uint8_t>(code >> 2); });
  }
}

}  // namespace

YuvTable::YuvTable(ColorMatrix from, ColorMatrix to,
                   const std::function<void(std::span<Rgb>)>& convert) {
  nodes_.reserve(kNodesPerSide * kUStride);
  std::vector<Rgb> slice(kUStride);
  for (unsigned u = 0; u < kNodesPerSide; ++u) {
    for (unsigned i = 0; i < kUStride; ++i)
      slice[i] = colorAtNode(u * kUStride + i, weightsOf(from));
    convert(slice);
    for (const Rgb& color : slice) nodes_.push_back(toNode(color, weightsOf(to)));
  }
}

FramePtr YuvTable::apply(const AVFrame& frame) const {
  const bool isHalved = frame.format == AV_PIX_FMT_YUV420P10;
  const bool hasAlpha = frame.format == AV_PIX_FMT_YUVA444P10;
  const AVPixelFormat whole = hasAlpha ? AV_PIX_FMT_YUVA444P : AV_PIX_FMT_YUV444P;
  FramePtr result = allocateFrame(isHalved ? AV_PIX_FMT_YUV420P : whole, frame.width, frame.height);
  if (isHalved) {
    applyToBlocks<2>(frame, *result);
  } else {
    applyToBlocks<1>(frame, *result);
  }
  if (hasAlpha) copyAlpha(frame, *result);
  return result;
}

template <int kBlockSide>
void YuvTable::applyToBlocks(const AVFrame& from, AVFrame& to) const {
  constexpr int kSummedBits = kBlockSide == 2 ? 2 : 0;
  const std::uint64_t* nodes = nodes_.data();
  const int width = from.width;
  for (int y = 0; y < from.height; y += kBlockSide) {
    // At an odd edge, the last row or column stands in for the one that is missing.
    const int below = std::min(y + 1, from.height - 1);
    const auto* u = samplesOf<const std::uint16_t>(from, 1, y / kBlockSide);
    const auto* v = samplesOf<const std::uint16_t>(from, 2, y / kBlockSide);
    const auto* upper = samplesOf<const std::uint16_t>(from, 0, y);
    const auto* lower = samplesOf<const std::uint16_t>(from, 0, below);
    auto* newU = samplesOf<std::uint8_t>(to, 1, y / kBlockSide);
    auto* newV = samplesOf<std::uint8_t>(to, 2, y / kBlockSide);
    auto* newUpper = samplesOf<std::uint8_t>(to, 0, y);
    auto* newLower = samplesOf<std::uint8_t>(to, 0, below);
    for (int x = 0; x < width; x += kBlockSide) {
      const ChromaCell cell(nodes, *u++ & kMostCode, *v++ & kMostCode);
      const auto convert = [&cell](std::uint16_t luma, std::uint8_t& newLuma) {
        const std::uint64_t lanes = cell.at(luma & kMostCode);
        newLuma = laneOf<0>(lanes, 0);
        return lanes;
      };
      std::uint64_t sum = convert(upper[x], newUpper[x]);
      if constexpr (kBlockSide == 2) {
        const int right = std::min(x + 1, width - 1);
        sum += convert(upper[right], newUpper[right]);
        sum += convert(lower[x], newLower[x]);
        sum += convert(lower[right], newLower[right]);
      }
      *newU++ = laneOf<kSummedBits>(sum, 1);
      *newV++ = laneOf<kSummedBits>(sum, 2);
    }
  }
}

}  // namespace playclock::video
