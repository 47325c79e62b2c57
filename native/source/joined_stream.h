#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "source/aac_framing.h"
#include "source/demuxed_segment.h"
#include "source/muxer.h"

namespace playclock {

/// Writes segments that have been given their times as one interleaved byte stream. Its sound has
/// no overlap, and no hole if MPEG-TS carries it, so a reader that counts samples stays with the
/// pictures. One thread at a time uses it.
class JoinedStream {
 public:
  /// A tag, and the offset in the whole stream of the media that it goes with.
  struct Mark {
    TimedTag tag;
    std::int64_t offset = 0;
  };

  /// Says where the stream begins. Sound that begins well after that is led in with silence.
  void beginAt(std::int64_t nanos) { beginNanos_ = nanos; }
  /// Gives the stream a silent track of AAC, if it has no sound and nothing has been written.
  void standInForSound();

  /// Takes the packets, with `shiftNanos` added to their times. If `exact`, the sound is put at its
  /// time to the nearest frame, where otherwise jitter is ignored. Returns false if a track had to
  /// be left out, because a reader could not follow the stream to its codec.
  bool add(DemuxedSegment& segment, std::int64_t shiftNanos, bool exact);
  /// Says that no sound will come for the time before `nanos`.
  void silenceUntil(std::int64_t nanos);

  /// Writes what is due before `nanos`.
  void writeUntil(std::int64_t nanos);
  void finish();

  /// What has been written since the last call.
  std::vector<std::uint8_t> takeBytes();
  std::vector<Mark> takeMarks();
  [[nodiscard]] bool hasPictures() const { return pictures_.latest != nullptr; }
  [[nodiscard]] bool hasSound() const { return sound_.latest != nullptr; }

 private:
  struct Queued {
    PacketPtr packet;
    std::shared_ptr<const StreamCoding> coding;
  };
  struct Track {
    std::deque<Queued> queue;
    /// The coding of the last packet to be queued, and the one that the muxer knows.
    std::shared_ptr<const StreamCoding> latest;
    std::shared_ptr<const StreamCoding> declared;
    std::optional<std::int64_t> endNanos;
  };

  [[nodiscard]] bool accepts(const Track& track, const SegmentTrack& packets) const;
  [[nodiscard]] bool canChangeCodec() const;
  [[nodiscard]] bool canStandIn() const;
  /// Makes the sound silent AAC, until more of its own comes.
  void takeStandIn();
  void addSound(SegmentTrack& sound, std::int64_t shiftNanos, bool exact);
  void addPictures(SegmentTrack& pictures, std::int64_t shiftNanos);
  bool mustCorrect(std::int64_t leadNanos, std::int64_t frameNanos);
  void queueSound(PacketPtr packet);
  void declare(Track& track);
  void markUntil(std::int64_t nanos);
  void collect();

  Muxer muxer_{false};
  Track sound_;
  Track pictures_;
  std::optional<AacFraming> framing_;
  std::multimap<std::int64_t, std::vector<std::uint8_t>> tags_;
  std::vector<Mark> marks_;
  std::vector<std::uint8_t> bytes_;
  std::int64_t bytesWritten_ = 0;
  std::int64_t beginNanos_ = 0;
  /// How far the last packet of sound was from its timestamp, and for how long that has been much.
  std::int64_t lastLeadNanos_ = 0;
  std::int64_t astrayNanos_ = 0;
  std::int64_t lastPictureDts_ = 0;
  bool correcting_ = false;
  bool awaitingKey_ = false;
  bool begun_ = false;
};

}  // namespace playclock
