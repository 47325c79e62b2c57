#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "timeline/item.h"
#include "timeline/play.h"

namespace playclock {

/// The play from which all others are placed, forwards and backwards. At first it is the top of the
/// list at time 0. An edit moves it to the play that is on, which therefore keeps its media time.
struct Anchor {
  std::int64_t index = 0;
  std::int64_t pass = 0;
  std::int64_t startTicks = 0;
  std::int64_t originTicks = 0;
  std::int64_t maxFadeInTicks = 0;
  std::int64_t maxFadeOutTicks = kLastTick;

  /// Holds a play where it is.
  static Anchor on(const Play& play);
  /// Starts whatever can play first from `index` on, with no crossfade into it.
  static Anchor at(std::int64_t index, std::int64_t pass, std::int64_t startTicks);

  bool operator==(const Anchor&) const = default;
};

/// The answer to "what is on then?".
struct Lookup {
  Span span;
  /// If set, there is no answer until this item has been opened.
  std::optional<std::size_t> unopened;
  /// The play nearest to the time asked for, even where there is no answer or nothing is on.
  std::optional<Play> nearest;
};

struct TimelineDuration {
  std::optional<std::int64_t> nanos;
  bool exact = false;
  bool unbounded = false;
};

/// The arithmetic of a timeline. It opens nothing and has no lock. A lookup walks the list three
/// times at most, however many loops lie between.
struct Layout {
  std::vector<Item> items;
  std::int64_t plays = 1;
  Anchor anchor;

  [[nodiscard]] Lookup find(std::int64_t ticks) const;
  [[nodiscard]] TimelineDuration duration() const;
  /// Where an item would start if played from the top, taking unopened items to be of average
  /// length.
  [[nodiscard]] std::int64_t likelyStart(std::int64_t index, std::int64_t pass) const;
  /// Looks at `hint` first.
  [[nodiscard]] std::optional<std::size_t> indexOf(std::int64_t id, std::int64_t hint) const;
};

}  // namespace playclock
