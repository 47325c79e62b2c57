#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "source/camera_session.h"
#include "source/muxer.h"
#include "source/nut_muxer.h"
#include "source/pcm_transcoder.h"

namespace playclock {

/// Turns the packets of one session after another into one byte stream. One thread at a time uses
/// it. Its methods throw `Error`.
class CameraPackager {
 public:
  /// Goes on with a new session from where the last one ended. The first one decides, by `prompt`,
  /// whether this is a stream whose pictures are shown at once.
  void join(const CameraSession& session, bool prompt);
  /// Takes a packet of the session that joined last.
  void write(AVPacket& packet, const AVStream& from);
  void finish() { muxer_.finish(); }
  /// The bytes written since the last call.
  std::vector<std::uint8_t> take() { return prompt_ ? promptMuxer_.take() : muxer_.take(); }

  /// The end of what has been written, on the first session's clock.
  [[nodiscard]] std::optional<std::int64_t> reachedNanos() const { return reachedNanos_; }
  /// Of a prompt stream: the media time of the newest picture.
  [[nodiscard]] std::int64_t edgeNanos() const { return edgeNanos_; }

 private:
  void writePromptly(AVPacket& packet, const AVStream& from);

  bool prompt_ = false;
  Muxer muxer_{false};
  NutMuxer promptMuxer_;
  std::optional<PcmTranscoder> transcoder_;
  bool hasSound_ = false;
  bool pictureIsFirst_ = false;
  std::int64_t shiftNanos_ = 0;
  std::optional<std::int64_t> reachedNanos_;
  std::int64_t edgeNanos_ = 0;
  std::optional<std::int64_t> pictureCameNanos_;  // On the monotonic clock.
};

}  // namespace playclock
