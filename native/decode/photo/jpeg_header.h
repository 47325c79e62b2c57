#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "decode/photo/picture_header.h"

namespace playclock {

constexpr std::string_view kJpegSignature = "\xff\xd8\xff";

/// Of the first picture. Empty if that is the first frame of a Motion JPEG stream.
std::optional<PictureHeader> readJpegHeader(FileBytes& file);
/// Where the JPEG that begins at `offset` ends. Empty if it is cut off.
std::optional<std::uint64_t> findJpegEnd(FileBytes& file, std::uint64_t offset = 0);

}  // namespace playclock
