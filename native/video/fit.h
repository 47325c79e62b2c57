#pragma once

#include <cstdint>

namespace playclock::video {

enum class Fit : std::uint8_t { Contain, Cover, Stretch };

struct Size {
  double width = 0;
  double height = 0;
};

/// The size at which a picture of `aspect`, its width over its height, fills `area`.
constexpr Size fitted(double aspect, Size area, Fit fit) {
  if (fit == Fit::Stretch) return area;
  const bool isWider = aspect > area.width / area.height;
  if (isWider == (fit == Fit::Contain)) return {area.width, area.width / aspect};
  return {area.height * aspect, area.height};
}

}  // namespace playclock::video
