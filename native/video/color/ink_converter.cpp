#include "video/color/ink_converter.h"

namespace playclock::video {

InkConverter::InkConverter(std::span<const std::uint8_t> iccProfile)
    : transform_(joinProfiles(openProfile(iccProfile), TYPE_CMYK_8, srgbProfile(), TYPE_RGB_8,
                              cmsFLAGS_HIGHRESPRECALC)) {}

void InkConverter::convert(std::span<const std::uint8_t> inks, std::uint8_t* rgb) const {
  if (transform_) {
    cmsDoTransform(transform_.get(), inks.data(), rgb, inks.size() / 4);
    return;
  }
  for (; inks.size() >= 4; inks = inks.subspan(4)) {
    for (const std::uint8_t ink : inks.first(3)) {
      *rgb++ = static_cast<std::uint8_t>(((255 - ink) * (255 - inks[3]) + 127) / 255);
    }
  }
}

}  // namespace playclock::video
