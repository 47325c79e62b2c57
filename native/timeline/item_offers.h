#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "timeline/item_opener.h"
#include "timeline/timeline_state.h"

namespace playclock {

/// A showing that is on or near, of an item that is not a local file.
struct Showing {
  std::int64_t id = 0;
  Place place;
  std::int64_t startTicks = 0;
  std::int64_t endTicks = kOpenEnd;
  /// Null until the item has been opened.
  std::shared_ptr<const MediaInfo> info;
  bool isUnopened = false;
  bool failed = false;
  /// Whether it has no source that it could play to its end.
  bool isOffAir = false;
};

/// What a fresh source of an item turned out to hold.
struct Offer {
  bool isSame = false;
  bool isLive = false;
  bool hasVideo = false;
  bool failed = false;
};

/// Lets the Player give fresh sources to the items that it feeds: a download that has changed, or a
/// new connection to a broadcast. Its methods take the state's lock as those of `ItemOpener` do.
class ItemOffers {
 public:
  using Lock = TimelineState::Lock;

  ItemOffers(TimelineState& state, ItemOpener& opener) : state_(state), opener_(opener) {}

  /// The showing that is on, and the next of each item that begins by `horizonTicks`.
  [[nodiscard]] std::vector<Showing> upcoming(std::int64_t nowTicks,
                                              std::int64_t horizonTicks) const;
  /// Opens `source` for an item, and keeps it until it is accepted or withdrawn.
  Offer offer(Lock& lock, std::int64_t id, std::shared_ptr<Source> source);
  /// Makes the offered source the item's, from its showing in `pass`. A broadcast serves that one
  /// alone, and `skippedTicks` of it are left out. Sound is read again from `fromTicks`.
  void accept(const Source& source, std::int64_t pass, std::int64_t fromTicks,
              std::int64_t skippedTicks);
  void withdraw(const Source& source);
  /// Has a showing and all later ones only hold their slots, once `playedTicks` have played.
  void takeOffAir(std::int64_t id, std::int64_t pass, std::int64_t startTicks,
                  std::int64_t playedTicks, const std::optional<Error>& error);
  void clear();

 private:
  [[nodiscard]] std::optional<Place> placeOf(std::int64_t id, std::int64_t pass) const;

  TimelineState& state_;
  ItemOpener& opener_;
  std::map<const Source*, ItemOpener::Outcome> offers_;
};

}  // namespace playclock
