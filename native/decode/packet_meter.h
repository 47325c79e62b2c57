#pragma once

#include <memory>
#include <optional>

#include "decode/ffmpeg.h"
#include "decode/quirks.h"

namespace playclock {

/// The rate in the header of an MPEG audio or ADTS packet, or 0 if it begins with none. Nothing for
/// any other codec.
std::optional<int> headerSampleRate(AVCodecID codec, const AVPacket& packet);

/// Tells how many frames an audio packet holds, without decoding it. Give it packets in order.
class PacketMeter {
 public:
  /// `sampleRate` and `usualFrames` are those of the first decoded packet. `timing` says whether
  /// the packets' own durations come from FFmpeg's parser, and so show a change of rate.
  PacketMeter(const AVCodecParameters& codec, AVRational timeBase, Timing timing, int sampleRate,
              int usualFrames);

  /// In frames at `sampleRate`: a fraction only after the stream has changed its rate.
  double measure(const AVPacket& packet);
  /// False if `measure` is only the container's rounded word.
  [[nodiscard]] bool isExact() const;
  /// The frames in that many bytes of PCM or ADPCM, rounded down to whole blocks, or else 0.
  [[nodiscard]] std::int64_t framesInBytes(std::int64_t bytes) const;

 private:
  [[nodiscard]] double measureFixed(const AVPacket& packet) const;
  [[nodiscard]] double statedFrames(const AVPacket& packet) const;

  PacketSizing sizing_;
  Timing timing_;
  int sampleRate_;
  int usualFrames_;
  double framesPerTick_;
  CodecContextPtr context_;  // Never opened: it only carries the parameters.
  std::unique_ptr<AVCodecParserContext, FreeByValue<av_parser_close>> parser_;
};

}  // namespace playclock
