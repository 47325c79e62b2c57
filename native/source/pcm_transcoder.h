#pragma once

#include <memory>
#include <optional>

#include "core/pcm_stream.h"
#include "decode/ffmpeg.h"
#include "decode/frame_converter.h"

namespace playclock {

/// Decodes a stream of sound into packets of float samples, which every container can carry.
class PcmTranscoder {
 public:
  /// Gives `format`, or else the stream's own. Throws `Unsupported` if there is no decoder.
  PcmTranscoder(const AVStream& sound, std::optional<PcmFormat> format);

  /// Describes the packets that `convert` gives.
  [[nodiscard]] const AVStream& stream() const { return *stream_; }
  [[nodiscard]] PcmFormat format() const { return format_; }
  /// Replaces a packet by its samples. Returns false if it has none, as when it is damaged.
  bool convert(AVPacket& packet);

 private:
  PcmFormat format_;
  CodecContextPtr decoder_;
  FrameConverter converter_;
  FramePtr frame_ = makeFrame();
  std::unique_ptr<AVFormatContext, FreeByValue<avformat_free_context>> streamOwner_;
  AVStream* stream_;
};

/// Whether `Muxer` can pass on a stream of sound as it is, with all that its decoder needs to know.
bool canRepackage(const AVCodecParameters& sound);

}  // namespace playclock
