#pragma once

#include <cstdint>
#include <span>

#include "video/color/profiles.h"

namespace playclock::video {

/// Turns CMYK into sRGB. It goes by the profile if that is a usable one of CMYK, and otherwise
/// takes each ink to be the plain opposite of a light.
class InkConverter {
 public:
  explicit InkConverter(std::span<const std::uint8_t> iccProfile);

  [[nodiscard]] bool usesProfile() const { return transform_ != nullptr; }
  /// From four bytes a pixel, where 0 is no ink, to three.
  void convert(std::span<const std::uint8_t> inks, std::uint8_t* rgb) const;

 private:
  CmsTransformPtr transform_;
};

}  // namespace playclock::video
