#pragma once

#include <cstdint>
#include <optional>

#include "core/units.h"
#include "timeline/play.h"

namespace playclock {

enum class ReplayGainMode : std::uint8_t { Off, Track, Album };

constexpr std::int64_t kEndlessLoop = kOpenEnd;

struct TimelineOptions {
  /// A playlist reports a bad item and moves on. Otherwise the item's errors are thrown.
  bool playlist = false;
  /// An item that fails keeps its slot, if its length is known.
  bool holdSchedule = false;
  /// `realize` succeeds even if no item can be played.
  bool keepTrying = false;
  /// How long to wait for a file system before its item fails. Without it, for ever.
  std::optional<std::int64_t> filePatienceNanos;
  /// Whether media time runs on while an item is waited for.
  bool realTime = false;
  std::int64_t plays = 1;
  std::int64_t crossfadeNanos = 0;
  /// How long a still shows if it has no out point.
  std::int64_t stillNanos = 5 * kNanosPerSecond;
  /// Sound that changes its own rate is converted straight to this.
  int outputRate = 48'000;
  bool preservePitch = true;
  ReplayGainMode replayGain = ReplayGainMode::Off;
  double replayGainPreampDb = 0;
};

}  // namespace playclock
