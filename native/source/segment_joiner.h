#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "source/muxer.h"

namespace playclock {

/// Makes one byte stream of HLS segments that cannot simply be put end to end: those of separate
/// sound and picture renditions, and fragmented MP4 that is live or changes its header. One pool
/// thread at a time uses it. It never waits.
class SegmentJoiner {
 public:
  /// What to take from a segment. Each of these has a timeline of its own.
  enum class Part : std::uint8_t { All, Pictures, Sound };

  struct Segment {
    Part part = Part::All;
    /// A whole file: for fragmented MP4, the header and then the fragment.
    std::vector<std::uint8_t> bytes;
    /// When it begins, for a format with no timestamps.
    std::int64_t offsetNanos = 0;
  };

  /// Returns the next bytes of the stream. The first call must have a segment of every rendition.
  /// A segment that cannot be read is left out.
  std::vector<std::uint8_t> join(const std::vector<Segment>& segments, bool last);

 private:
  struct Timeline {
    std::int64_t shiftNanos = 0;
    std::optional<std::int64_t> endNanos;
  };

  void splice(Timeline& timeline, std::int64_t startNanos);

  Muxer muxer_{true};
  std::array<Timeline, 3> timelines_;
  std::int64_t latestShiftNanos_ = 0;
};

}  // namespace playclock
