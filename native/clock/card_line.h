#pragma once

#include <array>
#include <cstdint>

namespace playclock {

/// Card time as a straight line over the monotonic clock.
struct Line {
  std::int64_t monotonicNanos = 0;
  std::int64_t cardNanos = 0;
  double drift = 0;  ///< How much faster than the monotonic clock the card runs: 1e-6 is 1 ppm.

  [[nodiscard]] std::int64_t at(std::int64_t nanos) const noexcept {
    const std::int64_t elapsed = nanos - monotonicNanos;
    return cardNanos + elapsed + static_cast<std::int64_t>(static_cast<double>(elapsed) * drift);
  }
};

/// Fits a `Line` to noisy reports of when frames leave the card. The audio callback owns it.
///
/// A callback can be late but not early, so the truth lies along the earliest reports, not their
/// mean. The earliest of each half second goes into a Kalman filter of phase and drift. A change
/// too large to be drift moves the phase at once and leaves the drift alone.
class CardLine {
 public:
  /// Forgets the last card, and begins at a first report.
  void reset(std::int64_t monotonicNanos, std::int64_t cardNanos) noexcept;
  /// Believes every report for a short while: a card that starts, or starts again after an
  /// underrun, takes its first buffers in a burst and reports truly only after that.
  void unsettle(std::int64_t monotonicNanos) noexcept;
  /// The frame at `cardNanos` is said to leave the card at `monotonicNanos`.
  void observe(std::int64_t monotonicNanos, std::int64_t cardNanos) noexcept;

  [[nodiscard]] const Line& line() const noexcept { return line_; }
  [[nodiscard]] bool settled() const noexcept { return settled_; }

 private:
  bool followLateRun(std::int64_t monotonicNanos, double lateNanos) noexcept;
  void closeBucket(std::int64_t monotonicNanos) noexcept;
  void step(std::int64_t monotonicNanos, double lateNanos) noexcept;
  void openBucket(std::int64_t monotonicNanos) noexcept;

  Line line_;
  bool settled_ = false;
  std::int64_t settlesAtNanos_ = 0;
  double jitterNanos_ = 0;

  int lateRun_ = 0;
  double lateRunLeastNanos_ = 0;

  std::int64_t bucketStartNanos_ = 0;
  int bucketSize_ = 0;
  std::array<double, 3> earliestNanos_{};

  double phaseVariance_ = 0;
  double covariance_ = 0;
  double driftVariance_ = 0;
};

}  // namespace playclock
