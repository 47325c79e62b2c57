#include "timeline/item.h"

#include <algorithm>
#include <utility>

#include "timeline/replay_gain.h"

namespace playclock {

Item Item::with(std::shared_ptr<const ItemSpec> spec) const {
  Item copy = *this;
  copy.spec_ = std::move(spec);
  return copy;
}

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
  isTuned_ = hasFixedSlot_ = options.playlist && info_->live && spec_->outNanos;
  allowFades(options);
}

void Item::allowFades(const TimelineOptions& options) {
  if (lengthTicks_ == kOpenEnd) return;
  maxFadeInTicks_ = std::min(nanosToTicks(options.crossfadeNanos), lengthTicks_ / 2);
  maxFadeOutTicks_ = maxFadeInTicks_;
}

void Item::learnSoundEnd(std::int64_t ticks) {
  soundEndTicks_ = ticks;
  correct();
}

void Item::learnPicturesEnd(std::int64_t ticks) {
  picturesEndTicks_ = ticks;
  correct();
}

void Item::fail(std::int64_t playedTicks, std::int64_t blankTicks) {
  failed_ = isCut_ = true;
  const std::int64_t played = std::clamp<std::int64_t>(toWholeFrames(playedTicks), 0, lengthTicks_);
  presentedTicks_ = std::min(presentedTicks_, played);
  if (played <= maxFadeInTicks_) maxFadeInTicks_ = 0;
  setLength(played + toWholeFrames(blankTicks));
  if (!info_ && lengthTicks_ > 0) info_ = std::make_shared<const MediaInfo>();
}

void Item::hold(std::int64_t playedTicks, const TimelineOptions& options) {
  presentedTicks_ = std::clamp<std::int64_t>(playedTicks, 0, presentedTicks_);
  const std::int64_t length = slotTicks().value_or(lengthTicks_);
  if (!info_) info_ = std::make_shared<const MediaInfo>();
  isCut_ = false;
  if (std::exchange(lengthTicks_, length) != length) allowFades(options);
}

void Item::failInSlot(std::int64_t playedTicks, const TimelineOptions& options) {
  hold(playedTicks, options);
  failed_ = true;
}

void Item::tune(std::int64_t skippedTicks) {
  inTicks_ += toWholeFrames(skippedTicks);
  isTuned_ = true;
}

void Item::continueFrom(const Item& shorter) {
  lengthTicks_ = std::max(lengthTicks_, shorter.lengthTicks_);
  maxFadeInTicks_ = shorter.maxFadeInTicks_;
  if (lengthTicks_ != kOpenEnd) {
    maxFadeOutTicks_ = std::min(maxFadeOutTicks_, lengthTicks_ - maxFadeInTicks_);
  }
}

bool Item::isPlacedLike(const Item& other) const {
  return lengthTicks_ == other.lengthTicks_ && sampleRate_ == other.sampleRate_ &&
         maxFadeInTicks_ == other.maxFadeInTicks_ && maxFadeOutTicks_ == other.maxFadeOutTicks_;
}

std::optional<std::int64_t> Item::slotTicks() const {
  if (!isCut_ && lengthTicks_ > 0 && lengthTicks_ != kOpenEnd) return lengthTicks_;
  if (spec_->slotNanos) return nanosToTicks(*spec_->slotNanos);
  if (spec_->outNanos) return nanosToTicks(*spec_->outNanos - spec_->inNanos);
  return std::nullopt;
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
  if (presentedTicks_ != kOpenEnd || hasFixedSlot_) return;
  if (!info_ || isStill(*info_) || repeats(*info_, *spec_)) return;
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
