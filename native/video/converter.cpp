#include "video/converter.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/error.h"
#include "video/color/color_transform.h"

namespace playclock::video {
namespace {

bool isRgb(AVPixelFormat format) {
  return (av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_RGB) != 0;
}

bool needsNothing(const Picture& picture, const Conversion& to) {
  const bool sameColors =
      isRgb(to.format) || (picture.matrix() == to.matrix && !picture.isFullRange());
  return picture.frame->format == to.format && sameColors && picture.orientation == Orientation{} &&
         picture.width() == to.width && picture.height() == to.height && to.keptWidth == 1 &&
         to.keptHeight == 1;
}

std::string colorOptions(const Picture& picture, const Conversion& to) {
  std::string options;
  if (picture.matrix() != ColorMatrix::Rgb) {
    options += std::string(":in_color_matrix=") + toString(picture.matrix()) +
               ":in_range=" + (picture.isFullRange() ? "pc" : "tv");
  }
  if (!isRgb(to.format)) {
    options += std::string(":out_color_matrix=") + toString(to.matrix) +
               ":out_range=" + (to.format == AV_PIX_FMT_YUVJ420P ? "pc" : "tv");
  }
  // Where the result has no alpha, what is transparent becomes black.
  return picture.hasAlpha() ? options + ":alphablend=uniform_color" : options;
}

std::string turnFilters(const Orientation& orientation) {
  const auto [transposed, leftRight, topBottom] = orientation;
  if (!transposed) return std::string(leftRight ? "hflip" : "null") + (topBottom ? ",vflip" : "");
  if (leftRight) return topBottom ? "transpose=clock_flip" : "transpose=clock";
  return topBottom ? "transpose=cclock" : "transpose=cclock_flip";
}

std::string filtersFor(const Picture& picture, const Conversion& to) {
  // Turning first, as the ffmpeg program does, gives its very dither. Otherwise the turn comes
  // last, when there are fewest pixels and in a format that can be turned.
  const bool turnsFirst = picture.frame->format == AV_PIX_FMT_YUV420P10 &&
                          picture.width() == to.width && picture.height() == to.height;
  const auto size = [swapped = picture.orientation.transposed && !turnsFirst](long w, long h) {
    if (swapped) std::swap(w, h);
    return "w=" + std::to_string(std::max(w, 1L)) + ":h=" + std::to_string(std::max(h, 1L));
  };
  std::string filters = "scale=" + size(to.width, to.height) + ":flags=bicubic" +
                        (to.isPrecise ? "+accurate_rnd+full_chroma_int" : "") +
                        colorOptions(picture, to) + ",format=" + av_get_pix_fmt_name(to.format);
  if (to.keptWidth < 1 || to.keptHeight < 1) {
    const std::string kept = size(std::lround(picture.width() * to.keptWidth),
                                  std::lround(picture.height() * to.keptHeight));
    filters = "crop=exact=1:" + kept + "," + filters;
  }
  const std::string turn = turnFilters(picture.orientation);
  return turnsFirst ? turn + "," + filters : filters + "," + turn;
}

/// A flip only negates the stride, which SDL cannot take.
SharedFrame topRowFirst(SharedFrame frame) {
  if (frame->linesize[0] >= 0) return frame;
  FramePtr copy =
      allocateFrame(static_cast<AVPixelFormat>(frame->format), frame->width, frame->height);
  check(av_frame_copy(copy.get(), frame.get()), "Copying a picture");
  return copy;
}

AVColorSpace tagOf(ColorMatrix matrix) {
  switch (matrix) {
    case ColorMatrix::Bt601:
      return AVCOL_SPC_BT470BG;
    case ColorMatrix::Bt709:
      return AVCOL_SPC_BT709;
    case ColorMatrix::Bt2020:
      return AVCOL_SPC_BT2020_NCL;
    case ColorMatrix::Rgb:
      break;
  }
  return AVCOL_SPC_RGB;
}

/// From 7.1 on the scaler refuses tags that it does not know, even where it need not follow them.
/// It is told the matrix by an option.
FramePtr withPlainTags(const Picture& picture) {
  FramePtr frame(allocated(av_frame_clone(picture.frame.get())));
  frame->color_primaries = AVCOL_PRI_UNSPECIFIED;
  frame->color_trc = AVCOL_TRC_UNSPECIFIED;
  frame->colorspace = tagOf(picture.matrix());
  return frame;
}

FramePtr runFilters(std::optional<FilterChain>& chain, const Picture& picture,
                    const Conversion& to) {
  const std::string filters = filtersFor(picture, to);
  const FramePtr input = withPlainTags(picture);
  if (!chain || !chain->fits(*input, filters)) chain.emplace(*input, filters);
  chain->push(*input);
  FramePtr result = chain->pull();
  if (!result) throw Error(ErrorKind::Internal, "Converting a picture gave no result");
  result->color_primaries = picture.frame->color_primaries;
  result->color_trc = picture.frame->color_trc;
  return result;
}

FramePtr writable(FramePtr frame) {
  check(av_frame_make_writable(frame.get()), "Copying a picture");
  return frame;
}

/// The format in which a picture goes through a `YuvTable`.
AVPixelFormat formatForTable(const Picture& picture) {
  if (picture.hasAlpha()) return AV_PIX_FMT_YUVA444P10;
  return picture.isStill() ? AV_PIX_FMT_YUV444P10 : AV_PIX_FMT_YUV420P10;
}

/// The format in which a picture goes through Little CMS. 16 bits take ten times as long.
AVPixelFormat formatForProfile(const Picture& picture) {
  const auto stored = static_cast<AVPixelFormat>(picture.frame->format);
  return av_pix_fmt_desc_get(stored)->comp[0].depth > 10 ? AV_PIX_FMT_RGBA64 : AV_PIX_FMT_RGBA;
}

}  // namespace

FramePtr allocateFrame(AVPixelFormat format, int width, int height) {
  FramePtr frame = makeFrame();
  frame->format = format;
  frame->width = width;
  frame->height = height;
  check(av_frame_get_buffer(frame.get(), 0), "Allocating a picture");
  return frame;
}

FramePtr toRgba(const Picture& picture) {
  std::optional<FilterChain> chain;
  return writable(runFilters(chain, picture,
                             {.format = AV_PIX_FMT_RGBA,
                              .width = picture.width(),
                              .height = picture.height(),
                              .isPrecise = true}));
}

Picture Converter::inSrgb(const Picture& picture, const Conversion& conversion) {
  // It is made smaller first and larger afterwards, so that the fewest pixels are converted.
  const auto side = [](int own, int wanted, double kept) {
    return static_cast<int>(std::min<double>(own, std::round(wanted / kept)));
  };
  Conversion first{.width = side(picture.width(), conversion.width, conversion.keptWidth),
                   .height = side(picture.height(), conversion.height, conversion.keptHeight)};
  if (picture.orientation.transposed) std::swap(first.width, first.height);
  Picture stored = picture;
  stored.orientation = {};

  Picture result = picture;
  result.colors = nullptr;
  const bool isYuv = picture.matrix() != ColorMatrix::Rgb;
  if (!picture.colors->isHdr() && (picture.isStill() || !isYuv)) {
    first.format = formatForProfile(picture);
    first.isPrecise = true;
    FramePtr frame = writable(runFilters(colorChain_, stored, first));
    picture.colors->apply(*frame);
    result.frame = std::move(frame);
    return result;
  }
  first.format = formatForTable(picture);
  first.matrix = isYuv ? picture.matrix() : ColorMatrix::Bt2020;
  if (!needsNothing(stored, first)) stored.frame = runFilters(colorChain_, stored, first);
  const ColorMatrix shown = isYuv ? picture.shownMatrix() : ColorMatrix::Bt709;
  FramePtr frame = picture.colors->tableFor(first.matrix, shown).apply(*stored.frame);
  frame->colorspace = tagOf(shown);
  frame->color_range = AVCOL_RANGE_MPEG;
  result.frame = std::move(frame);
  return result;
}

SharedFrame Converter::convert(const PicturePtr& picture, const Conversion& conversion) {
  if (!picture->colors && needsNothing(*picture, conversion)) return topRowFirst(picture->frame);
  if (picture == lastPicture_.lock() && conversion == lastConversion_) return lastResult_;

  const Picture srgb = picture->colors ? inSrgb(*picture, conversion) : *picture;
  lastResult_ = topRowFirst(needsNothing(srgb, conversion) ? srgb.frame
                                                           : runFilters(chain_, srgb, conversion));
  lastPicture_ = picture;
  lastConversion_ = conversion;
  return lastResult_;
}

}  // namespace playclock::video
