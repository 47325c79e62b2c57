#pragma once

#include <cstdint>

#include "timeline/layout.h"

namespace playclock {

/// Finds what is on at a time, by walking from the anchor.
Lookup walkTo(const Layout& layout, std::int64_t ticks);

}  // namespace playclock
