#pragma once

#include <array>

#include "decode/photo/picture_header.h"

/// Colour spaces that a file gives by their name or their numbers, and not by a profile.
namespace playclock {

/// The x and y of white, red, green and blue.
using Chromaticities = std::array<double, 8>;

/// Gives the header the tag of those primaries, or else a profile. It leaves the header as it is
/// if the numbers make no colour space.
void stateColors(PictureHeader& header, const Chromaticities& points, double gamma);
void stateAdobeRgb(PictureHeader& header);

}  // namespace playclock
