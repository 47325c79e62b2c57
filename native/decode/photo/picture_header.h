#pragma once

#include <cstdint>
#include <optional>

#include "core/warning.h"
#include "decode/ffmpeg.h"
#include "decode/photo/file_bytes.h"
#include "decode/photo/orientation.h"

namespace playclock {

enum class PictureFormat : std::uint8_t { Jpeg, Png, Webp, Gif, Bmp, Tiff, Heic, Avif };

/// What the headers of a picture file say. FFmpeg's demuxers leave most of it unsaid, and take
/// whatever follows a photo for its second frame.
struct PictureHeader {
  enum class Kind : std::uint8_t {
    Photo,      ///< One picture, which needs no demuxer.
    Animation,  ///< For FFmpeg's demuxer.
    OneFrame,   ///< One picture, but stored as an animation that only that demuxer can unpack.
  };

  /// How an animation's colours go with a second track that holds their alpha.
  enum class AlphaTrack : std::uint8_t { None, Straight, Premultiplied };

  PictureFormat format = PictureFormat::Jpeg;
  AVCodecID codec = AV_CODEC_ID_NONE;
  Kind kind = Kind::Photo;
  int width = 0;
  int height = 0;
  AVRational pixelAspect{0, 1};
  std::optional<Orientation> orientation{};
  Bytes iccProfile{};  ///< Empty also where the decoder will find it.
  AVColorPrimaries primaries = AVCOL_PRI_UNSPECIFIED;
  AVColorTransferCharacteristic transfer = AVCOL_TRC_UNSPECIFIED;
  AlphaTrack alphaTrack = AlphaTrack::None;
  /// A JPEG that FFmpeg would flatten from CMYK without its profile.
  bool hasFourInks = false;
  /// Whether its decoder can make it smaller as it goes, so that a higher limit holds.
  bool isReducible = false;
  /// `Truncated` or `Damaged` if FFmpeg would fill out a picture, or stop early, in silence.
  std::optional<WarningKind> flaw{};
  /// Whether this only stands in for the real picture, as in a camera's raw file.
  bool isPreview = false;
};

/// The format's name as people write it, such as "WebP".
const char* toString(PictureFormat format) noexcept;

/// Recognises a picture file by its first bytes.
bool beginsPicture(std::span<const std::uint8_t> start);
/// How many of them it looks at.
constexpr std::size_t kPictureSignatureBytes = 64;

/// Empty for a run of pictures that is a video. Throws `Limit` if the picture is too large, and
/// `NotMedia` if its header is damaged.
std::optional<PictureHeader> readPictureHeader(FileBytes& file);

}  // namespace playclock
