#pragma once

#include <cstdint>
#include <optional>

#include "video/filter_chain.h"
#include "video/picture.h"

namespace playclock::video {

/// Upright pixels, ready to show. YUV is in limited range.
struct Image {
  SharedFrame frame;  ///< Null for none.
  double pixelAspect = 1;
  ColorMatrix matrix = ColorMatrix::Rgb;
};

/// What a picture is to be turned into. Sizes are of the upright picture.
struct Conversion {
  AVPixelFormat format = AV_PIX_FMT_YUV420P;
  ColorMatrix matrix = ColorMatrix::Bt601;  ///< For YUV formats.
  int width = 0;
  int height = 0;
  /// The shares of its width and height to keep, about its centre.
  double keptWidth = 1;
  double keptHeight = 1;

  /// Rounds with care, which is slower, because a conversion of colours will magnify any error.
  bool isPrecise = false;

  bool operator==(const Conversion&) const = default;
};

/// Crops, scales, converts and turns pictures, and makes their colours sRGB. A picture that needs
/// none of that is not copied. One thread at a time uses it.
class Converter {
 public:
  SharedFrame convert(const PicturePtr& picture, const Conversion& conversion);

 private:
  Picture inSrgb(const Picture& picture, const Conversion& conversion);

  std::optional<FilterChain> colorChain_;
  std::optional<FilterChain> chain_;
  // A fade asks for the same still many times.
  std::weak_ptr<const Picture> lastPicture_;
  Conversion lastConversion_;
  SharedFrame lastResult_;
};

/// The picture as it is stored, in RGBA pixels of its own.
FramePtr toRgba(const Picture& picture);
/// A frame with pixels of its own, not yet filled.
FramePtr allocateFrame(AVPixelFormat format, int width, int height);

}  // namespace playclock::video
