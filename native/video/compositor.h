#pragma once

#include "video/converter.h"
#include "video/fit.h"
#include "video/scene.h"

namespace playclock::video {

/// The form in which scenes are wanted. A side of 0 follows from the picture.
struct FrameSpec {
  AVPixelFormat format = AV_PIX_FMT_YUV420P;
  int width = 0;
  int height = 0;
  Fit fit = Fit::Contain;
};

/// A scene for a window, whose graphics driver scales and blends the two images.
struct Slide {
  Image picture;
  Image outgoing;
  double mix = 1;
};

/// Turns scenes into pixels for one viewer. One thread at a time uses it.
class Compositor {
 public:
  /// One image of a scene that has a picture. During a crossfade it has the incoming one's form.
  Image compose(const Scene& scene, const FrameSpec& spec);
  /// Images in I420 or RGBA, with no side longer than `longestSide`.
  Slide makeSlide(const Scene& scene, int longestSide);

 private:
  Converter picture_;
  Converter outgoing_;
};

}  // namespace playclock::video
