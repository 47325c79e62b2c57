#include "video/window_layout.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace playclock::video {
namespace {

/// The whole pixels of one axis that reach into the window, and where they lie from its centre.
struct Run {
  int first;
  int count;
  double centre;
  double length;
};

Run visibleRun(double pixels, double shown, double wall, double tileStart, double tile) {
  constexpr double kRounding = 1e-6;
  const double origin = (wall - shown) / 2 - tileStart * wall;
  const double scale = shown / pixels;
  const double first = std::clamp(std::floor(-origin / scale + kRounding), 0.0, pixels);
  const double end = std::clamp(std::ceil((tile - origin) / scale - kRounding), 0.0, pixels);
  return {static_cast<int>(first), static_cast<int>(end - first),
          origin + (first + end) / 2 * scale - tile / 2, (end - first) * scale};
}

}  // namespace

std::optional<Placement> place(Size image, double pixelAspect, Size window,
                               const WindowLayout& layout) {
  if (window.width < 1 || window.height < 1) return std::nullopt;
  const Size tile = layout.isSideways() ? Size{window.height, window.width} : window;
  const Size wall{tile.width / layout.cropWidth, tile.height / layout.cropHeight};
  const Size shown = fitted(image.width * pixelAspect / image.height, wall, layout.fit);
  const Run across = visibleRun(image.width, shown.width, wall.width, layout.cropX, tile.width);
  const Run down = visibleRun(image.height, shown.height, wall.height, layout.cropY, tile.height);
  if (across.count <= 0 || down.count <= 0) return std::nullopt;

  double x = across.centre;
  double y = down.centre;
  for (int turned = 0; turned < layout.rotationDegrees; turned += 90) y = std::exchange(x, -y);
  return Placement{{across.first, down.first, across.count, down.count},
                   {static_cast<float>(window.width / 2 + x - across.length / 2),
                    static_cast<float>(window.height / 2 + y - down.length / 2),
                    static_cast<float>(across.length), static_cast<float>(down.length)}};
}

}  // namespace playclock::video
