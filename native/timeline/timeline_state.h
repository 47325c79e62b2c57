#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "core/cancel_token.h"
#include "core/error.h"
#include "core/pool.h"
#include "core/units.h"
#include "timeline/layout.h"
#include "timeline/options.h"
#include "timeline/warning_queue.h"

namespace playclock {

/// An item has failed, or without an error has new content.
struct ItemNews {
  std::int64_t id = 0;
  std::optional<Error> error;
  /// Whether the new content takes another time to play.
  bool isResized = false;

  static ItemNews ofChange(const Item& before, const Item& after);
};

/// Where the Player last said that its Clock was.
struct ClockPosition {
  std::int64_t ticks = 0;
  /// True if nothing of the showing there has been presented yet.
  bool isFresh = true;
  bool isBackward = false;

  /// Whether a showing is on or over, and so can no longer be exchanged.
  [[nodiscard]] bool hasReached(const Play& play) const;
};

/// Closing a source can take time, which the JavaScript thread does not have.
template <typename T>
void destroyOnPool(std::vector<T> things) {
  if (things.empty()) return;
  auto held = std::make_shared<std::vector<T>>(std::move(things));
  Pool::shared().post(monotonicNanos(), [held = std::move(held)] { held->clear(); });
}

/// What the parts of a `Timeline` share, and the rules by which an item's version is changed. All
/// but the constants and atomics is guarded by `mutex`, which the callers of its methods hold.
struct TimelineState {
  using Lock = std::unique_lock<std::mutex>;

  /// How a showing went wrong.
  struct Failure {
    Error error;
    std::int64_t playedTicks = 0;
    /// How long the Clock has run on while its source was waited for.
    std::int64_t waitedTicks = 0;
    bool keepsSlot = false;
  };

  TimelineState(const TimelineOptions& options, std::function<void()> onNews);

  /// Readies the source of a spec that has not been opened.
  [[nodiscard]] std::shared_ptr<const ItemSpec> adopt(ItemSpec spec) const;
  /// The entry of `spec` with another source.
  [[nodiscard]] std::shared_ptr<const ItemSpec> nextEdition(const ItemSpec& spec,
                                                            std::shared_ptr<Source> source);
  /// Makes `version` the item from `place` on, and leaves what is on where it is.
  void put(Place place, Item version);
  /// Does so with a version that has failed, and reports that unless it is old news.
  void putFailed(Place place, Item version, const Failure& failure);
  /// Says that sound which was read from this time on is wrong.
  void moved(std::int64_t fromTicks);
  void report(ItemNews item);

  const TimelineOptions options;
  const std::function<void()> onNews;
  const std::shared_ptr<WarningQueue> warnings;
  const CancelToken closing;
  std::atomic<std::uint64_t> revision{0};
  std::atomic<std::uint64_t> epoch{0};
  /// The sound has not been read past this.
  std::atomic<std::int64_t> soundReadTicks{0};

  mutable std::mutex mutex;
  Layout layout;
  ClockPosition position;
  std::vector<ItemNews> news;
  std::optional<std::int64_t> movedFromTicks;
  std::int64_t lastEdition = 0;
};

}  // namespace playclock
