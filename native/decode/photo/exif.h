#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "decode/photo/orientation.h"

namespace playclock {

/// What an EXIF block says of how its picture should look.
struct Exif {
  /// The block may have its "Exif" prefix or not. What is damaged or absent is left out.
  explicit Exif(std::span<const std::uint8_t> block);

  std::optional<Orientation> orientation;
  /// A camera that is set to Adobe RGB says so here, and embeds no profile.
  bool isAdobeRgb = false;
};

}  // namespace playclock
