#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/pcm_stream.h"

namespace playclock {

/// The last samples that a card was given too late, in case it did not take them.
///
/// ALSA refuses a write once the card has run dry. PortAudio then drops that buffer, starts the
/// card again, and says only that there was an underrun. The mixer cannot go back, so the samples
/// are sent again from here.
///
/// The audio callback owns it, but for `reset`.
class LateBuffer {
 public:
  /// Empties it, and makes room for a buffer of up to `frames`. A longer one is not kept.
  void reset(PcmFormat format, std::int64_t frames);

  /// The frame that a callback begins at, where the mixer has come to `mixedFrame`.
  [[nodiscard]] std::int64_t nextFrame(std::int64_t mixedFrame, bool underrun) const noexcept;
  /// Begins `samples` with what it holds from `frame` on, and returns how many frames that is.
  std::int64_t copyTo(std::span<float> samples, std::int64_t frame) const noexcept;
  /// Takes note of what a callback sent from `frame`.
  void sent(std::span<const float> samples, std::int64_t frame, bool late) noexcept;

 private:
  std::vector<float> samples_;
  std::int64_t channels_ = 1;
  std::int64_t firstFrame_ = 0;
  std::int64_t endFrame_ = 0;

  std::int64_t sentFirstFrame_ = 0;
  std::int64_t sentEndFrame_ = 0;
  bool sentLate_ = false;
};

}  // namespace playclock
