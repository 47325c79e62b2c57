#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "core/error.h"
#include "decode/media_info.h"
#include "timeline/options.h"
#include "timeline/play.h"

namespace playclock {

inline bool isStill(const MediaInfo& info) {
  return info.video && info.video->still && !info.audio;
}

/// Whether it is an animation that starts again until its out point.
inline bool repeats(const MediaInfo& info, const ItemSpec& spec) {
  return info.video && info.video->animated && !info.audio && spec.outNanos;
}

/// What is known of one version of an entry of a timeline, and above all how long it plays.
class Item {
 public:
  explicit Item(ItemSpec spec) : spec_(std::make_shared<const ItemSpec>(std::move(spec))) {}
  explicit Item(std::shared_ptr<const ItemSpec> spec) : spec_(std::move(spec)) {}

  /// The same in all but its spec.
  [[nodiscard]] Item with(std::shared_ptr<const ItemSpec> spec) const;
  /// Takes in what opening it showed. `sampleRate` is its reader's, by default that of its sound.
  void learn(std::shared_ptr<const MediaInfo> info, const TimelineOptions& options,
             int sampleRate = 0);
  /// These two take the item's own time at which a stream really ends.
  void learnSoundEnd(std::int64_t ticks);
  void learnPicturesEnd(std::int64_t ticks);
  /// Cuts it short after so much of it has played. `blankTicks` of black and silence follow.
  void fail(std::int64_t playedTicks, std::int64_t blankTicks = 0);
  /// Keeps its slot, in black and silence once so much of it has played.
  void hold(std::int64_t playedTicks, const TimelineOptions& options);
  /// The same, for a failure.
  void failInSlot(std::int64_t playedTicks, const TimelineOptions& options);
  /// Makes it the continuation of a showing that began with `shorter`.
  void continueFrom(const Item& shorter);
  /// Moves the in point of a broadcast, and keeps the length.
  void tune(std::int64_t skippedTicks);

  [[nodiscard]] const std::shared_ptr<const ItemSpec>& spec() const { return spec_; }
  /// Null until it has been opened, or given a slot.
  [[nodiscard]] const std::shared_ptr<const MediaInfo>& info() const { return info_; }
  [[nodiscard]] bool unopened() const { return !info_ && !failed_; }
  [[nodiscard]] bool failed() const { return failed_; }
  /// Whether it has been opened, and so `info` says what it holds.
  [[nodiscard]] bool isKnown() const { return info_ && (info_->audio || info_->video); }
  [[nodiscard]] bool isTuned() const { return isTuned_; }
  /// Whether it is a broadcast in a playlist, whose slot is as long whatever its source does.
  [[nodiscard]] bool hasFixedSlot() const { return hasFixedSlot_; }
  /// How much of it has sound and pictures. `kOpenEnd` unless it has failed or is held.
  [[nodiscard]] std::int64_t presentedTicks() const { return presentedTicks_; }
  /// How long it would play if it worked, as far as that is known.
  [[nodiscard]] std::optional<std::int64_t> slotTicks() const;
  /// From in point to out point. 0 until opened, and `kOpenEnd` if only reaching the end will tell.
  [[nodiscard]] std::int64_t lengthTicks() const { return lengthTicks_; }
  /// The length, or an estimate of it where the end is open.
  [[nodiscard]] std::optional<std::int64_t> likelyTicks() const;
  [[nodiscard]] std::int64_t inTicks() const { return inTicks_; }
  /// The longest crossfades that it can take part in. Together they never exceed its length.
  [[nodiscard]] std::int64_t maxFadeInTicks() const { return maxFadeInTicks_; }
  [[nodiscard]] std::int64_t maxFadeOutTicks() const { return maxFadeOutTicks_; }
  /// Whether putting one for the other leaves every play where it is.
  [[nodiscard]] bool isPlacedLike(const Item& other) const;
  [[nodiscard]] int sampleRate() const { return sampleRate_; }
  [[nodiscard]] float gain() const { return gain_; }

  /// The first pass of the list in which it is this version.
  std::int64_t fromPass = 0;
  /// Whether it must be opened afresh for its next showing, even if its source is as it was.
  bool isDoubtful = false;
  /// Tells one content of a download from another.
  std::size_t digest = 0;
  /// Why it has failed.
  std::shared_ptr<const Error> error;

 private:
  [[nodiscard]] std::int64_t toWholeFrames(std::int64_t ticks) const;
  [[nodiscard]] std::int64_t lengthUntil(std::int64_t endTicks) const;
  void correct();
  void allowFades(const TimelineOptions& options);
  void setLength(std::int64_t ticks);

  std::shared_ptr<const ItemSpec> spec_;
  std::shared_ptr<const MediaInfo> info_;
  std::int64_t lengthTicks_ = 0;
  std::int64_t inTicks_ = 0;
  std::int64_t maxFadeInTicks_ = 0;
  std::int64_t maxFadeOutTicks_ = 0;
  std::int64_t presentedTicks_ = kOpenEnd;
  std::optional<std::int64_t> soundEndTicks_;
  std::optional<std::int64_t> picturesEndTicks_;
  int sampleRate_ = 0;
  float gain_ = 1;
  bool failed_ = false;
  bool isCut_ = false;
  bool isTuned_ = false;
  bool hasFixedSlot_ = false;
};

}  // namespace playclock
