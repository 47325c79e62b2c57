#include "video/pixels.h"

extern "C" {
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include "video/converter.h"

namespace playclock::video::pixels {
namespace {

constexpr unsigned kWholeWeight = 256;

AVPixelFormat formatOf(const AVFrame& frame) { return static_cast<AVPixelFormat>(frame.format); }

int planesOf(const AVFrame& frame) { return av_pix_fmt_count_planes(formatOf(frame)); }

int rowBytes(const AVFrame& frame, int plane, int width) {
  return width == 0 ? 0 : av_image_get_linesize(formatOf(frame), width, plane);
}

int rows(int plane, int height) { return plane == 0 ? height : (height + 1) / 2; }

std::uint8_t* row(const AVFrame& frame, int plane, int index) {
  return frame.data[plane] + std::ptrdiff_t{index} * frame.linesize[plane];
}

void blendRow(const std::uint8_t* __restrict from, const std::uint8_t* __restrict to,
              std::uint8_t* __restrict into, int count, std::uint16_t weight) {
  const auto rest = static_cast<std::uint16_t>(kWholeWeight - weight);
  const auto blend = [=](int i) {
    const auto sum = static_cast<std::uint16_t>(from[i] * rest + to[i] * weight + kWholeWeight / 2);
    into[i] = static_cast<std::uint8_t>(sum / kWholeWeight);
  };
  // At -O2, GCC vectorises only loops whose length it knows to be a whole number of vectors.
  const int bulk = count & ~15;
  for (int i = 0; i < bulk; ++i) blend(i);
  for (int i = bulk; i < count; ++i) blend(i);
}

template <typename Sample>
void unpremultiplyRow(Sample* pixel, int width) {
  constexpr std::uint32_t kOpaque = std::numeric_limits<Sample>::max();
  for (int x = 0; x < width; ++x, pixel += 4) {
    const std::uint32_t alpha = pixel[3];
    if (alpha == 0 || alpha == kOpaque) continue;
    for (Sample& color : std::span(pixel, 3)) {
      color = static_cast<Sample>(std::min((color * kOpaque + alpha / 2) / alpha, kOpaque));
    }
  }
}

void fillAlpha(AVFrame& frame, const AVFrame& alpha, bool isLimitedRange) {
  const int extraBits = av_pix_fmt_desc_get(formatOf(alpha))->comp[0].depth - 8;
  for (int y = 0; y < frame.height; ++y) {
    const std::uint8_t* from = row(alpha, 0, y * alpha.height / frame.height);
    std::uint8_t* into = row(frame, 0, y) + 3;
    for (int x = 0; x < frame.width; ++x, into += 4) {
      const int at = x * alpha.width / frame.width;
      const int code =
          extraBits > 0 ? reinterpret_cast<const std::uint16_t*>(from)[at] >> extraBits : from[at];
      *into = std::clamp(isLimitedRange ? (code - 16) * 255 / 219 : code, 0, 255);
    }
  }
}

}  // namespace

FramePtr black(AVPixelFormat format, int width, int height) {
  FramePtr frame = allocateFrame(format, width, height);
  std::array<std::ptrdiff_t, 4> strides{};
  std::copy_n(std::begin(frame->linesize), strides.size(), strides.begin());
  check(av_image_fill_black(frame->data, strides.data(), format,
                            format == AV_PIX_FMT_YUV420P ? AVCOL_RANGE_MPEG : AVCOL_RANGE_JPEG,
                            width, height),
        "Clearing a picture");
  return frame;
}

FramePtr padded(const AVFrame& frame, int width, int height) {
  FramePtr result = black(formatOf(frame), width, height);
  // Even offsets keep the chroma planes in step.
  const int left = (width - frame.width) / 2 & ~1;
  const int top = (height - frame.height) / 2 & ~1;
  for (int plane = 0; plane < planesOf(frame); ++plane) {
    av_image_copy_plane(row(*result, plane, rows(plane, top)) + rowBytes(frame, plane, left),
                        result->linesize[plane], frame.data[plane], frame.linesize[plane],
                        rowBytes(frame, plane, frame.width), rows(plane, frame.height));
  }
  return result;
}

FramePtr blended(const AVFrame& from, const AVFrame& to, double mix) {
  FramePtr result = allocateFrame(formatOf(to), to.width, to.height);
  const auto weight = static_cast<std::uint16_t>(std::lround(mix * kWholeWeight));
  for (int plane = 0; plane < planesOf(to); ++plane) {
    const int count = rowBytes(to, plane, to.width);
    for (int y = 0; y < rows(plane, to.height); ++y) {
      blendRow(row(from, plane, y), row(to, plane, y), row(*result, plane, y), count, weight);
    }
  }
  return result;
}

void paste(const AVFrame& part, AVFrame& canvas, int left, int top) {
  const int width = std::min(part.width, canvas.width - left);
  const int height = std::min(part.height, canvas.height - top);
  if (width <= 0 || height <= 0) return;
  const AVPixFmtDescriptor& format = *av_pix_fmt_desc_get(formatOf(canvas));
  for (int plane = 0; plane < planesOf(canvas); ++plane) {
    const bool isChroma = plane == 1 || plane == 2;
    const int across = isChroma ? format.log2_chroma_w : 0;
    const int down = isChroma ? format.log2_chroma_h : 0;
    std::uint8_t* corner =
        row(canvas, plane, top >> down) + rowBytes(canvas, plane, left >> across << across);
    av_image_copy_plane(corner, canvas.linesize[plane], part.data[plane], part.linesize[plane],
                        rowBytes(part, plane, width), AV_CEIL_RSHIFT(height, down));
  }
}

void attachAlphaPlane(AVFrame& frame, const AVFrame& alpha) {
  const std::string name = av_get_pix_fmt_name(formatOf(frame));
  const AVPixelFormat format = av_get_pix_fmt(("yuva" + name.substr(3)).c_str());
  AVBufferRef** slot = std::ranges::find(frame.buf, nullptr);
  // FFmpeg 5.1 asks for a frame that is not const, though it changes nothing.
  const AVBufferRef* plane = av_frame_get_plane_buffer(const_cast<AVFrame*>(&alpha), 0);
  if (alpha.format != frame.format || alpha.width != frame.width || alpha.height != frame.height ||
      format == AV_PIX_FMT_NONE || slot == std::end(frame.buf) || plane == nullptr) {
    return;
  }
  *slot = allocated(av_buffer_ref(plane));
  frame.data[3] = alpha.data[0];
  frame.linesize[3] = alpha.linesize[0];
  frame.format = format;
}

FramePtr withAlpha(FramePtr frame, const AVFrame& alpha, AVCodecID codec, bool isPremultiplied) {
  Picture color;
  color.frame = std::move(frame);
  FramePtr result = toRgba(color);
  // Only early AVIF files have alpha in limited range. HEVC says so by default, and wrongly.
  fillAlpha(*result, alpha, codec == AV_CODEC_ID_AV1 && alpha.color_range == AVCOL_RANGE_MPEG);
  if (isPremultiplied) unpremultiply(*result);
  return result;
}

void unpremultiply(AVFrame& frame) {
  for (int y = 0; y < frame.height; ++y) {
    if (frame.format == AV_PIX_FMT_RGBA) {
      unpremultiplyRow(row(frame, 0, y), frame.width);
    } else {
      unpremultiplyRow(reinterpret_cast<std::uint16_t*>(row(frame, 0, y)), frame.width);
    }
  }
}

std::size_t packedSize(const AVFrame& frame) {
  return check(av_image_get_buffer_size(formatOf(frame), frame.width, frame.height, 1),
               "Measuring a picture");
}

void pack(const AVFrame& frame, std::span<std::uint8_t> into) {
  check(av_image_copy_to_buffer(into.data(), static_cast<int>(into.size()), frame.data,
                                frame.linesize, formatOf(frame), frame.width, frame.height, 1),
        "Copying a picture");
}

}  // namespace playclock::video::pixels
