#pragma once

#include <memory>
#include <span>

#include "source/source.h"
#include "video/color/color_space.h"

namespace playclock::video {

class ColorTransform;

/// Follows the colour space of one source's frames. One thread at a time uses it.
class ColorTracker {
 public:
  /// `iccProfile` is what the container gives. A frame's own takes its place from then on.
  ColorTracker(std::shared_ptr<const Source> source, std::span<const std::uint8_t> iccProfile);

  /// What makes the frame sRGB, or null. It warns of colours that it cannot put right.
  std::shared_ptr<const ColorTransform> transformFor(const AVFrame& frame, const AVStream& stream);

 private:
  std::shared_ptr<const Source> source_;
  ColorSpace space_;
  bool isStale_ = true;
  std::shared_ptr<const ColorTransform> transform_;
};

}  // namespace playclock::video
