#pragma once

#include <cstdint>
#include <optional>

#include "timeline/layout.h"

namespace playclock {

/// Finds what is on at a time, by walking from the anchor or the waypoint, which it may move.
Lookup walkTo(const Layout& layout, std::int64_t ticks, std::optional<Waypoint>& waypoint);

}  // namespace playclock
