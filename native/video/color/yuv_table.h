#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "video/color/tone_map.h"
#include "video/picture.h"

namespace playclock::video {

/// A conversion of colours, sampled on a grid from YUV to YUV. Video that goes through it never
/// becomes RGB, which would take several times as long. Any thread may use it.
class YuvTable {
 public:
  YuvTable(ColorMatrix from, ColorMatrix to, const std::function<void(std::span<Rgb>)>& convert);

  /// From 10 bits to 8, both in limited range. `frame` is YUV420P10, YUV444P10 or YUVA444P10.
  [[nodiscard]] FramePtr apply(const AVFrame& frame) const;

 private:
  template <int kBlockSide>
  void applyToBlocks(const AVFrame& from, AVFrame& to) const;

  std::vector<std::uint64_t> nodes_;  // By U, then V, then Y.
};

}  // namespace playclock::video
