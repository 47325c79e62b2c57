#pragma once

#include <cstdint>
#include <optional>

#include "decode/audio_start.h"
#include "decode/container.h"

namespace playclock {

/// What a container's headers say of its sound. Frames count from the first that is to be heard.
struct StatedLength {
  struct Range {
    std::int64_t from = 0;
    std::int64_t to = 0;
  };

  std::optional<std::int64_t> frames;
  bool exact = false;
  /// The encoder's padding, where the headers give it and not the last packets.
  std::optional<Range> padding;
  /// The mean size of a packet, if the bit rate is known to be constant.
  std::optional<double> constantPacketBytes;
  /// The count that the encoder wrote. With fewer, the file is cut short.
  std::optional<std::int64_t> promisedFrames;
  /// How many fewer there may be even so, where the header gives only a rough duration.
  std::int64_t promiseSlack = 0;
};

/// `source` is opened again where only a second look at the header gives the length to the frame.
StatedLength findStatedLength(Container& container, AVStream& stream, const AudioStart& start,
                              Source& source, const CancelToken& cancel);

/// The duration that a muxer wrote when it finished a file, and by how much it may be too long.
struct RoughDuration {
  std::int64_t nanos = 0;
  std::int64_t slackNanos = 0;
};
std::optional<RoughDuration> findRoughDuration(const Container& container);

/// The container's time at which a video stream ends, and whether that is exact.
struct StatedEnd {
  std::int64_t nanos = 0;
  bool exact = false;
};
std::optional<StatedEnd> findStatedVideoEnd(const Container& container, AVStream& stream);

/// The frames that a packet's side data says to drop from its end.
std::int64_t paddingOf(const AVPacket& packet);

/// A header's time in nanoseconds, unless it is absent or beyond belief.
std::optional<std::int64_t> plausibleNanos(std::int64_t ticks, AVRational timeBase);

}  // namespace playclock
