#include "video/picture.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <string_view>

namespace playclock::video {
namespace {

// Past the largest standard-definition picture, untagged video is taken to be BT.709.
constexpr int kLeastHdWidth = 1280;
constexpr int kMostSdHeight = 576;

const AVPixFmtDescriptor& describe(const AVFrame& frame) {
  return *allocated(av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format)));
}

}  // namespace

const char* toString(ColorMatrix matrix) noexcept {
  switch (matrix) {
    case ColorMatrix::Bt601:
      return "bt601";
    case ColorMatrix::Bt709:
      return "bt709";
    case ColorMatrix::Bt2020:
      return "bt2020";
    case ColorMatrix::Rgb:
      break;
  }
  return "rgb";
}

std::size_t bytesOf(const AVFrame& frame) noexcept {
  std::size_t bytes = 0;
  for (const AVBufferRef* buffer : frame.buf) bytes += buffer == nullptr ? 0 : buffer->size;
  return bytes;
}

ColorMatrix Picture::matrix() const {
  if ((describe(*frame).flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0) {
    return ColorMatrix::Rgb;
  }
  switch (frame->colorspace) {
    case AVCOL_SPC_BT709:
    case AVCOL_SPC_SMPTE240M:
      return ColorMatrix::Bt709;
    case AVCOL_SPC_BT470BG:
    case AVCOL_SPC_SMPTE170M:
    case AVCOL_SPC_FCC:
      return ColorMatrix::Bt601;
    case AVCOL_SPC_BT2020_NCL:
    case AVCOL_SPC_BT2020_CL:
      return ColorMatrix::Bt2020;
    default:
      const bool isHd = frame->width >= kLeastHdWidth || frame->height > kMostSdHeight;
      return isHd ? ColorMatrix::Bt709 : ColorMatrix::Bt601;
  }
}

ColorMatrix Picture::shownMatrix() const {
  const ColorMatrix stored = matrix();
  return colors && stored == ColorMatrix::Bt2020 ? ColorMatrix::Bt709 : stored;
}

bool Picture::isFullRange() const {
  return frame->color_range == AVCOL_RANGE_JPEG ||
         std::string_view(describe(*frame).name).starts_with("yuvj");
}

bool Picture::hasAlpha() const { return (describe(*frame).flags & AV_PIX_FMT_FLAG_ALPHA) != 0; }

}  // namespace playclock::video
