#pragma once

#include <optional>

#include "video/fit.h"
#include "video/sdl.h"

namespace playclock::video {

struct WindowLayout {
  Fit fit = Fit::Contain;
  int rotationDegrees = 0;  ///< Clockwise: 0, 90, 180 or 270.
  /// The window's part of a wall, in shares of the wall as its viewers see it.
  double cropX = 0;
  double cropY = 0;
  double cropWidth = 1;
  double cropHeight = 1;

  [[nodiscard]] bool isSideways() const { return rotationDegrees % 180 != 0; }
  bool operator==(const WindowLayout&) const = default;
};

struct Placement {
  sdl::Rect source;
  /// Where `source` goes, before it is turned about its own centre.
  sdl::FloatRect target;
};

/// Which pixels of an image show where in a window. Empty if none of them is in this tile.
std::optional<Placement> place(Size image, double pixelAspect, Size window,
                               const WindowLayout& layout);

}  // namespace playclock::video
