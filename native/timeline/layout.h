#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <utility>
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

  [[nodiscard]] Place place() const { return {pass, index}; }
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

/// Where an earlier lookup got to, so that the next need not start from the anchor.
struct Waypoint {
  /// A play's place. It holds no references, so that walking a long list is cheap.
  struct Slot {
    std::int64_t index = 0;
    std::int64_t pass = 0;
    std::int64_t start = 0;
    std::int64_t origin = 0;
    std::int64_t fadeIn = 0;
  };

  Anchor anchor;
  Slot slot;
  Slot before;
};

struct TimelineDuration {
  std::optional<std::int64_t> nanos;
  bool exact = false;
  bool unbounded = false;
};

/// The arithmetic of a timeline. It opens nothing and has no lock. A lookup walks the list a few
/// times for each pass in which an item has changed, however many loops lie between.
struct Layout {
  /// The latest version of each. Call `forgetBefore` after changing them other than by a method.
  std::vector<Item> items;
  std::int64_t plays = 1;
  Anchor anchor;
  /// The item at `kLeavingIndex`, while the anchor is on it.
  std::optional<Item> leaving;
  /// What played before the anchor, where an edit may have changed the list under its fade.
  std::optional<Play> beforeAnchor;

  [[nodiscard]] Lookup find(std::int64_t ticks) const;
  /// The version of an item that plays at a place.
  [[nodiscard]] const Item& at(Place place) const;
  /// The place that follows, which may lie past the last pass.
  [[nodiscard]] Place after(Place place) const;
  /// Where the list now has a version, as of a pass. Empty if it has gone or been superseded there.
  [[nodiscard]] std::optional<Place> placeOf(const ItemSpec& spec, Place hint) const;
  /// Makes `version` the item at `place`, and in all later passes.
  void put(Place place, Item version);
  /// Changes the version at `place` in all of its passes.
  void amend(Place place, Item version);
  /// Moves the anchor, and lets go of what hung on the old one.
  void moveAnchor(const Anchor& to);
  /// Forgets the versions that play only before a pass. The anchor must not be before it.
  void forgetBefore(std::int64_t pass);
  [[nodiscard]] bool hasPastBefore(std::int64_t pass) const;
  /// Forgets all but the latest versions.
  void forgetPast();
  [[nodiscard]] bool hasPast() const { return !superseded_.empty(); }
  /// The first and last of the passes round `pass` in which no item changes.
  [[nodiscard]] std::pair<std::int64_t, std::int64_t> eraOf(std::int64_t pass) const;
  /// Whether a version that has been superseded or removed still reads from `source`.
  [[nodiscard]] bool holds(const Source& source) const;
  [[nodiscard]] TimelineDuration duration() const;
  /// Where an item would start if played from the top, taking unopened items to be of average
  /// length.
  [[nodiscard]] std::int64_t likelyStart(std::int64_t index, std::int64_t pass) const;
  /// Looks at `hint` first.
  [[nodiscard]] std::optional<std::size_t> indexOf(std::int64_t id, std::int64_t hint) const;

 private:
  /// By id, oldest first. The oldest also serves the passes before its own.
  std::map<std::int64_t, std::vector<Item>> superseded_;
  std::set<std::int64_t> changePasses_;
  mutable std::optional<Waypoint> waypoint_;
};

}  // namespace playclock
