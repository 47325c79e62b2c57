#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "video/color/tone_map.h"
#include "video/picture.h"

namespace playclock::video {

/// A conversion of colours from YUV to YUV, sampled on a grid. The grid holds linear light that is
/// not yet clipped, as anything else would be tens of levels out at the edge of sRGB. Any thread
/// may use it.
class YuvTable {
 public:
  using Step = std::function<void(std::span<Rgb>)>;
  /// Red, green, blue and a spare, which the processor works on at once.
  using Light = float __attribute__((vector_size(16)));

  /// `toLight` turns a signal into linear light. `toSignal` applies one curve to each channel.
  YuvTable(ColorMatrix from, ColorMatrix to, const Step& toLight, const Step& toSignal);

  /// From 10 bits to 8, both in limited range. `frame` is YUV420P10, YUV444P10 or YUVA444P10.
  [[nodiscard]] FramePtr apply(const AVFrame& frame) const;

 private:
  std::vector<Light> nodes_;  // By U, then V, then Y.
  std::vector<std::uint16_t> signals_;
  ColorMatrix to_;
};

}  // namespace playclock::video
