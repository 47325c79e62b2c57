#include "clock/card_line.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/units.h"

namespace playclock {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::infinity();

constexpr std::int64_t kBurstNanos = 100 * kNanosPerMilli;
constexpr std::int64_t kFirstBucketNanos = 100 * kNanosPerMilli;
constexpr int kFirstBucketReports = 3;
constexpr std::int64_t kBucketNanos = 500 * kNanosPerMilli;
constexpr int kBucketReports = 24;

// A value this far from its neighbours is not noise.
constexpr double kOutlierNanos = 1e6;
// A whole bucket this far from the line is not drift.
constexpr double kStepNanos = 0.6e6;
// Arrivals have moved alone if the reports moved by less than this share of it.
constexpr double kAloneShare = 0.25;
// This many late callbacks in a row mean that the card fell behind.
constexpr int kLateRunReports = 4;

constexpr double kJitterCapNanos = 10e6;
constexpr double kJitterMemory = 64;
constexpr double kDoubtSpreads = 3;
constexpr double kDoubtMemory = 4;

// Three seconds: twice the time between PulseAudio's corrections of its estimate.
constexpr int kSteadyBuckets = 6;
constexpr double kSteadyNanos = 0.2e6;
// Thirty seconds: an estimate that began wrong swings about the truth, and lingers at each turn.
constexpr int kSteadyBucketsOnceConfirmed = 60;
// It never swings this far, so the sound has been moved to another device.
constexpr double kWidestSwingNanos = 20e6;

}  // namespace

CardLine::Envelope::Envelope() noexcept { lowest_.fill(kUnknown); }

void CardLine::Envelope::add(double value) noexcept {
  for (double& low : lowest_) {
    if (value < low) std::swap(value, low);
  }
}

double CardLine::Envelope::floor() const noexcept {
  return lowest_.back() > lowest_.front() + kOutlierNanos ? lowest_.back() : lowest_.front();
}

void CardLine::reset(const Report& report, std::int64_t nominalDelayNanos) noexcept {
  *this = {};
  delayNanos_ = static_cast<double>(nominalDelayNanos);
  filter_.reset(report.arrivalNanos + report.delayNanos.value_or(nominalDelayNanos),
                report.cardNanos);
  unsettle(report.arrivalNanos);
}

void CardLine::unsettle(std::int64_t monotonicNanos) noexcept {
  settled_ = false;
  unsettledNanos_ = monotonicNanos;
  step(monotonicNanos, 0);
}

void CardLine::observe(const Report& report) noexcept {
  const std::int64_t now = report.arrivalNanos;
  const auto ahead = static_cast<double>(report.cardNanos - line().at(now));
  const double pace = 1 + line().drift;
  const double arrived = delayNanos_ * pace - ahead;
  const double reported =
      report.delayNanos ? static_cast<double>(*report.delayNanos) * pace - ahead : kUnknown;

  if (!settled_ && now - unsettledNanos_ < kBurstNanos) {
    const double late = delayIsKnown_ || !report.delayNanos ? arrived : reported;
    step(now, late < 0 || late > kOutlierNanos ? late : 0);
    return;
  }

  bucket_.arrived.add(arrived);
  bucket_.reported.add(reported);
  const std::int64_t age = now - bucket_.startNanos;
  ++bucket_.size;
  if (!settled_) {
    if (bucket_.size >= kFirstBucketReports && age >= kFirstBucketNanos) settle(now);
  } else if (bucket_.size >= kBucketReports && age >= kBucketNanos) {
    closeBucket(now);
  } else {
    followLateRun(now, arrived, reported);
  }
}

void CardLine::confirmDelay(std::int64_t nowNanos, std::int64_t delayNanos) noexcept {
  const double excess = static_cast<double>(delayNanos) - delayNanos_;
  delayNanos_ += excess;
  reportedNanos_ -= excess;
  delayIsConfirmed_ = true;
  step(nowNanos, excess);
}

void CardLine::settle(std::int64_t nowNanos) noexcept {
  // If callbacks come in a pattern, so short a bucket holds its earliest only once or twice.
  const double arrived = bucket_.arrived.lowest();
  const double reported = bucket_.reported.floor();
  // After an underrun a sound server's reports are at their worst, and the delay is as it was.
  const double late = delayIsKnown_ || reported == kUnknown ? arrived : reported;
  delayNanos_ += late - arrived;
  reportedNanos_ = reported - late;
  doubtNanos_ = bucket_.arrived.spread();
  delayIsKnown_ = settled_ = true;
  step(nowNanos, late);
}

void CardLine::followLateRun(std::int64_t nowNanos, double arrived, double reported) noexcept {
  const bool alone = std::abs(reported - reportedNanos_) < kAloneShare * arrived;
  const bool late = arrived > kOutlierNanos + 3 * jitterNanos_ && !alone;
  jitterNanos_ += (std::min(std::abs(arrived), kJitterCapNanos) - jitterNanos_) / kJitterMemory;
  lateRun_ = late ? lateRun_ + 1 : 0;
  lateRunLeastNanos_ = lateRun_ > 1 ? std::min(lateRunLeastNanos_, arrived) : arrived;
  if (lateRun_ == kLateRunReports) step(nowNanos, lateRunLeastNanos_);
}

void CardLine::closeBucket(std::int64_t nowNanos) noexcept {
  double arrived = bucket_.arrived.floor();
  const double reported = bucket_.reported.floor();
  doubtNanos_ += (kDoubtSpreads * bucket_.arrived.spread() - doubtNanos_) / kDoubtMemory;

  const bool alone = std::abs(reported - reportedNanos_) < kAloneShare * std::abs(arrived);
  const double excess = alone && std::abs(arrived) > kStepNanos + doubtNanos_
                            ? -arrived
                            : weighDelay(reported - arrived);
  delayNanos_ += excess;
  arrived += excess;

  // The truth is at or a little before the earliest arrival. Within that, the report is sharper,
  // unless it is of the kind that needed confirming.
  const double late =
      delayIsConfirmed_ ? arrived : std::clamp(reported, arrived - doubtNanos_, arrived);
  const std::int64_t before = line().at(nowNanos);
  if (excess != 0 || std::abs(late) > kStepNanos) {
    step(nowNanos, late);
  } else {
    filter_.nudge(nowNanos, late);
    bucket_ = {nowNanos, 0, {}, {}};
  }
  reportedNanos_ = reported + static_cast<double>(line().at(nowNanos) - before);
}

double CardLine::weighDelay(double excessNanos) noexcept {
  steadyLowNanos_ = std::min(steadyLowNanos_, excessNanos);
  steadyHighNanos_ = std::max(steadyHighNanos_, excessNanos);
  if (steadyBuckets_ == 0 || !(steadyHighNanos_ - steadyLowNanos_ < kSteadyNanos + doubtNanos_)) {
    steadyLowNanos_ = steadyHighNanos_ = excessNanos;
    steadyBuckets_ = 0;
  }
  const bool maySwing = delayIsConfirmed_ && std::abs(excessNanos) < kWidestSwingNanos;
  if (++steadyBuckets_ < (maySwing ? kSteadyBucketsOnceConfirmed : kSteadyBuckets)) return 0;
  steadyBuckets_ = 0;
  return std::abs(steadyHighNanos_) > kSteadyNanos ? steadyHighNanos_ : 0;
}

void CardLine::step(std::int64_t nowNanos, double lateNanos) noexcept {
  filter_.step(nowNanos, lateNanos);
  bucket_ = {nowNanos, 0, {}, {}};
  lateRun_ = 0;
  steadyBuckets_ = 0;
}

}  // namespace playclock
