#include "timeline/look_ahead.h"

#include <utility>

#include "core/log.h"
#include "core/pool.h"
#include "source/source.h"
#include "timeline/timeline.h"

namespace playclock {
namespace {

constexpr int kMaxItemsAhead = 2;
/// Background work gives way to any voice that has less than this left to play.
constexpr std::int64_t kDeadlineNanos = kNanosPerSecond;

}  // namespace

void LookAhead::request(const Play& play, std::int64_t horizonTicks, std::uint64_t epoch) {
  const std::lock_guard lock(mutex_);
  // Short items ask faster than they can be served, and only the last request matters.
  wanted_ = {play, horizonTicks, epoch};
  if (std::exchange(isBusy_, true)) return;
  Pool::shared().post(monotonicNanos() + kDeadlineNanos, [weak = weak_from_this()] {
    if (const auto self = weak.lock()) self->serveWhileWanted();
  });
}

void LookAhead::serveWhileWanted() noexcept {
  std::unique_lock lock(mutex_);
  while (const auto request = std::exchange(wanted_, std::nullopt)) {
    lock.unlock();
    try {
      if (const auto timeline = timeline_.lock()) serve(*timeline, *request);
    } catch (const std::exception& exception) {
      // Unless the timeline has closed, the trouble shows again when the item is due.
      log("playclock", LogLevel::Info, exception.what());
    }
    lock.lock();
  }
  isBusy_ = false;
}

void LookAhead::serve(Timeline& timeline, const Request& request) {
  const Play& from = request.from;
  std::optional<Play> last = from;
  for (int ahead = 0; ahead < kMaxItemsAhead && timeline.epoch() == request.epoch; ++ahead) {
    // An open end is near if its estimate is, which the stream has judged.
    const bool open = last->endTicks == kOpenEnd;
    if (open && ahead == 0) timeline.prepareNextInList(from);
    if (open || last->endTicks > request.horizonTicks) return;
    last = timeline.after(*last, CancelToken());
    if (!last) return;
    // Going back in the same reader is best, unless that would wait for the network.
    const bool rewinds =
        last->item == from.item && (from.item->source->isLocal() || !from.info->seekable);
    // A broadcast is connected just before it is shown.
    if (!rewinds && last->sampleRate > 0 && !last->info->live) timeline.prepare(*last);
  }
}

}  // namespace playclock
