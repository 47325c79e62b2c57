#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "decode/ffmpeg.h"
#include "decode/photo/orientation.h"

namespace playclock::video {

class ColorTransform;

enum class ColorMatrix : std::uint8_t { Bt601, Bt709, Bt2020, Rgb };

/// The name that both JavaScript and FFmpeg's scaler know it by.
const char* toString(ColorMatrix matrix) noexcept;

/// Pixels that nobody writes to any more, so that any thread may read them.
using SharedFrame = std::shared_ptr<const AVFrame>;

/// The memory that a frame holds on to.
std::size_t bytesOf(const AVFrame& frame) noexcept;

/// One decoded picture, as it is stored. Times are its file's own.
struct Picture {
  SharedFrame frame;
  std::int64_t startNanos = 0;
  std::int64_t endNanos = 0;
  Orientation orientation;
  std::shared_ptr<const ColorTransform> colors;  ///< What makes it sRGB. Null if it is already.
  double storedPixelAspect = 1;
  bool isFirst = false;
  bool isLast = false;
  bool isRepeat = false;  ///< It only stays on until the next, and is no new frame.
  /// Set by a `PromptClip`, whose pictures end too soon: the time since the picture before.
  std::int64_t expectedNanos = 0;

  /// The size and pixel shape once it is upright.
  [[nodiscard]] int width() const { return orientation.transposed ? frame->height : frame->width; }
  [[nodiscard]] int height() const { return orientation.transposed ? frame->width : frame->height; }
  [[nodiscard]] double pixelAspect() const {
    return orientation.transposed ? 1 / storedPixelAspect : storedPixelAspect;
  }
  /// Width over height, as it should be seen.
  [[nodiscard]] double aspect() const { return width() * pixelAspect() / height(); }

  [[nodiscard]] bool isStill() const { return isFirst && isLast; }
  /// As tagged, or else as is usual for its size.
  [[nodiscard]] ColorMatrix matrix() const;
  /// The matrix that suits it once its colours have been converted.
  [[nodiscard]] ColorMatrix shownMatrix() const;
  [[nodiscard]] bool isFullRange() const;
  [[nodiscard]] bool hasAlpha() const;
};

using PicturePtr = std::shared_ptr<const Picture>;

}  // namespace playclock::video
