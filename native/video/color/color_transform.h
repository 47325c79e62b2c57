#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <span>

#include "video/color/color_space.h"
#include "video/color/profiles.h"
#include "video/color/yuv_table.h"

namespace playclock::video {

/// Converts the colours of one colour space to sRGB, through Little CMS. Any thread may use it.
class ColorTransform {
 public:
  /// Null if its colours are sRGB already. The latest few are kept, since every clip of a camera
  /// has the same one. Throws `NotMedia` if its ICC profile cannot be used.
  static std::shared_ptr<const ColorTransform> of(const ColorSpace& space);

  explicit ColorTransform(ColorSpace space);

  [[nodiscard]] bool isHdr() const { return space_.isHdr(); }
  /// Converts a frame of RGBA or RGBA64 in place. It is exact, but not for HDR.
  void apply(AVFrame& frame) const;
  /// The quick way, for video. It is made when it is first asked for.
  [[nodiscard]] const YuvTable& tableFor(ColorMatrix from, ColorMatrix to) const;

 private:
  void toLight(std::span<Rgb> colors) const;
  void toSignal(std::span<Rgb> colors) const;
  [[nodiscard]] bool changesNothing() const;

  ColorSpace space_;
  CmsTransformPtr bytes_;
  CmsTransformPtr words_;
  CmsTransformPtr toLight_;
  CmsTransformPtr toSignal_;
  mutable std::mutex mutex_;
  mutable std::map<std::pair<ColorMatrix, ColorMatrix>, YuvTable> tables_;
};

}  // namespace playclock::video
