#pragma once

#include <cstdint>
#include <memory>
#include <optional>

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

/// What is known of one entry of a timeline, and above all how long it plays.
class Item {
 public:
  explicit Item(ItemSpec spec) : spec_(std::make_shared<const ItemSpec>(std::move(spec))) {}

  /// Takes in what opening it showed. `sampleRate` is its reader's, by default that of its sound.
  void learn(std::shared_ptr<const MediaInfo> info, const TimelineOptions& options,
             int sampleRate = 0);
  /// These two take the item's own time at which a stream really ends.
  void learnSoundEnd(std::int64_t ticks);
  void learnPicturesEnd(std::int64_t ticks);
  /// Cuts it short for good, after so much of it has played.
  void fail(std::int64_t playedTicks);

  [[nodiscard]] const std::shared_ptr<const ItemSpec>& spec() const { return spec_; }
  /// Null until it has been opened.
  [[nodiscard]] const std::shared_ptr<const MediaInfo>& info() const { return info_; }
  [[nodiscard]] bool unopened() const { return !info_ && !failed_; }
  [[nodiscard]] bool failed() const { return failed_; }
  /// From in point to out point. 0 until opened, and `kOpenEnd` if only reaching the end will tell.
  [[nodiscard]] std::int64_t lengthTicks() const { return lengthTicks_; }
  /// The length, or an estimate of it where the end is open.
  [[nodiscard]] std::optional<std::int64_t> likelyTicks() const;
  [[nodiscard]] std::int64_t inTicks() const { return inTicks_; }
  /// The longest crossfades that it can take part in. Together they never exceed its length.
  [[nodiscard]] std::int64_t maxFadeInTicks() const { return maxFadeInTicks_; }
  [[nodiscard]] std::int64_t maxFadeOutTicks() const { return maxFadeOutTicks_; }
  [[nodiscard]] int sampleRate() const { return sampleRate_; }
  [[nodiscard]] float gain() const { return gain_; }

 private:
  [[nodiscard]] std::int64_t toWholeFrames(std::int64_t ticks) const;
  [[nodiscard]] std::int64_t lengthUntil(std::int64_t endTicks) const;
  void correct();
  void setLength(std::int64_t ticks);

  std::shared_ptr<const ItemSpec> spec_;
  std::shared_ptr<const MediaInfo> info_;
  std::int64_t lengthTicks_ = 0;
  std::int64_t inTicks_ = 0;
  std::int64_t maxFadeInTicks_ = 0;
  std::int64_t maxFadeOutTicks_ = 0;
  std::optional<std::int64_t> soundEndTicks_;
  std::optional<std::int64_t> picturesEndTicks_;
  int sampleRate_ = 0;
  float gain_ = 1;
  bool failed_ = false;
};

}  // namespace playclock
