#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "timeline/item_opener.h"
#include "timeline/timeline_state.h"

namespace playclock {

/// What an edit did to the media.
struct Edit {
  /// Everything before this is as it was. Absent if all of it is.
  std::optional<std::int64_t> changedFromNanos;
  /// Set if the play that was on has gone. The Player must seek here.
  std::optional<std::int64_t> resumeNanos;
};

/// Changes a timeline's list, and where it lies in media time. It never waits. Its methods are
/// called with the state's lock, and `Timeline` says what they do.
class ListEditor {
 public:
  ListEditor(TimelineState& state, ItemOpener& opener) : state_(state), opener_(opener) {}

  Edit splice(std::int64_t nowNanos, std::int64_t index, std::int64_t removed,
              std::vector<ItemSpec> added);
  Edit replace(std::int64_t nowNanos, std::vector<ItemSpec> items);
  std::int64_t jump(std::int64_t index, std::int64_t pass);
  void prepareSeek(std::int64_t mediaNanos);
  void setAnchor(const Anchor& anchor);
  /// Begins the next pass at `nowNanos`, or a scheduled list at its top.
  void restart(std::int64_t nowNanos);
  /// Forgets the versions that only showings before the Player's position used.
  void forgetPast();

 private:
  /// Anchors the layout on the play that is on. Returns from when a change after it could be heard.
  std::optional<std::int64_t> hold(const Play& play, std::int64_t nowNanos);
  void exchange(std::int64_t index, std::int64_t removed, std::vector<ItemSpec> added);
  /// Gives media times a new meaning.
  void layOutFrom(const Anchor& anchor);
  /// Says that media times have changed their meaning.
  void beginEpoch();

  TimelineState& state_;
  ItemOpener& opener_;
};

}  // namespace playclock
