#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "decode/container.h"

namespace playclock::video {

/// The transparency of an animated AVIF or HEIC, which is a track of its own. It has its own
/// reader, as the two tracks may lie far apart in the file. One pool thread at a time uses it. Its
/// methods may block, and throw `Error`.
class AlphaTrack {
 public:
  /// `color` is the track that it belongs to.
  AlphaTrack(const std::shared_ptr<Source>& source, const AVStream& color, bool isPremultiplied,
             const CancelToken& cancel);

  /// Replaces a frame of the colour track with one that has its alpha. Returns false, and leaves
  /// the frame, if that alpha cannot be decoded.
  bool addTo(FramePtr& frame);

 private:
  void approach(std::int64_t timestamp);
  FramePtr decode();

  Container container_;
  AVRational colorTimeBase_;
  bool isPremultiplied_;
  AVStream* stream_ = nullptr;  // Null if the file has no such track after all.
  CodecContextPtr codec_;
  FramePtr latest_;
};

}  // namespace playclock::video
