#include "video/converter.h"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/error.h"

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

}  // namespace

FramePtr allocateFrame(AVPixelFormat format, int width, int height) {
  FramePtr frame = makeFrame();
  frame->format = format;
  frame->width = width;
  frame->height = height;
  check(av_frame_get_buffer(frame.get(), 0), "Allocating a picture");
  return frame;
}

SharedFrame Converter::convert(const PicturePtr& picture, const Conversion& conversion) {
  if (needsNothing(*picture, conversion)) return topRowFirst(picture->frame);
  if (picture == lastPicture_.lock() && conversion == lastConversion_) return lastResult_;

  const std::string filters = filtersFor(*picture, conversion);
  FilterChain& chain = chain_ && chain_->fits(*picture->frame, filters)
                           ? *chain_
                           : chain_.emplace(*picture->frame, filters);
  chain.push(*picture->frame);
  FramePtr result = chain.pull();
  if (!result) throw Error(ErrorKind::Internal, "Converting a picture gave no result");
  lastResult_ = topRowFirst(std::move(result));
  lastPicture_ = picture;
  lastConversion_ = conversion;
  return lastResult_;
}

}  // namespace playclock::video
