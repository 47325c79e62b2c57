#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "source/joined_stream.h"
#include "source/segment_lane.h"

namespace playclock {

/// Makes one byte stream, with one timeline, of the segments of an HLS presentation. Renditions are
/// matched by their timestamps. Where those break, each rendition waits for the other, and both go
/// on with the same shift. One pool thread at a time uses it. It never waits.
class SegmentJoiner {
 public:
  /// What to take from a rendition's segments.
  enum class Part : std::uint8_t { All, Pictures, Sound };

  struct Segment {
    Part part = Part::All;
    /// A whole file: for fragmented MP4, the header and then the fragment. Empty if it is lost.
    std::vector<std::uint8_t> bytes;
    /// When it begins, for a format with no timestamps, or 0 if that is not known.
    std::int64_t offsetNanos = 0;
    /// Its length in the playlist, for which there is silence if it is lost.
    std::int64_t listedNanos = 0;
    Joint joint = Joint::Continues;
    /// It is the first from another variant, and is refused if its timestamps are for another time.
    bool guessed = false;
    /// Tags that came beside the media, with times from its start.
    std::vector<TimedTag> tags;
    /// No more of its rendition will come.
    bool last = false;
  };

  struct Settings {
    /// The media time at which each rendition begins. With none, there is one that has everything.
    std::map<Part, std::int64_t> startNanos;
    /// After a seek: the shift that was reported for these timestamps, if they have been met.
    std::optional<std::int64_t> shiftNanos;
    /// Whether there is sound, even if the first segments have none.
    bool expectsSound = false;
  };

  enum class Fault : std::uint8_t {
    /// A segment holds no media that can be read, and counts as lost.
    Unreadable,
    Damaged,
    /// Media is missing that no lost segment accounts for.
    Hole,
    /// A track began part-way, or changed to a codec that cannot follow, and is left out.
    Unplayable,
  };

  struct Result {
    std::vector<std::uint8_t> bytes;
    /// Their times are media times.
    std::vector<JoinedStream::Mark> marks;
    std::vector<Fault> faults;
    /// The rendition whose next segment is needed, or nothing at the end.
    std::optional<Part> wanted;
    /// The shift of the first rendition's newest segment, if that has been placed.
    std::optional<std::int64_t> shiftNanos;
    /// Set if a guessed segment was refused: how long after it was due it begins.
    std::optional<std::int64_t> lateNanos;
    bool hasPictures = false;
    bool hasSound = false;
  };

  explicit SegmentJoiner(Settings settings);

  /// Takes segments, and returns the next bytes of the stream. With `last`, every rendition ends.
  Result join(std::vector<Segment> segments, bool last);

 private:
  void take(Segment segment);
  [[nodiscard]] SegmentLane* otherThan(const SegmentLane& lane);
  bool placeOne();
  bool resolve(SegmentLane& lane, SegmentLane& other);
  void splice(std::span<SegmentLane* const> lanes);
  void spliceAlone(SegmentLane& lane, const SegmentLane* other);
  void place(SegmentLane& lane, std::int64_t shiftNanos);
  void write();
  [[nodiscard]] std::optional<Part> wanted() const;

  std::map<Part, SegmentLane> lanes_;
  std::optional<std::int64_t> knownShiftNanos_;
  bool expectsSound_;
  JoinedStream stream_;
  std::vector<Fault> faults_;
  std::optional<std::int64_t> lateNanos_;
  bool begun_ = false;
};

}  // namespace playclock
