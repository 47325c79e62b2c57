#include "video/compositor.h"

#include <algorithm>
#include <cmath>

#include "decode/limits.h"
#include "video/pixels.h"

namespace playclock::video {
namespace {

struct Canvas {
  Conversion whole;
  double pixelAspect = 1;
  Fit fit = Fit::Contain;
};

/// A length that follows from another. It is even for YUV, where most encoders need that.
int derivedSide(double length, AVPixelFormat format, int most = limits::kMaxPictureSide) {
  if (length >= most) return most;
  const int unit = format == AV_PIX_FMT_YUV420P ? 2 : 1;
  return std::min(std::max(static_cast<int>(std::lround(length / unit)), 1) * unit, most);
}

Canvas canvasFor(const Picture& picture, const FrameSpec& spec) {
  const bool keepsMatrix =
      spec.format == AV_PIX_FMT_YUV420P && picture.matrix() != ColorMatrix::Rgb;
  Canvas canvas{{spec.format, keepsMatrix ? picture.shownMatrix() : ColorMatrix::Bt601, spec.width,
                 spec.height}};
  if (spec.width > 0 && spec.height > 0) {
    canvas.fit = spec.fit;
  } else if (spec.width > 0) {
    canvas.whole.height = derivedSide(spec.width / picture.aspect(), spec.format);
  } else if (spec.height > 0) {
    canvas.whole.width = derivedSide(spec.height * picture.aspect(), spec.format);
  } else {
    canvas.whole.width = picture.width();
    canvas.whole.height = picture.height();
    canvas.pixelAspect = picture.pixelAspect();
  }
  return canvas;
}

SharedFrame place(Converter& converter, const PicturePtr& picture, const Canvas& canvas) {
  const Conversion& whole = canvas.whole;
  if (!picture) return pixels::black(whole.format, whole.width, whole.height);
  const Size area{static_cast<double>(whole.width), static_cast<double>(whole.height)};
  const Size size = fitted(picture->aspect() / canvas.pixelAspect, area, canvas.fit);
  // Shapes that differ only by the rounding of a side get no bars and lose no edge.
  const double rounding = 1.0 + std::max(area.width / area.height, area.height / area.width);
  if (std::abs(size.width - area.width) + std::abs(size.height - area.height) <= rounding) {
    return converter.convert(picture, whole);
  }
  Conversion part = whole;
  if (canvas.fit == Fit::Cover) {
    part.keptWidth = area.width / size.width;
    part.keptHeight = area.height / size.height;
    return converter.convert(picture, part);
  }
  part.width = derivedSide(size.width, whole.format, whole.width);
  part.height = derivedSide(size.height, whole.format, whole.height);
  return pixels::padded(*converter.convert(picture, part), whole.width, whole.height);
}

Image forWindow(Converter& converter, const PicturePtr& picture, int longestSide) {
  if (!picture) return {};
  // SDL knows two matrices. A still is converted once, and so can keep all its colour.
  const ColorMatrix matrix = picture->shownMatrix();
  const bool asYuv = (matrix == ColorMatrix::Bt601 || matrix == ColorMatrix::Bt709) &&
                     !picture->isStill() && !picture->hasAlpha();
  const Conversion conversion{asYuv ? AV_PIX_FMT_YUV420P : AV_PIX_FMT_RGBA, matrix,
                              std::min(picture->width(), longestSide),
                              std::min(picture->height(), longestSide)};
  return {converter.convert(picture, conversion),
          picture->aspect() * conversion.height / conversion.width,
          asYuv ? matrix : ColorMatrix::Rgb};
}

}  // namespace

Image Compositor::compose(const Scene& scene, const FrameSpec& spec) {
  const Canvas canvas = canvasFor(scene.picture ? *scene.picture : *scene.outgoing, spec);
  SharedFrame frame = place(picture_, scene.picture, canvas);
  if (scene.mix < 1) {
    frame = pixels::blended(*place(outgoing_, scene.outgoing, canvas), *frame, scene.mix);
  } else {
    outgoing_ = {};
  }
  const bool isYuv = spec.format == AV_PIX_FMT_YUV420P;
  return {frame, canvas.pixelAspect, isYuv ? canvas.whole.matrix : ColorMatrix::Rgb};
}

Slide Compositor::makeSlide(const Scene& scene, int longestSide) {
  if (!scene.outgoing) outgoing_ = {};
  return {forWindow(picture_, scene.picture, longestSide),
          forWindow(outgoing_, scene.outgoing, longestSide), scene.mix};
}

}  // namespace playclock::video
