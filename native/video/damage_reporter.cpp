#include "video/damage_reporter.h"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <utility>

#include "core/units.h"

namespace playclock::video {
namespace {

// Damage that comes sooner after the last belongs to the same stretch.
constexpr std::int64_t kQuietNanos = 5 * kNanosPerSecond;

}  // namespace

void warnOfFlaw(const Source& source, WarningKind flaw, const std::string& what) {
  const char* cause = flaw == WarningKind::Truncated ? " is cut off" : " is damaged";
  source.warn(flaw, "The " + what + " of " + source.name() + cause +
                        ", and a part of it may be missing or wrong");
}

DamageReporter::DamageReporter(std::shared_ptr<const Source> source, bool beginsWhole)
    : source_(std::move(source)), isSettled_(beginsWhole) {}

void DamageReporter::restart() {
  isSettled_ = false;
  hasFailed_ = false;
}

void DamageReporter::noteFailure() { hasFailed_ = hasFailed_ || isSettled_; }

void DamageReporter::notePicture(std::int64_t nanos, bool isConcealed) {
  if (isConcealed) noteFailure();
  isSettled_ = isSettled_ || !isConcealed;
  lastNanos_ = nanos;
  report();
}

void DamageReporter::noteEnd() { report(); }

void DamageReporter::report() {
  // With no picture at all it is an error, which is not ours to report.
  if (!lastNanos_ || !std::exchange(hasFailed_, false)) return;
  const auto before = std::exchange(troubleNanos_, lastNanos_);
  if (before && std::abs(*lastNanos_ - *before) < kQuietNanos) return;
  const std::int64_t seconds = std::max<std::int64_t>(*lastNanos_, 0) / kNanosPerSecond;
  source_->warn(WarningKind::Damaged, "The video of " + source_->name() + " is damaged at about " +
                                          std::to_string(seconds) +
                                          " s, and pictures were concealed or left out");
}

}  // namespace playclock::video
