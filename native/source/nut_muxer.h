#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "decode/ffmpeg.h"
#include "source/muxer.h"

namespace playclock {

/// Makes the byte stream of a source whose pictures are shown at once (decode/prompt_stream.h).
/// MPEG-TS and Matroska give up a packet only when the next begins, and NUT does as it arrives.
/// One thread at a time uses it. Its methods throw `Error`.
class NutMuxer {
 public:
  /// Adds the sound or the pictures. After the first `write`, their codec must stay the same.
  void declare(const AVCodecParameters& codec, AVRational frameRate = {0, 1});
  /// Takes a packet whose times are in nanoseconds, and returns the time at which it is decoded.
  std::int64_t write(AVPacket& packet, AVMediaType type);
  /// The bytes written since the last call.
  std::vector<std::uint8_t> take();

 private:
  struct Track {
    CodecParametersPtr codec;
    AVRational frameRate;
    std::optional<std::int64_t> lastDts;
  };

  void begin();
  std::vector<Track>::iterator trackFor(AVMediaType type);

  std::vector<Track> tracks_;
  std::vector<std::uint8_t> bytes_;
  CustomIoPtr io_;
  std::unique_ptr<AVFormatContext, FreeByValue<avformat_free_context>> context_;
};

}  // namespace playclock
