#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>

#include "clock/card_line.h"

namespace playclock {

/// An Output's time: the frame now leaving the card, in nanoseconds. It never goes back, and runs
/// on the monotonic clock while there is no card.
///
/// It does not pass the last frame written, so it waits out an underrun and no sound is skipped. If
/// the card stays silent for longer than a quarter of a second it runs on, so that schedules hold.
///
/// One thread at a time, the audio callback or its stand-in, drives it. Any thread may read it.
class CardClock {
 public:
  struct Card {
    int sampleRate = 0;
    std::int64_t nominalDelayNanos = 0;  ///< Used when the callbacks report no plausible delay.
    std::int64_t offsetNanos = 0;        ///< Delay past the card that it does not know of.
  };

  struct Callback {
    std::int64_t arrivalNanos = 0;
    std::int64_t delayNanos = 0;  ///< Until its first frame leaves the card. May be nonsense.
    std::int64_t frames = 0;
    bool underrun = false;
  };

  /// Reads 0 at `monotonicNanos`.
  explicit CardClock(std::int64_t monotonicNanos) noexcept;

  std::int64_t read(std::int64_t monotonicNanos) noexcept;
  /// False from when a card starts or underruns, or a delay is confirmed, until the time is true.
  [[nodiscard]] bool settled() const noexcept { return confirmedNanos_ == 0 && settled_; }
  /// As `CardLine`'s. Any thread may call these two.
  [[nodiscard]] std::int64_t delayNanos() const noexcept { return delayNanos_.load(); }
  void confirmDelay(std::int64_t nanos) noexcept { confirmedNanos_ = nanos; }
  [[nodiscard]] double drift() const noexcept { return load().line.drift; }
  [[nodiscard]] std::int64_t underruns() const noexcept { return underruns_.load(); }

  /// Driver: the next callback is a new card's first.
  void attach(const Card& card) noexcept;
  /// Driver: takes the report of a callback that would mix from `frame`, and returns the frame to
  /// mix from, which is later where the time has run on without the card.
  std::int64_t observe(const Callback& callback, std::int64_t frame) noexcept;
  /// Driver: when a prompt callback for `frame` would come. A new card's first is due `nowNanos`.
  [[nodiscard]] std::int64_t dueNanos(std::int64_t frame, std::int64_t nowNanos) const noexcept;
  /// Driver: the card has gone.
  void detach(std::int64_t monotonicNanos) noexcept;
  void countUnderrun() noexcept { ++underruns_; }

 private:
  struct Record {
    Line line;
    std::int64_t ceilingNanos = 0;
    std::int64_t ceilingEndsNanos = 0;  // On the monotonic clock.
  };
  using Slot = std::array<std::atomic<std::int64_t>, sizeof(Record) / sizeof(std::int64_t)>;

  void countUnderrunAt(std::int64_t monotonicNanos) noexcept;
  void publish(const Record& record) noexcept;
  [[nodiscard]] Record load() const noexcept;

  // Several slots, so that a reader never waits for a writer that was preempted half-way.
  std::array<Slot, 4> slots_{};
  std::atomic<std::uint64_t> published_{0};
  std::atomic<std::int64_t> latestNanos_{0};
  std::atomic<bool> settled_{true};
  std::atomic<std::int64_t> underruns_{0};
  std::atomic<std::int64_t> delayNanos_{0};
  std::atomic<std::int64_t> confirmedNanos_{0};  // Until the driver has taken it.

  Card card_;
  CardLine fit_;
  bool fresh_ = true;
  std::int64_t ceilingEndsNanos_ = 0;
  std::optional<std::int64_t> countedNanos_;  // When this card's last underrun was counted.
};

}  // namespace playclock
