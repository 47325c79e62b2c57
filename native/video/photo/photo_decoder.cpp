#include "video/photo/photo_decoder.h"

#include <array>
#include <utility>

#include "core/pool.h"
#include "decode/photo/jpeg_header.h"
#include "decode/stream_limits.h"
#include "video/damage_reporter.h"
#include "video/photo/heif_decoder.h"
#include "video/photo/jpeg_decoder.h"
#include "video/photo/tiff_decoder.h"

namespace playclock::video {
namespace {

/// With `isStrict`, FFmpeg gives up on damage that it would otherwise conceal in silence.
FramePtr decodeInFfmpeg(PhotoFile& photo, std::uint64_t bytes, bool isStrict) {
  const CodecContextPtr decoder = openPhotoDecoder(photo.header().codec, {}, photo.bytes().name());
  if (isStrict) decoder->err_recognition = AV_EF_EXPLODE | AV_EF_CRCCHECK;
  FramePtr frame = decodeExtents(*decoder, photo.bytes(), std::array{Extent{0, bytes}});
  if (frame) attachProfile(*frame, photo.header().iccProfile);
  return frame;
}

/// libjpeg takes what FFmpeg cannot: the very large, CMYK, arithmetic coding and the damaged.
DecodedPhoto decodeAnyJpeg(PhotoFile& photo) {
  const PictureHeader& header = photo.header();
  if (!header.hasFourInks && isWithinPictureLimits(header.width, header.height)) {
    const std::optional<std::uint64_t> end = findJpegEnd(photo.bytes());
    if (end && !hasJpegDamage(photo.bytes())) {
      if (FramePtr frame = decodeInFfmpeg(photo, *end, false)) return {std::move(frame)};
    }
  }
  DecodedPhoto decoded = decodeJpeg(photo.bytes());
  attachProfile(*decoded.frame, header.iccProfile);
  return decoded;
}

DecodedPhoto decodeAnyPhoto(PhotoFile& photo) {
  const PictureFormat format = photo.header().format;
  if (format == PictureFormat::Jpeg) return decodeAnyJpeg(photo);
  if (format == PictureFormat::Tiff) return decodeTiff(photo.bytes());
  if (format == PictureFormat::Heic || format == PictureFormat::Avif) {
    return decodeHeif(photo.bytes(), format);
  }
  const std::optional<WarningKind> flaw = photo.header().flaw;
  const bool isCutOff = flaw == WarningKind::Truncated;
  if (FramePtr frame = decodeInFfmpeg(photo, 0, true)) return {std::move(frame), flaw};
  if (FramePtr frame = decodeInFfmpeg(photo, 0, false)) {
    return {std::move(frame), flaw.value_or(WarningKind::Damaged)};
  }
  throw undecodable(photo.bytes(), format, isCutOff ? "the file is cut off" : "");
}

}  // namespace

FramePtr decodePhoto(PhotoFile& photo, const Source& source) {
  const BlockingScope mayTakeLong;
  DecodedPhoto decoded = decodeAnyPhoto(photo);
  if (decoded.flaw) warnOfFlaw(source, *decoded.flaw, "picture");
  if (photo.header().isPreview) {
    source.warn(WarningKind::Unsupported,
                "Only the preview in " + source.name() +
                    " is shown: raw photos, and TIFF pages after the first, are not supported");
  }
  AVFrame& frame = *decoded.frame;
  const PictureHeader& header = photo.header();
  if (header.primaries != AVCOL_PRI_UNSPECIFIED) frame.color_primaries = header.primaries;
  if (header.transfer != AVCOL_TRC_UNSPECIFIED) frame.color_trc = header.transfer;
  // Video would be taken for BT.709 at this size, and a curve that is not stated for BT.1886.
  if (frame.colorspace == AVCOL_SPC_UNSPECIFIED) frame.colorspace = AVCOL_SPC_BT470BG;
  if (frame.color_trc == AVCOL_TRC_UNSPECIFIED) frame.color_trc = AVCOL_TRC_IEC61966_2_1;
  return std::move(decoded.frame);
}

}  // namespace playclock::video
