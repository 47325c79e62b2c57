#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <span>
#include <vector>

#include "clock/card_clock.h"
#include "output/output.h"

namespace playclock {

/// An output that moves only when told, on the thread that tells it.
///
/// It can stand in for an imperfect card. It then mixes ahead in buffers, and its time is what a
/// real `CardClock` makes of the simulated callbacks, with a reference clock as the monotonic one.
class VirtualOutput final : public Output {
 public:
  struct Flaws {
    double drift = 0;              ///< How much faster than the reference the card runs.
    std::int64_t jitterNanos = 0;  ///< Callbacks come up to this late.
    std::int64_t latencyNanos = 0;
  };

  VirtualOutput(PcmFormat format, std::optional<Flaws> flaws);

  [[nodiscard]] PcmFormat format() const override { return format_; }
  [[nodiscard]] bool paced() const noexcept override { return false; }
  std::int64_t nanos() noexcept override;

  [[nodiscard]] std::int64_t referenceNanos() const noexcept { return referenceAt(heardFrames_); }
  /// How many frames past the one being heard the mixer can be.
  [[nodiscard]] std::int64_t leadFrames() const noexcept;
  /// The most to advance at once: little enough that decoding the next stretch overlaps it.
  [[nodiscard]] std::int64_t maxFrames() const noexcept {
    return Ring::capacityFor(format_.sampleRate) / 4;
  }
  /// The frame that the mixer will have reached after an advance of `frames`.
  [[nodiscard]] std::int64_t mixedAfter(std::int64_t frames) const noexcept;
  /// Moves on by the frames that fit in `heard`, and fills it with them.
  void advance(std::span<float> heard);

 private:
  [[nodiscard]] std::int64_t referenceAt(std::int64_t frame) const noexcept;
  void callBack();

  const PcmFormat format_;
  const std::optional<Flaws> flaws_;
  const std::int64_t bufferFrames_;
  /// A callback is due this many frames before its first is heard.
  const std::int64_t delayFrames_;
  std::int64_t heardFrames_ = 0;
  std::vector<float> unheard_;
  CardClock clock_{0};
  std::minstd_rand random_;
};

}  // namespace playclock
