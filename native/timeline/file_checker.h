#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

#include "timeline/held_files.h"
#include "timeline/item_opener.h"
#include "timeline/timeline_state.h"

namespace playclock {

/// Whether a showing's file may still be being written, so that a late look could find more.
[[nodiscard]] bool mayGrow(const Play& play);

/// Looks at each local file before it is shown, and gives its item a new version if it has changed,
/// gone or come back. Its methods take the state's lock as those of `ItemOpener` do.
class FileChecker {
 public:
  using Lock = TimelineState::Lock;

  /// An early look leaves time to open a new version. The last one decides what is shown.
  enum class When : std::uint8_t { Early, Last };

  FileChecker(TimelineState& state, ItemOpener& opener) : state_(state), opener_(opener) {}

  /// Whether the way into the span's play, or to the end of the media, needs no such look.
  [[nodiscard]] bool isChecked(const Span& span, When when) const;
  /// Looks at the play before it for growth, at the failed items between, and at the play itself.
  void check(Lock& lock, const Span& span, When when, const CancelToken& cancel);
  /// Looks at one showing, which begins at `startTicks`. Returns false if it must be asked again,
  /// because the list has changed or another thread was at it.
  bool verify(Lock& lock, Place place, std::int64_t startTicks, When when,
              const CancelToken& cancel);
  /// Has every showing looked at again.
  void forget() { checked_.clear(); }
  [[nodiscard]] HeldFiles& held() { return held_; }

 private:
  struct Checked {
    std::int64_t id;
    std::int64_t startTicks;
    When when;
  };

  /// What a look at a file has found. With neither an error nor a new version, it is as it was.
  struct Finding {
    std::optional<Error> error;
    std::optional<ItemOpener::Outcome> renewed;
    std::unique_ptr<ByteReader> reader;
    std::int64_t tookNanos = 0;
  };

  bool checkJoin(Lock& lock, const Span& span, When when, const CancelToken& cancel);
  /// Call it without the lock.
  Finding look(const Item& known, bool inDoubt, bool wantsReader, const CancelToken& cancel);
  void renew(Place place, const Item& known, ItemOpener::Outcome renewed);
  /// Returns whether the showing has become longer.
  bool extend(Lock& lock, const Play& play, const CancelToken& cancel);

  TimelineState& state_;
  ItemOpener& opener_;
  std::deque<Checked> checked_;
  HeldFiles held_;
};

}  // namespace playclock
