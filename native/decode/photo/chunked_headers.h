#pragma once

#include <optional>
#include <string_view>

#include "decode/photo/picture_header.h"

/// The headers of the formats whose pictures FFmpeg decodes with no help.
namespace playclock {

constexpr std::string_view kPngSignature = "\x89PNG\r\n\x1a\n";

/// Empty for a stream of PNG files.
std::optional<PictureHeader> readPngHeader(FileBytes& file);
PictureHeader readWebpHeader(FileBytes& file);
PictureHeader readGifHeader(FileBytes& file);
/// Its two letters are not enough to tell.
bool isBmp(std::span<const std::uint8_t> start);
PictureHeader readBmpHeader(FileBytes& file);

}  // namespace playclock
