#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>

#include "core/units.h"

namespace playclock {

class Source;
struct MediaInfo;

/// Positions on a timeline are kept in ticks. Every usual sample rate divides this, so lengths add
/// up without rounding however long a loop runs. 64 bits hold two centuries of them.
constexpr std::int64_t kTicksPerSecond = 1'411'200'000;
/// An end that is not known yet, in ticks or nanoseconds.
constexpr std::int64_t kOpenEnd = std::numeric_limits<std::int64_t>::max();
/// Nothing is laid out beyond this, which leaves room to add lengths without overflow.
constexpr std::int64_t kLastTick = kOpenEnd / 4 * 3;

constexpr std::int64_t ticksToNanos(std::int64_t ticks) {
  return ticks == kOpenEnd ? kOpenEnd : rescale(ticks, kNanosPerSecond, kTicksPerSecond);
}

constexpr std::int64_t nanosToTicks(std::int64_t nanos) {
  return nanos >= ticksToNanos(kLastTick) ? kLastTick
                                          : rescale(nanos, kTicksPerSecond, kNanosPerSecond);
}

constexpr std::int64_t ticksToFrames(std::int64_t ticks, int sampleRate) {
  return ticks == kOpenEnd ? kOpenEnd : rescale(ticks, sampleRate, kTicksPerSecond);
}

constexpr std::int64_t framesToTicks(std::int64_t frames, int sampleRate) {
  return frames >= ticksToFrames(kLastTick, sampleRate)
             ? kLastTick
             : rescale(frames, kTicksPerSecond, sampleRate);
}

/// The last tick that rounds to `count` units of `1 / perSecond` seconds. What starts at or before
/// it is on in that frame, or that nanosecond.
constexpr std::int64_t lastTickOf(std::int64_t count, std::int64_t perSecond) {
  const __int128 twice = (static_cast<__int128>(count) * 2 + 1) * kTicksPerSecond - 1;
  const __int128 divisor = static_cast<__int128>(perSecond) * 2;
  const __int128 tick = twice / divisor - (twice % divisor < 0 ? 1 : 0);
  return tick > kLastTick ? kLastTick : static_cast<std::int64_t>(tick);
}

/// One entry of a timeline, as the application gave it. When its content changes, the entry gets a
/// new spec with another source.
struct ItemSpec {
  std::int64_t id = 0;  ///< Unique within the timeline.
  std::shared_ptr<Source> source;
  std::int64_t inNanos = 0;
  /// For a still, `outNanos - inNanos` is how long it shows.
  std::optional<std::int64_t> outNanos;
  double gain = 1;  ///< A factor.
  /// How long it plays on the other machines of a group.
  std::optional<std::int64_t> slotNanos;
  /// Counts the entry's contents. A file that has only grown keeps its number.
  std::int64_t edition = 0;
};

/// The place of an item that is no longer in the list, and plays to its end before the first.
constexpr std::int64_t kLeavingIndex = -1;

/// Which showing of which item. Places are in the order of playing.
struct Place {
  std::int64_t pass = 0;
  std::int64_t index = 0;

  auto operator<=>(const Place&) const = default;
};

/// One showing of one item, placed in media time. The item's own time `inNanos()` is due at
/// media time `startNanos()`. Two plays overlap during a crossfade, and never more than two.
struct Play {
  std::shared_ptr<const ItemSpec> item;
  std::shared_ptr<const MediaInfo> info;
  std::int64_t index = 0;  ///< The item's place in the list, or `kLeavingIndex`.
  std::int64_t pass = 0;   ///< How many times the list has looped before.

  std::int64_t startTicks = 0;
  std::int64_t endTicks = kOpenEnd;
  std::int64_t inTicks = 0;      ///< Negative for a broadcast that was joined late.
  std::int64_t fadeInTicks = 0;  ///< The overlap with the play before.
  /// From this media time on it only holds its place, in black and silence.
  std::int64_t blankFromTicks = kOpenEnd;
  bool failed = false;
  /// True if its source is a connection to a broadcast that serves this one showing.
  bool isTuned = false;

  float gain = 1;      ///< The item's own, with ReplayGain.
  int sampleRate = 0;  ///< 0 where the item has no sound.
  /// Neighbours with the same sample rate and origin are one signal to the resampler.
  std::int64_t originTicks = 0;

  [[nodiscard]] std::int64_t startNanos() const { return ticksToNanos(startTicks); }
  /// `kOpenEnd` for a live stream, and wherever the length shows only when the end is reached.
  [[nodiscard]] std::int64_t endNanos() const { return ticksToNanos(endTicks); }
  [[nodiscard]] std::int64_t inNanos() const { return ticksToNanos(inTicks); }
  [[nodiscard]] std::int64_t fadeInNanos() const { return ticksToNanos(fadeInTicks); }
  [[nodiscard]] std::int64_t blankFromNanos() const { return ticksToNanos(blankFromTicks); }
  [[nodiscard]] Place place() const { return {pass, index}; }
};

/// A stretch of media time in which the same plays are on.
struct Span {
  /// The play that began last. Empty before the first play and after the last.
  std::optional<Play> play;
  /// The play that is fading out under it, until its own end.
  std::optional<Play> outgoing;
  /// Nothing changes before this; ask again there. `kOpenEnd` if no change is in sight.
  std::int64_t untilTicks = kOpenEnd;
  /// Where the media ends, if the time asked for is at or past it.
  std::optional<std::int64_t> endTicks;

  [[nodiscard]] std::int64_t untilNanos() const { return ticksToNanos(untilTicks); }
};

}  // namespace playclock
