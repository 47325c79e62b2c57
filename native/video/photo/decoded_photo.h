#pragma once

#include <optional>
#include <string>

#include "core/warning.h"
#include "decode/ffmpeg.h"
#include "decode/photo/picture_header.h"

namespace playclock::video {

/// A photo as it is stored. The frame carries its colour tags and its ICC profile.
struct DecodedPhoto {
  FramePtr frame;
  /// `Damaged` or `Truncated` if a part of it had to be made up.
  std::optional<WarningKind> flaw{};
};

/// Gives the frame a copy of the profile, unless that is empty.
void attachProfile(AVFrame& frame, std::span<const std::uint8_t> iccProfile);
/// The error for a photo of which nothing can be shown. `detail` may be empty.
Error undecodable(const FileBytes& file, PictureFormat format, const std::string& detail);
/// A decoder of pictures that come with no demuxer.
CodecContextPtr openPhotoDecoder(AVCodecID codec, std::span<const std::uint8_t> configuration,
                                 const std::string& sourceName, int threads = 1);
/// Decodes one picture from those parts of the file, or gives null. The decoder can be used again.
FramePtr decodeExtents(AVCodecContext& decoder, FileBytes& file, std::span<const Extent> extents);

}  // namespace playclock::video
