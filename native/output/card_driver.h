#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "clock/card_clock.h"
#include "mix/mixer.h"
#include "output/late_buffer.h"

namespace playclock {

/// Runs one output's mixer and clock in real time: from a card's callbacks or, with no card, into
/// nothing at the pace of the monotonic clock.
///
/// A card that was given up may still call, so each call names its card, and only the current one
/// is heard. The supervising thread calls everything but `callBack`.
class CardDriver {
 public:
  using CardId = std::int64_t;

  CardDriver(std::shared_ptr<Mixer> mixer, std::int64_t offsetNanos);

  /// Hands the mixer to a card that is about to start.
  void attach(CardId card, PcmFormat format, std::int64_t nominalDelayNanos);
  /// Takes it back. The time runs on.
  void detach();
  /// With no card: mixes what is due within `aheadNanos`, and throws it away.
  void pace(PcmFormat format, std::int64_t aheadNanos);

  /// The audio callback. It never locks, allocates, logs, does I/O or calls JavaScript. Returns
  /// false if the card should stop calling.
  bool callBack(CardId card, std::span<float> samples, const CardClock::Callback& report) noexcept;

  [[nodiscard]] CardClock& clock() noexcept { return clock_; }
  /// Frames given to a card or thrown away by `pace`.
  [[nodiscard]] std::int64_t framesMixed() const noexcept { return framesMixed_.load(); }
  /// The longest recent time from a moment to when the first frame unmixed at it is heard.
  [[nodiscard]] std::int64_t leadNanos() const noexcept { return leadNanos_.load(); }
  [[nodiscard]] std::int64_t bufferFrames() const noexcept { return bufferFrames_.load(); }
  /// True if the card takes frames far faster than it could play them, as ALSA's null device does.
  [[nodiscard]] bool racing() const noexcept { return racing_.load(); }

 private:
  static constexpr CardId kNoCard = 0;

  void fill(std::span<float> samples, const CardClock::Callback& report) noexcept;
  void mix(std::span<float> samples, std::int64_t frame, std::int64_t frames,
           std::int64_t nowNanos) noexcept;

  const std::shared_ptr<Mixer> mixer_;
  const std::int64_t offsetNanos_;
  CardClock clock_;
  std::atomic<CardId> card_{kNoCard};
  std::atomic<int> callers_{0};
  std::atomic<std::int64_t> framesMixed_{0};
  std::atomic<std::int64_t> leadNanos_{0};
  std::atomic<std::int64_t> bufferFrames_{0};
  std::atomic<bool> racing_{false};

  int sampleRate_ = 0;
  int channels_ = 0;
  std::int64_t attachedNanos_ = 0;
  std::int64_t attachedFrames_ = 0;
  std::int64_t nominalDelayNanos_ = 0;
  bool pacing_ = false;
  std::vector<float> scrap_;
  LateBuffer late_;
};

}  // namespace playclock
