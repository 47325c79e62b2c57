#pragma once

#include <cstdint>
#include <map>

#include "decode/ffmpeg.h"

namespace playclock {

/// Follows the MPEG-TS that `Muxer` writes. A stream cannot change its codec, so each codec has a
/// stream of its own there, and those of one kind take turns.
class StreamTurns {
 public:
  /// The programme number that marks such a stream.
  static constexpr int kProgramme = 0x5043;

  [[nodiscard]] static bool areTakenIn(const AVFormatContext& context);

  /// Whether `packet` shows that it is the turn of `stream`. A demuxer holds back the last packets
  /// of a turn until the next, and those do not.
  bool isTurnOf(const AVStream& stream, const AVPacket& packet);

 private:
  std::map<AVMediaType, std::int64_t> furthestOffsets_;
};

}  // namespace playclock
