#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "timeline/play.h"

namespace playclock::video {

/// Where a Player's clock was last seen, and how it goes on from there. Positions are media
/// nanoseconds times the sign of the rate, so that they rise in either direction.
struct Playhead {
  std::int64_t position = 0;
  /// The reading of the monotonic clock from which it moves on.
  std::int64_t sinceNanos = 0;
  /// Never negative. 0 while stopped, and on a time base that does not run by itself.
  double speed = 0;
  /// Nothing that begins here or later is presented.
  std::int64_t limit = kOpenEnd;

  [[nodiscard]] std::int64_t at(std::int64_t nowNanos) const {
    const auto elapsed = static_cast<double>(std::max<std::int64_t>(nowNanos - sinceNanos, 0));
    return std::min<std::int64_t>(position + std::llround(elapsed * speed), limit);
  }

  /// When it reaches `target`, on the monotonic clock. Empty if it never does.
  [[nodiscard]] std::optional<std::int64_t> arrival(std::int64_t target) const {
    if (speed == 0 || target >= limit) return std::nullopt;
    constexpr double kFarNanos = 1e18;
    const double wait = std::ceil(static_cast<double>(target - position) / speed);
    return sinceNanos + static_cast<std::int64_t>(std::min(wait, kFarNanos));
  }
};

}  // namespace playclock::video
