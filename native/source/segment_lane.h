#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "source/demuxed_segment.h"

namespace playclock {

/// How a segment follows the one before it. Each says less about its timestamps than the last.
enum class Joint : std::uint8_t {
  Continues,
  /// It is from another variant, so it may overlap.
  Switches,
  /// The playlist marks a discontinuity.
  Breaks,
  /// Every rendition has moved to another place, and the time between is not to be kept.
  Jumps,
};

/// The segments of one HLS rendition, and how far they have come on the joined timeline. A shift is
/// what is added to a segment's timestamps to put it there.
class SegmentLane {
 public:
  /// A segment, which is empty if it is lost or only says how the next one follows.
  struct Piece {
    DemuxedSegment media;
    Joint joint = Joint::Continues;
    std::int64_t listedNanos = 0;
  };

  explicit SegmentLane(std::int64_t beginNanos) : endNanos_(beginNanos) {}

  void push(Piece piece);
  void close() { closed_ = true; }

  /// Whether it has a segment that has not been placed.
  [[nodiscard]] bool waiting() const { return !pieces_.empty(); }
  [[nodiscard]] bool closed() const { return closed_; }
  [[nodiscard]] bool finished() const { return closed_ && !waiting(); }
  /// Where its media ends, the listed length of what has been lost since, and the two together.
  [[nodiscard]] std::int64_t endNanos() const { return endNanos_; }
  [[nodiscard]] std::int64_t lostNanos() const { return lostNanos_; }
  [[nodiscard]] std::int64_t horizonNanos() const { return endNanos_ + lostNanos_; }
  /// Up to when no more sound can come, if it carries the sound.
  [[nodiscard]] std::int64_t silentUntilNanos() const;
  [[nodiscard]] std::int64_t shiftNanos() const { return shiftNanos_; }
  /// How the next segment follows. The very first one jumps.
  [[nodiscard]] Joint joint() const { return joint_; }
  [[nodiscard]] int jumps() const { return jumps_; }
  /// How far past the horizon a segment would begin, if it would leave a hole or add nothing.
  [[nodiscard]] std::optional<std::int64_t> misses(const DemuxedSegment& media) const;

  // The rest are about the segment that is waiting.

  [[nodiscard]] const DemuxedSegment& next() const { return pieces_.front().media; }
  /// The shift, plus the periods of the 33-bit clock that bring the segment nearest to the horizon.
  [[nodiscard]] std::int64_t unwrapped(std::int64_t shiftNanos) const;
  /// How far past the horizon that shift puts the segment.
  [[nodiscard]] std::int64_t stepNanos(std::int64_t shiftNanos) const;
  /// Whether its timestamps go on from those before it.
  [[nodiscard]] bool continues() const;
  /// Whether that shift leaves a hole which no lost segment accounts for.
  [[nodiscard]] bool leavesHole(std::int64_t shiftNanos) const;
  /// The least shift with which neither its sound nor its pictures overlap those before.
  [[nodiscard]] std::int64_t leastShiftNanos() const;
  /// Moves on past the segment, and returns it.
  DemuxedSegment place(std::int64_t shiftNanos);

 private:
  void passLost();

  std::deque<Piece> pieces_;
  std::int64_t shiftNanos_ = 0;
  std::int64_t endNanos_;
  std::int64_t lostNanos_ = 0;
  /// By how much the last segment fell short of its listed length.
  std::int64_t shortNanos_ = 0;
  std::optional<std::int64_t> soundEndNanos_;
  std::optional<std::int64_t> picturesEndNanos_;
  Joint joint_ = Joint::Jumps;
  int jumps_ = 0;
  bool hadSound_ = false;
  bool closed_ = false;
};

}  // namespace playclock
