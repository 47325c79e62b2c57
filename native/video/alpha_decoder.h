#pragma once

#include <cstdint>
#include <deque>
#include <string>

#include "decode/ffmpeg.h"

namespace playclock::video {

/// The transparency of VP8 and VP9 in WebM. It is a second stream of the same codec, carried beside
/// each packet, and FFmpeg's own decoders pass over it. One thread at a time uses it.
class AlphaDecoder {
 public:
  /// Call it with each packet that the picture's decoder is given.
  void push(const AVPacket& packet, const AVStream& stream, const std::string& sourceName);
  /// Adds the frame's alpha to it, if it has any.
  void addTo(AVFrame& frame);
  void flush();

 private:
  CodecContextPtr codec_;
  std::deque<FramePtr> waiting_;
};

}  // namespace playclock::video
