#pragma once

#include <cstdint>
#include <set>

#include "decode/ffmpeg.h"

namespace playclock {

/// Fills in a stream's size, reordering and parameter sets from a key packet, for a camera that
/// describes its pictures nowhere else. Returns false if the packet does not decode by itself.
bool learnFromKeyPacket(AVStream& video, const AVPacket& packet);

/// Puts the stream's parameter sets in front of a key packet, where the codec allows that. A
/// decoder that is already running then follows a camera that has come back with another size.
void prependParameterSets(const AVCodecParameters& video, AVPacket& packet);

/// Works out decoding times, which FFmpeg cannot for pictures that it has not probed.
class DecodingTimes {
 public:
  /// The decoder holds back `reordered` pictures.
  explicit DecodingTimes(int reordered) : reordered_(reordered) {}

  /// The decoding time of the next packet, which is presented at `pts`.
  std::int64_t next(std::int64_t pts);

 private:
  std::int64_t reordered_;
  std::multiset<std::int64_t> waiting_;
};

}  // namespace playclock
