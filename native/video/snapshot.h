#pragma once

#include <cstdint>
#include <vector>

#include "video/reel.h"
#include "video/reply.h"

namespace playclock::video {

/// A limit of 0 is none.
struct SnapshotSpec {
  bool jpeg = false;
  int maxWidth = 0;
  int maxHeight = 0;
};

/// Encodes what shows at `mediaNanos` as a PNG or JPEG file, upright and with square pixels. It
/// does not block, and does not hold up the reel while it encodes.
void takeSnapshot(Reel& reel, std::int64_t mediaNanos, SnapshotSpec spec,
                  Reply<std::vector<std::uint8_t>> reply);

}  // namespace playclock::video
