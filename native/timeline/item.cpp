#include "timeline/item.h"

#include <algorithm>

#include "timeline/replay_gain.h"

namespace playclock {

void Item::learn(std::shared_ptr<const MediaInfo> info, const TimelineOptions& options,
                 int sampleRate) {
  info_ = std::move(info);
  sampleRate_ = sampleRate == 0 && info_->audio ? info_->audio->sampleRate : sampleRate;
  gain_ = static_cast<float>(
      spec_->gain * replayGainFactor(*info_, options.replayGain, options.replayGainPreampDb));
  inTicks_ = toWholeFrames(nanosToTicks(spec_->inNanos));

  // Pictures that nobody watches are not decoded, so in a list their end would never be reached.
  const bool trusted = info_->durationIsExact || (options.playlist && !info_->audio);
  if (isStill(*info_)) {
    lengthTicks_ = spec_->outNanos ? lengthUntil(kOpenEnd) : nanosToTicks(options.stillNanos);
    inTicks_ = 0;
  } else if (trusted && info_->durationNanos && !repeats(*info_, *spec_)) {
    lengthTicks_ = lengthUntil(nanosToTicks(*info_->durationNanos));
  } else {
    lengthTicks_ = lengthUntil(kOpenEnd);
  }
  if (lengthTicks_ != kOpenEnd) {
    maxFadeInTicks_ = std::min(nanosToTicks(options.crossfadeNanos), lengthTicks_ / 2);
    maxFadeOutTicks_ = maxFadeInTicks_;
  }
}

void Item::learnSoundEnd(std::int64_t ticks) {
  soundEndTicks_ = ticks;
  correct();
}

void Item::learnPicturesEnd(std::int64_t ticks) {
  picturesEndTicks_ = ticks;
  correct();
}

void Item::fail(std::int64_t playedTicks) {
  failed_ = true;
  const std::int64_t length = std::min(toWholeFrames(playedTicks), lengthTicks_);
  if (length <= maxFadeInTicks_) maxFadeInTicks_ = 0;
  setLength(std::max<std::int64_t>(length, 0));
}

std::optional<std::int64_t> Item::likelyTicks() const {
  if (unopened()) return std::nullopt;
  if (lengthTicks_ != kOpenEnd) return lengthTicks_;
  if (!info_->durationNanos) return std::nullopt;
  return lengthUntil(nanosToTicks(*info_->durationNanos));
}

std::int64_t Item::toWholeFrames(std::int64_t ticks) const {
  return sampleRate_ > 0 ? framesToTicks(ticksToFrames(ticks, sampleRate_), sampleRate_) : ticks;
}

std::int64_t Item::lengthUntil(std::int64_t endTicks) const {
  const std::int64_t end =
      std::min(endTicks, spec_->outNanos ? nanosToTicks(*spec_->outNanos) : kOpenEnd);
  return end == kOpenEnd ? kOpenEnd : toWholeFrames(std::max<std::int64_t>(end - inTicks_, 0));
}

void Item::correct() {
  if (failed_ || !info_ || isStill(*info_) || repeats(*info_, *spec_)) return;
  if (info_->audio && !soundEndTicks_) return;
  std::int64_t end = soundEndTicks_.value_or(0);
  if (picturesEndTicks_) {
    end = std::max(end, *picturesEndTicks_);
  } else if (info_->video) {
    end = std::max(end, nanosToTicks(info_->durationNanos.value_or(0)));
  }
  setLength(lengthUntil(end));
}

void Item::setLength(std::int64_t ticks) {
  // The fade into it may have been heard already, and the fade out of it would have been due.
  const std::int64_t length = std::max(ticks, maxFadeInTicks_);
  if (length == lengthTicks_) return;
  lengthTicks_ = length;
  maxFadeOutTicks_ = 0;
}

}  // namespace playclock
