#include "clock/line_filter.h"

#include <algorithm>
#include <cmath>

#include "core/units.h"

namespace playclock {
namespace {

// Standard deviations: of a measurement, of the phase after a step, of a crystal's error, and of
// how that error wanders in a second with temperature.
constexpr double kNoiseNanos = 80e3;
constexpr double kStepNoiseNanos = 600e3;
constexpr double kCrystalError = 200e-6;
constexpr double kWanderPerSecond = 0.4e-6;
// Ten times any working crystal's error.
constexpr double kMaxDrift = 2000e-6;

}  // namespace

void LineFilter::reset(std::int64_t monotonicNanos, std::int64_t cardNanos) noexcept {
  line_ = {monotonicNanos, cardNanos, 0};
  driftVariance_ = kCrystalError * kCrystalError;
  step(monotonicNanos, 0);
}

void LineFilter::nudge(std::int64_t monotonicNanos, double lateNanos) noexcept {
  const auto elapsed = static_cast<double>(monotonicNanos - line_.monotonicNanos);
  phaseVariance_ += elapsed * (2 * covariance_ + elapsed * driftVariance_);
  covariance_ += elapsed * driftVariance_;
  driftVariance_ += kWanderPerSecond * kWanderPerSecond * elapsed / kNanosPerSecond;

  const double total = phaseVariance_ + kNoiseNanos * kNoiseNanos;
  const double phaseGain = phaseVariance_ / total;
  const double driftGain = covariance_ / total;
  line_ = {monotonicNanos, line_.at(monotonicNanos) - std::llround(phaseGain * lateNanos),
           std::clamp(line_.drift - driftGain * lateNanos, -kMaxDrift, kMaxDrift)};
  driftVariance_ -= driftGain * covariance_;
  covariance_ *= 1 - phaseGain;
  phaseVariance_ *= 1 - phaseGain;
}

void LineFilter::step(std::int64_t monotonicNanos, double lateNanos) noexcept {
  line_ = {monotonicNanos, line_.at(monotonicNanos) - std::llround(lateNanos), line_.drift};
  phaseVariance_ = kStepNoiseNanos * kStepNoiseNanos;
  covariance_ = 0;
}

}  // namespace playclock
