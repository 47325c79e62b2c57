#include "decode/sound_gap.h"

#include <algorithm>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// Less than a live Player has in hand, so that the silence is there before the sound runs out.
constexpr std::int64_t kMarginNanos = 150 * kNanosPerMilli;
// Until a sender's habits are known, it may hold sound back for as long as MPEG-TS allows.
constexpr std::int64_t kLearnNanos = 3 * kNanosPerSecond;
constexpr std::int64_t kFirstLimitNanos = kNanosPerSecond;
// No multiplexer holds it back for longer. A recording always waits this long, to lose nothing.
constexpr std::int64_t kMaxLimitNanos = 2 * kNanosPerSecond;
// A smaller step back is jitter, or a picture that has only its presentation time.
constexpr std::int64_t kMaxBackStepNanos = 250 * kNanosPerMilli;

}  // namespace

std::int64_t SoundGap::limitNanos() const {
  const std::int64_t first = watchedNanos_ < kLearnNanos ? kFirstLimitNanos : 0;
  return std::max(usualNanos_ + kMarginNanos, live_ ? first : kMaxLimitNanos);
}

void SoundGap::picture(std::int64_t stepNanos) {
  const std::int64_t before = std::exchange(lastStepNanos_, stepNanos);
  if (stepNanos < -kMaxBackStepNanos || (stepNanos > maxStepNanos_ && stepNanos / 2 > before)) {
    jumpNanos_ += stepNanos - frameNanos_;
  } else {
    frameNanos_ = stepNanos;
  }
  watchedNanos_ = std::min(watchedNanos_ + frameNanos_, kLearnNanos);
  // There was sound during the step to the first picture after it.
  if (std::exchange(afterPicture_, true)) aloneNanos_ += frameNanos_;
  open_ = open_ || aloneNanos_ > limitNanos();
}

void SoundGap::sound(bool followsOn) {
  if (followsOn) usualNanos_ = std::clamp(aloneNanos_, usualNanos_, kMaxLimitNanos);
  aloneNanos_ = jumpNanos_ = 0;
  afterPicture_ = open_ = false;
}

std::int64_t SoundGap::doubtNanos() const {
  return kMaxLimitNanos + usualNanos_ + 2 * std::max<std::int64_t>(frameNanos_, 0);
}

std::int64_t SoundGap::takeJump() { return std::exchange(jumpNanos_, 0); }

}  // namespace playclock
