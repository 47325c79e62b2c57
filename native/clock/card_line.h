#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "clock/line_filter.h"

namespace playclock {

/// Fits a `Line` to what a card's callbacks tell of it. The audio callback owns it.
///
/// There are two witnesses. One is when callbacks arrive. They can be late but not early, so the
/// earliest of each half second keeps the card's pace closely, but says nothing of how long a frame
/// then takes to be heard. The other is the delay that the card reports. That is exact on hardware,
/// but a sound server estimates it, and its estimate can wander by milliseconds for seconds on end.
///
/// So arrivals, plus a fixed delay, set the line. Reports give that delay at the start and whenever
/// they hold steady at another, and they overrule arrivals that move while they themselves do not.
class CardLine {
 public:
  struct Report {
    std::int64_t arrivalNanos = 0;
    std::int64_t cardNanos = 0;              ///< The callback's first frame.
    std::optional<std::int64_t> delayNanos;  ///< Until that is heard, if the card can say.
  };

  /// Forgets the last card, and begins at a first report.
  void reset(const Report& report, std::int64_t nominalDelayNanos) noexcept;
  /// Believes every report for a short while: a card that starts, or starts again after an
  /// underrun, takes its first buffers in a burst.
  void unsettle(std::int64_t monotonicNanos) noexcept;
  void observe(const Report& report) noexcept;
  /// Takes a delay that is known better than from the reports, which must then hold steady for much
  /// longer to overrule it.
  void confirmDelay(std::int64_t nowNanos, std::int64_t delayNanos) noexcept;

  [[nodiscard]] const Line& line() const noexcept { return filter_.line(); }
  /// From a prompt callback until its first frame is heard.
  [[nodiscard]] double delayNanos() const noexcept { return delayNanos_; }
  [[nodiscard]] bool settled() const noexcept { return settled_; }

 private:
  /// The lowest of some values, unless it stands alone.
  class Envelope {
   public:
    Envelope() noexcept;
    void add(double value) noexcept;
    /// Infinite with fewer than three values.
    [[nodiscard]] double floor() const noexcept;
    [[nodiscard]] double lowest() const noexcept { return lowest_.front(); }
    [[nodiscard]] double spread() const noexcept { return lowest_.back() - floor(); }

   private:
    std::array<double, 3> lowest_{};
  };

  /// How far behind the line the card is, by each witness, over about half a second.
  struct Bucket {
    std::int64_t startNanos = 0;
    int size = 0;
    Envelope arrived;
    Envelope reported;
  };

  void settle(std::int64_t nowNanos) noexcept;
  void followLateRun(std::int64_t nowNanos, double arrived, double reported) noexcept;
  void closeBucket(std::int64_t nowNanos) noexcept;
  /// Returns by how much to lengthen the delay.
  double weighDelay(double excessNanos) noexcept;
  void step(std::int64_t nowNanos, double lateNanos) noexcept;

  LineFilter filter_;
  Bucket bucket_;
  double delayNanos_ = 0;
  bool delayIsKnown_ = false;
  bool delayIsConfirmed_ = false;
  bool settled_ = false;
  std::int64_t unsettledNanos_ = 0;

  double jitterNanos_ = 0;
  double doubtNanos_ = 0;     // How far past the truth a bucket's earliest arrival may be.
  double reportedNanos_ = 0;  // Where the reports lay at the end of the last bucket.

  int lateRun_ = 0;
  double lateRunLeastNanos_ = 0;

  int steadyBuckets_ = 0;
  double steadyLowNanos_ = 0;
  double steadyHighNanos_ = 0;
};

}  // namespace playclock
