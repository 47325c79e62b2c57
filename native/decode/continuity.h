#pragma once

#include <cstdint>
#include <optional>

#include "decode/sound_gap.h"

namespace playclock {

/// Makes one timeline of timestamps that wrap and jump. One stream leads, and runs on without a gap
/// where it jumps. The other follows with the same shift, so that sound and pictures stay together,
/// and demuxers that read them separately agree. Times are nanoseconds, in decoding order.
class Continuity {
 public:
  /// `wrapNanos` is the period of the timestamps, or 0. A step forward of up to `maxGapNanos` is a
  /// real gap, and a longer one is a jump.
  Continuity(std::int64_t wrapNanos, std::int64_t maxGapNanos, bool live = false)
      : wrapNanos_(wrapNanos), maxGapNanos_(maxGapNanos), live_(live), gap_(live, maxGapNanos) {}

  /// Starts afresh after a seek, at a place where both streams have this shift.
  void reset(std::int64_t shiftNanos);

  /// Each returns what to add to the packet's timestamps.
  std::int64_t lead(std::int64_t timeNanos, std::int64_t durationNanos);
  std::int64_t follow(std::int64_t timeNanos, std::int64_t durationNanos);

  /// Notes a packet of the follower in the container's order, before any `follow` for it. While the
  /// leader sends nothing, this keeps it in step, and returns the shifted time that it has reached.
  std::optional<std::int64_t> pass(std::int64_t timeNanos);

  /// True if the follower has jumped first. Read on until this is false, or the input ends.
  [[nodiscard]] bool followerMustWait(std::int64_t timeNanos);
  /// The shift of both streams, unless only one of them has passed a jump.
  [[nodiscard]] std::optional<std::int64_t> settledShift() const;

 private:
  struct Stream {
    std::int64_t shiftNanos = 0;
    std::optional<std::int64_t> nextNanos;
  };

  /// `shiftNanos`, plus the whole periods that bring the time nearest to `nearNanos`.
  [[nodiscard]] std::int64_t unwrap(std::int64_t timeNanos, std::int64_t shiftNanos,
                                    std::optional<std::int64_t> nearNanos) const;
  [[nodiscard]] bool jumps(const Stream& stream, std::int64_t timeNanos) const;

  std::int64_t wrapNanos_;
  std::int64_t maxGapNanos_;
  bool live_;
  SoundGap gap_;
  std::optional<std::int64_t> passedNanos_;   // Unshifted.
  std::optional<std::int64_t> gapFromNanos_;  // The leader's end, or else the follower's start.
  Stream leader_;
  Stream follower_;
  bool leaderHasJumped_ = false;  // And the follower has not yet.
  bool wasHeldOver_ = false;      // The leader's last packet may be from before the gap.
  bool followed_ = false;
  std::optional<std::int64_t> waitingSinceNanos_;
};

}  // namespace playclock
