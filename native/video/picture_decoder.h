#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>

#include "video/alpha_decoder.h"
#include "video/alpha_track.h"
#include "video/color/color_tracker.h"
#include "video/damage_reporter.h"
#include "video/deinterlacer.h"
#include "video/packet_backlog.h"
#include "video/picture.h"

namespace playclock::video {

/// What every decoder of one Player shares.
struct DecodeContext {
  CancelToken cancel;
  bool deinterlace = true;
  std::shared_ptr<std::atomic<std::int64_t>> decodedFrames =
      std::make_shared<std::atomic<std::int64_t>>(0);
};

/// A source's pictures in the order of presentation, with rising times. Damaged packets are passed
/// over, with a warning. One pool thread at a time uses it. Its methods may block, and throw
/// `Error`.
class PictureDecoder {
 public:
  PictureDecoder(const std::shared_ptr<Source>& source, DecodeContext context);

  [[nodiscard]] PacketBacklog& packets() { return packets_; }
  [[nodiscard]] const PacketBacklog& packets() const { return packets_; }

  /// Empty at the end. The picture's end is only what it says of itself.
  std::optional<Picture> next();
  /// Goes on from a key frame at or before `nanos`, or from the start.
  void seek(std::int64_t nanos);
  /// Goes on from the last key frame that can give the picture at `nanos`, if that lies ahead.
  /// Returns whether it did.
  bool skipTo(std::int64_t nanos, bool mayWait = true);
  /// Whether it has just been moved to a key frame so near the end that pictures may be lost.
  bool startsTooLate();
  /// Lets `next` leave out pictures that are over by `nanos`, where no other depends on them.
  void hurryTo(std::int64_t nanos);

 private:
  std::optional<Picture> decode();
  std::optional<Picture> decodeStill(PhotoFile& photo);
  void openDecoders();
  void openCodec(const AVCodecParameters& coding);
  void feed();
  Picture describe(FramePtr frame);
  void flush();
  [[nodiscard]] std::int64_t leadNanos() const;
  [[nodiscard]] std::int64_t stampDelayNanos() const;

  std::shared_ptr<Source> source_;
  DecodeContext context_;
  PacketBacklog packets_;
  CodecContextPtr codec_;  // Opened with the first picture, as skipping needs none.
  AVCodecID codecId_ = AV_CODEC_ID_NONE;
  PacketPtr nextCodecsPacket_;  // Waits while the decoder of the last codec is drained.
  AlphaDecoder alpha_;
  std::unique_ptr<AlphaTrack> alphaTrack_;
  ColorTracker colors_;
  DamageReporter damage_;
  Deinterlacer deinterlacer_;
  Orientation orientation_;
  std::optional<std::int64_t> hurryUntilNanos_;
  std::optional<std::int64_t> lastStartNanos_;
  std::int64_t lastEndNanos_ = 0;
  bool interlaced_ = false;
  bool draining_ = false;
};

}  // namespace playclock::video
