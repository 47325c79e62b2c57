#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "decode/ffmpeg.h"

namespace playclock {

/// How one stream is coded. It outlives its demuxer, and counts time in nanoseconds.
class StreamCoding {
 public:
  explicit StreamCoding(const AVCodecParameters& parameters);

  [[nodiscard]] const AVStream& stream() const { return *stream_; }
  [[nodiscard]] const AVCodecParameters& parameters() const { return *stream_->codecpar; }

 private:
  std::unique_ptr<AVFormatContext, FreeByValue<avformat_free_context>> owner_;
  AVStream* stream_;
};

/// The sound or the pictures of a segment. Every packet has both timestamps and a duration, in
/// nanoseconds, and they run on without a jump.
struct SegmentTrack {
  std::shared_ptr<const StreamCoding> coding;
  std::vector<PacketPtr> packets;
  /// When the first is presented, and when the last has been.
  std::int64_t startNanos = 0;
  std::int64_t endNanos = 0;

  [[nodiscard]] bool empty() const { return packets.empty(); }
};

/// An ID3 tag, and when it applies.
struct TimedTag {
  std::vector<std::uint8_t> bytes;
  std::int64_t nanos = 0;
};

/// The contents of one HLS segment, on its own clock. It is empty if it could not be read.
struct DemuxedSegment {
  SegmentTrack sound;
  SegmentTrack pictures;
  std::vector<TimedTag> tags;
  /// False for packed audio with no timestamp, which simply follows what came before it.
  bool timed = true;
  /// Its header names sound, whether or not there is any.
  bool declaresSound = false;
  bool damaged = false;

  [[nodiscard]] bool empty() const { return sound.empty() && pictures.empty(); }
  [[nodiscard]] std::int64_t startNanos() const;
  [[nodiscard]] std::int64_t endNanos() const;
};

struct DemuxRequest {
  /// A whole file: for fragmented MP4, the header and then the fragment.
  std::span<const std::uint8_t> bytes;
  bool sound = true;
  bool pictures = true;
  /// When it begins, for a format with no timestamps, or 0 if that is not known.
  std::int64_t offsetNanos = 0;
  /// Its length in the playlist. A longer step in its timestamps is a jump, and not a pause.
  std::int64_t listedNanos = 0;
};

DemuxedSegment demuxSegment(const DemuxRequest& request);

}  // namespace playclock
