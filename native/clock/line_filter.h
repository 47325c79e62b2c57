#pragma once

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

/// A Kalman filter of a card's phase and drift. Its inputs say how far behind the line the card is.
class LineFilter {
 public:
  void reset(std::int64_t monotonicNanos, std::int64_t cardNanos) noexcept;
  /// Takes in a measurement that is off only by noise and drift.
  void nudge(std::int64_t monotonicNanos, double lateNanos) noexcept;
  /// Moves the phase at once, and leaves the drift alone.
  void step(std::int64_t monotonicNanos, double lateNanos) noexcept;

  [[nodiscard]] const Line& line() const noexcept { return line_; }

 private:
  Line line_;
  double phaseVariance_ = 0;
  double covariance_ = 0;
  double driftVariance_ = 0;
};

}  // namespace playclock
