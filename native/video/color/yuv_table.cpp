#include "video/color/yuv_table.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "video/converter.h"

namespace playclock::video {
namespace {

constexpr unsigned kMostCode = 1023;
constexpr unsigned kCodesPerCell = 16;
constexpr unsigned kNodesPerSide = (kMostCode + 1) / kCodesPerCell + 1;
constexpr unsigned kVStride = kNodesPerSide;
constexpr unsigned kUStride = kNodesPerSide * kNodesPerSide;

using Light = YuvTable::Light;
using Places = std::int32_t __attribute__((vector_size(16)));

// The signal for a light is looked up by the top bits of its float, which gives 256 steps to an
// octave. This is added first, so that there is a lowest octave.
constexpr float kLeastLight = 1.0F / 16'384;
constexpr auto kLeastLightBits = std::bit_cast<std::int32_t>(kLeastLight);
constexpr int kDroppedBits = 15;
// No node has more, so that the light between nodes needs no clipping from above.
constexpr float kMostLight = 2;
constexpr int kLastPlace =
    ((std::bit_cast<std::int32_t>(kMostLight) - kLeastLightBits) >> kDroppedBits) + 1;
constexpr int kWholeSignal = 4'096;
// White lies between two nodes, so the signal is followed a little way past it.
constexpr float kMostSignal = 1.05F;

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

// Written so that NaN, which a profile can give, becomes the least.
float within(float value, float least, float most) {
  return value > least ? std::min(value, most) : least;
}

Rgb colorAtNode(unsigned index, LumaWeights weights) {
  const auto code = [index](unsigned stride) {
    const unsigned node = index / stride % kNodesPerSide;
    return static_cast<float>(node * kCodesPerCell);
  };
  const float luma = (code(1) - 64) / 876;
  const float blue = luma + 2 * (1 - weights.blue) * (code(kUStride) - 512) / 896;
  const float red = luma + 2 * (1 - weights.red) * (code(kVStride) - 512) / 896;
  const float green = (luma - weights.red * red - weights.blue * blue) / weights.green();
  return {within(red, 0, kMostSignal), within(green, 0, kMostSignal), within(blue, 0, kMostSignal)};
}

/// Where each channel's signal is in the table of them.
Places placesOf(Light light) {
  constexpr Light kBlack{};
  light = light > kBlack ? light : kBlack;
  constexpr std::int32_t kHalfStep = 1 << (kDroppedBits - 1);
  return (std::bit_cast<Places>(light + kLeastLight) + (kHalfStep - kLeastLightBits)) >>
         kDroppedBits;
}

using Signals = std::array<std::int32_t, 3>;

/// One row of the matrix from red, green and blue to Y, U or V.
class MatrixRow {
 public:
  /// It is given the sum of so many `pixels`.
  MatrixRow(Rgb weights, float range, int offset, int pixels)
      : start_((2 * offset + 1) << (kFractionBits - 1)) {
    const float scale = range * (1 << kFractionBits) / static_cast<float>(kWholeSignal * pixels);
    std::ranges::transform(weights, weights_.begin(), [scale](float weight) {
      return static_cast<std::int32_t>(std::lround(weight * scale));
    });
  }

  std::uint8_t operator()(const Signals& rgb) const {
    const std::int32_t sum = rgb[0] * weights_[0] + rgb[1] * weights_[1] + rgb[2] * weights_[2];
    return static_cast<std::uint8_t>((start_ + sum) >> kFractionBits);
  }

 private:
  static constexpr int kFractionBits = 22;

  std::int32_t start_;
  Signals weights_{};
};

/// The three columns of nodes around one pair of U and V, and their weights.
class ChromaCell {
 public:
  ChromaCell(const Light* nodes, unsigned u, unsigned v) {
    const unsigned acrossU = u % kCodesPerCell;
    const unsigned acrossV = v % kCodesPerCell;
    near_ = nodes + u / kCodesPerCell * kUStride + v / kCodesPerCell * kVStride;
    side_ = near_ + (acrossU > acrossV ? kUStride : kVStride);
    farWeight_ = shareOf(std::min(acrossU, acrossV));
    nearWeight_ = 1 - shareOf(std::max(acrossU, acrossV));
    sideWeight_ = 1 - nearWeight_ - farWeight_;
  }

  Light at(unsigned luma) {
    // The pixels of a block mostly lie between the same two nodes.
    if (const unsigned node = luma / kCodesPerCell; node != node_) {
      node_ = node;
      below_ = level(node);
      rise_ = level(node + 1) - below_;
    }
    return below_ + rise_ * shareOf(luma % kCodesPerCell);
  }

 private:
  static Light shareOf(unsigned codes) {
    static constexpr auto kShares = [] {
      std::array<Light, kCodesPerCell> shares{};
      for (unsigned i = 0; i < kCodesPerCell; ++i)
        shares[i] = Light{} + static_cast<float>(i) / kCodesPerCell;
      return shares;
    }();
    return kShares[codes];
  }

  [[nodiscard]] Light level(std::size_t node) const {
    return near_[node] * nearWeight_ + side_[node] * sideWeight_ +
           near_[node + kUStride + kVStride] * farWeight_;
  }

  const Light* near_;
  const Light* side_;
  Light nearWeight_;
  Light sideWeight_;
  Light farWeight_;
  unsigned node_ = kNodesPerSide;
  Light below_{};
  Light rise_{};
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

template <int kBlockSide>
void applyToBlocks(const Light* nodes, const std::uint16_t* signals, LumaWeights weights,
                   const AVFrame& from, AVFrame& to) {
  constexpr int kPixels = kBlockSide * kBlockSide;
  const auto [red, blue] = weights;
  const float green = weights.green();
  const MatrixRow toY({red, green, blue}, 219, 16, 1);
  const MatrixRow toU({-red, -green, 1 - blue}, 112 / (1 - blue), 128, kPixels);
  const MatrixRow toV({1 - red, -green, -blue}, 112 / (1 - red), 128, kPixels);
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
      ChromaCell cell(nodes, *u++ & kMostCode, *v++ & kMostCode);
      Signals sum{};
      const auto convert = [&](std::uint16_t luma) __attribute__((always_inline)) {
        const Places places = placesOf(cell.at(luma & kMostCode));
        const Signals rgb{signals[places[0]], signals[places[1]], signals[places[2]]};
        sum = {sum[0] + rgb[0], sum[1] + rgb[1], sum[2] + rgb[2]};
        return toY(rgb);
      };
      newUpper[x] = convert(upper[x]);
      if constexpr (kBlockSide == 2) {
        const int right = std::min(x + 1, width - 1);
        newUpper[right] = convert(upper[right]);
        newLower[x] = convert(lower[x]);
        newLower[right] = convert(lower[right]);
      }
      *newU++ = toU(sum);
      *newV++ = toV(sum);
    }
  }
}

}  // namespace

YuvTable::YuvTable(ColorMatrix from, ColorMatrix to, const Step& toLight, const Step& toSignal)
    : to_(to) {
  nodes_.reserve(kNodesPerSide * kUStride);
  std::vector<Rgb> slice(kUStride);
  for (unsigned u = 0; u < kNodesPerSide; ++u) {
    for (unsigned i = 0; i < kUStride; ++i) {
      slice[i] = colorAtNode(u * kUStride + i, weightsOf(from));
    }
    toLight(slice);
    const auto bounded = [](float light) { return within(light, -kMostLight, kMostLight); };
    for (const auto& [red, green, blue] : slice) {
      nodes_.push_back(Light{bounded(red), bounded(green), bounded(blue), 0});
    }
  }

  std::vector<Rgb> greys(kLastPlace + 1);
  for (int place = 0; Rgb & grey : greys) {
    grey.fill(std::bit_cast<float>(kLeastLightBits + (place++ << kDroppedBits)) - kLeastLight);
  }
  toSignal(greys);
  for (const Rgb& grey : greys) {
    signals_.push_back(
        static_cast<std::uint16_t>(std::lround(within(grey[1], 0, 1) * kWholeSignal)));
  }
}

FramePtr YuvTable::apply(const AVFrame& frame) const {
  const bool isHalved = frame.format == AV_PIX_FMT_YUV420P10;
  const bool hasAlpha = frame.format == AV_PIX_FMT_YUVA444P10;
  const AVPixelFormat whole = hasAlpha ? AV_PIX_FMT_YUVA444P : AV_PIX_FMT_YUV444P;
  FramePtr result = allocateFrame(isHalved ? AV_PIX_FMT_YUV420P : whole, frame.width, frame.height);
  const auto convert = isHalved ? applyToBlocks<2> : applyToBlocks<1>;
  convert(nodes_.data(), signals_.data(), weightsOf(to_), frame, *result);
  if (hasAlpha) copyAlpha(frame, *result);
  return result;
}

}  // namespace playclock::video
