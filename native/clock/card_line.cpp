#include "clock/card_line.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/units.h"

namespace playclock {
namespace {

constexpr std::int64_t kSettleNanos = 200 * kNanosPerMilli;
constexpr std::int64_t kBucketNanos = 500 * kNanosPerMilli;
constexpr int kBucketReports = 24;

// A report this far from its neighbours is not noise.
constexpr double kOutlierNanos = 1e6;
// A whole bucket this far from the line is not drift.
constexpr double kStepNanos = 0.6e6;
// This many late reports in a row mean that the card fell behind, not the callback.
constexpr int kLateRunReports = 4;
constexpr double kJitterCapNanos = 10e6;
constexpr double kJitterMemory = 64;

// The filter's standard deviations: of one bucket, of a crystal's error, and of how that error
// wanders in a second with temperature.
constexpr double kBucketNoiseNanos = 80e3;
constexpr double kCrystalError = 200e-6;
constexpr double kWanderPerSecond = 0.4e-6;
// Ten times any working crystal's error.
constexpr double kMaxDrift = 2000e-6;

}  // namespace

void CardLine::reset(std::int64_t monotonicNanos, std::int64_t cardNanos) noexcept {
  line_ = {monotonicNanos, cardNanos, 0};
  jitterNanos_ = 0;
  driftVariance_ = kCrystalError * kCrystalError;
  step(monotonicNanos, 0);
  unsettle(monotonicNanos);
}

void CardLine::unsettle(std::int64_t monotonicNanos) noexcept {
  settled_ = false;
  settlesAtNanos_ = monotonicNanos + kSettleNanos;
}

void CardLine::observe(std::int64_t monotonicNanos, std::int64_t cardNanos) noexcept {
  const auto lateNanos = static_cast<double>(line_.at(monotonicNanos) - cardNanos);
  if (!settled_) {
    if (lateNanos < 0 || lateNanos > kOutlierNanos) step(monotonicNanos, lateNanos);
    settled_ = monotonicNanos >= settlesAtNanos_;
    return;
  }
  if (followLateRun(monotonicNanos, lateNanos)) return;
  if (lateNanos < earliestNanos_.back()) {
    earliestNanos_.back() = lateNanos;
    std::sort(earliestNanos_.begin(), earliestNanos_.end());
  }
  if (++bucketSize_ >= kBucketReports && monotonicNanos - bucketStartNanos_ >= kBucketNanos) {
    closeBucket(monotonicNanos);
  }
}

bool CardLine::followLateRun(std::int64_t monotonicNanos, double lateNanos) noexcept {
  const bool late = lateNanos > kOutlierNanos + 3 * jitterNanos_;
  jitterNanos_ += (std::min(std::abs(lateNanos), kJitterCapNanos) - jitterNanos_) / kJitterMemory;
  lateRun_ = late ? lateRun_ + 1 : 0;
  lateRunLeastNanos_ = lateRun_ > 1 ? std::min(lateRunLeastNanos_, lateNanos) : lateNanos;
  if (lateRun_ < kLateRunReports) return false;
  step(monotonicNanos, lateRunLeastNanos_);
  return true;
}

void CardLine::closeBucket(std::int64_t monotonicNanos) noexcept {
  const bool wild = earliestNanos_.back() - earliestNanos_.front() > kOutlierNanos;
  const double lateNanos = wild ? earliestNanos_.back() : earliestNanos_.front();
  if (std::abs(lateNanos) > kStepNanos) {
    step(monotonicNanos, lateNanos);
    return;
  }

  const auto elapsed = static_cast<double>(monotonicNanos - bucketStartNanos_);
  phaseVariance_ += elapsed * (2 * covariance_ + elapsed * driftVariance_);
  covariance_ += elapsed * driftVariance_;
  driftVariance_ += kWanderPerSecond * kWanderPerSecond * elapsed / kNanosPerSecond;

  const double total = phaseVariance_ + kBucketNoiseNanos * kBucketNoiseNanos;
  const double phaseGain = phaseVariance_ / total;
  const double driftGain = covariance_ / total;
  line_ = {monotonicNanos, line_.at(monotonicNanos) - std::llround(phaseGain * lateNanos),
           std::clamp(line_.drift - driftGain * lateNanos, -kMaxDrift, kMaxDrift)};
  driftVariance_ -= driftGain * covariance_;
  covariance_ *= 1 - phaseGain;
  phaseVariance_ *= 1 - phaseGain;
  openBucket(monotonicNanos);
}

void CardLine::step(std::int64_t monotonicNanos, double lateNanos) noexcept {
  line_ = {monotonicNanos, line_.at(monotonicNanos) - std::llround(lateNanos), line_.drift};
  phaseVariance_ = kStepNanos * kStepNanos;
  covariance_ = 0;
  lateRun_ = 0;
  openBucket(monotonicNanos);
}

void CardLine::openBucket(std::int64_t monotonicNanos) noexcept {
  bucketStartNanos_ = monotonicNanos;
  bucketSize_ = 0;
  earliestNanos_.fill(std::numeric_limits<double>::infinity());
}

}  // namespace playclock
