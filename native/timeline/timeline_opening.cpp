// The part of Timeline that opens items: to learn their lengths, and to have them ready to play.

#include <algorithm>
#include <utility>

#include "core/log.h"
#include "core/pool.h"
#include "decode/demuxer.h"
#include "source/source.h"
#include "timeline/open_item.h"
#include "timeline/timeline.h"

namespace playclock {
namespace {

/// Opening this many local files takes some tens of milliseconds, and gives an exact duration.
constexpr std::size_t kMaxItemsOpenedAtOnce = 64;
constexpr int kMaxItemsAhead = 2;
/// Background work gives way to any voice that has less than this left to play.
constexpr std::int64_t kPrepareDeadlineNanos = kNanosPerSecond;
constexpr std::int64_t kMeasureDeadlineNanos = 5 * kNanosPerSecond;

}  // namespace

TimelineInfo Timeline::realize(bool measureFirst) {
  measureFirst_ = measureFirst;
  const auto first = atTick(0, closing_).play;
  Lock lock(mutex_);
  if (options_.playlist && !first) {
    if (failures_.empty()) throw Error(ErrorKind::NotMedia, "the playlist has no items");
    const Error& error = failures_.front().error;
    throw Error(error.kind(),
                std::string("no item of the playlist can be played: ") + error.what());
  }
  if (isShortAndLocal()) {
    for (std::size_t index = 0; index < layout_.items.size(); ++index) {
      if (layout_.items[index].unopened()) open(lock, index, closing_, false);
    }
  }
  closing_.throwIfCancelled();
  TimelineInfo info = summarize();
  if (first) info.first = first->info;
  lock.unlock();
  if (first && first->endTicks == kOpenEnd && first->item->source->isLocal()) {
    measureInBackground(*first);
  }
  return info;
}

bool Timeline::isShortAndLocal() const {
  const auto& items = layout_.items;
  return items.size() <= kMaxItemsOpenedAtOnce &&
         std::all_of(items.begin(), items.end(),
                     [](const Item& item) { return item.spec()->source->isLocal(); });
}

TimelineInfo Timeline::summarize() const {
  TimelineInfo info;
  info.duration = layout_.duration();
  for (const Item& item : layout_.items) {
    info.unopened += item.unopened() ? 1 : 0;
    if (!item.info() || item.failed()) continue;
    if (!info.first) info.first = item.info();
    info.hasAudio = info.hasAudio || item.info()->audio.has_value();
    info.hasVideo = info.hasVideo || item.info()->video.has_value();
    info.seekable = info.seekable && item.info()->seekable;
  }
  return info;
}

/// Opens an item with the lock released, so `index` may be stale afterwards. If another thread is
/// at it already, this only waits. Returns why an item that had opened before no longer does.
std::optional<Error> Timeline::open(Lock& lock, std::size_t index, const CancelToken& cancel,
                                    bool keep) {
  auto opened = std::make_unique<OpenItem>();
  opened->spec = layout_.items[index].spec();
  const std::int64_t id = opened->spec->id;
  if (awaitOpening(lock, id, cancel)) return std::nullopt;
  // Where something follows, its place depends on the exact length.
  const bool measure = layout_.items[index].unopened() &&
                       (measureFirst_ || layout_.items.size() > 1 || layout_.plays > 1);

  opening_.push_back(id);
  lock.unlock();
  std::optional<Error> error;
  try {
    const CancelLink caller(cancel, opened->cancel);
    const CancelLink owner(closing_, opened->cancel);
    opened->cancel.throwIfCancelled();
    opened->open(measure, options_.outputRate);
  } catch (const std::exception& exception) {
    error = Error::from(exception);
  }
  if (error || !keep) opened->sound.reset();
  lock.lock();
  std::erase(opening_, id);
  opened_.notify_all();

  opened->cancel.throwIfCancelled();
  closing_.throwIfCancelled();
  if (error && !options_.playlist) throw Error(*error);
  const auto place = layout_.indexOf(id, static_cast<std::int64_t>(index));
  if (!place || layout_.items[*place].spec() != opened->spec) return std::nullopt;
  Item& item = layout_.items[*place];
  if (item.unopened()) learn(item, *opened, std::exchange(error, std::nullopt));
  if (opened->sound && !item.failed()) keepPrepared(std::move(opened));
  return error;
}

void Timeline::learn(Item& item, const OpenItem& opened, std::optional<Error> error) {
  if (!error) item.learn(opened.info, options_, opened.sampleRate);
  if (!error && options_.playlist && item.lengthTicks() == 0) {
    const char* why = item.inTicks() > 0 ? " ends before the item's start" : " has no length";
    error = Error(ErrorKind::NotMedia, opened.spec->source->name() + why);
  }
  if (error) {
    item.fail(0);
    failures_.push_back({opened.spec->id, *error});
  }
  if (options_.playlist) onNews_();
}

/// Returns whether it had to wait.
bool Timeline::awaitOpening(Lock& lock, std::int64_t id, const CancelToken& cancel) {
  const auto busy = [&] {
    return std::find(opening_.begin(), opening_.end(), id) != opening_.end();
  };
  if (!busy()) return false;
  lock.unlock();
  {
    const BlockingScope blocking;
    const CancelToken::Subscription subscription(cancel, [this] {
      const Lock waking(mutex_);
      opened_.notify_all();
    });
    Lock waiting(mutex_);
    opened_.wait(waiting, [&] { return cancel.cancelled() || !busy(); });
  }
  lock.lock();
  cancel.throwIfCancelled();
  return true;
}

void Timeline::keepPrepared(std::unique_ptr<OpenItem> opened) {
  prepared_.push_back(std::move(opened));
  if (std::ssize(prepared_) <= kMaxItemsAhead + 1) return;
  dropPrepared([oldest = prepared_.front().get()](const OpenItem& one) { return &one == oldest; });
}

std::unique_ptr<OpenItem> Timeline::takePrepared(const Play& play, const CancelToken& cancel) {
  Lock lock(mutex_);
  awaitOpening(lock, play.item->id, cancel);
  const auto found = std::find_if(prepared_.begin(), prepared_.end(),
                                  [&](const auto& opened) { return opened->spec == play.item; });
  if (found == prepared_.end()) return nullptr;
  auto opened = std::move(*found);
  prepared_.erase(found);
  return opened;
}

void Timeline::prepareAfter(const Play& play, std::int64_t horizonTicks) {
  const Lock lock(mutex_);
  // A loop goes back in the reader that it has.
  if (layout_.items.size() == 1 && play.item->source->isLocal()) return;
  // Short items ask faster than they can be served, and only the last request matters.
  wantedAhead_ = {play, horizonTicks, epoch_};
  if (std::exchange(lookingAhead_, true)) return;
  Pool::shared().post(monotonicNanos() + kPrepareDeadlineNanos, [weak = weak_from_this()] {
    if (const auto self = weak.lock()) self->lookAheadWhileWanted();
  });
}

void Timeline::lookAheadWhileWanted() noexcept {
  Lock lock(mutex_);
  while (const auto request = std::exchange(wantedAhead_, std::nullopt)) {
    lock.unlock();
    try {
      lookAhead(*request);
    } catch (const std::exception& exception) {
      // Unless the timeline has closed, the trouble shows again when the item is due.
      log("playclock", LogLevel::Info, exception.what());
    }
    lock.lock();
  }
  lookingAhead_ = false;
}

void Timeline::lookAhead(const LookAhead& request) {
  const Play& from = request.from;
  std::optional<Play> last = from;
  for (int ahead = 0; ahead < kMaxItemsAhead && epoch_ == request.epoch; ++ahead) {
    // An open end is near if its estimate is, which the stream has judged.
    const bool open = last->endTicks == kOpenEnd;
    if (open && ahead == 0) prepareIndex(from.index + 1);
    if (open || last->endTicks > request.horizonTicks) return;
    last = after(*last, closing_);
    if (!last) return;
    // Going back in the same reader is best, unless that would wait for the network.
    const bool rewinds =
        last->item == from.item && (from.item->source->isLocal() || !from.info->seekable);
    if (!rewinds) prepare(*last);
  }
}

void Timeline::prepare(const Play& play) {
  if (play.sampleRate == 0) return;
  const auto error = prepareIndex(play.index);
  // An edit may have put another item at that index meanwhile.
  const auto tried = item(static_cast<std::size_t>(play.index));
  if (error && tried && tried->spec() == play.item) fail(play, 0, *error, Finder::Sound);
}

std::optional<Error> Timeline::prepareIndex(std::int64_t index) {
  Lock lock(mutex_);
  if (index >= std::ssize(layout_.items)) return std::nullopt;
  const Item& item = layout_.items[static_cast<std::size_t>(index)];
  const bool ready = std::any_of(prepared_.begin(), prepared_.end(),
                                 [&](const auto& opened) { return opened->spec == item.spec(); });
  if (ready || item.failed()) return std::nullopt;
  return open(lock, static_cast<std::size_t>(index), closing_, true);
}

void Timeline::measureInBackground(const Play& play) {
  const auto work = [weak = weak_from_this(), play, cancel = closing_] {
    try {
      cancel.throwIfCancelled();
      const MediaInfo info = measureMedia(play.item->source, cancel);
      const auto self = weak.lock();
      if (!self || !info.durationIsExact || !info.durationNanos) return;
      const auto change = [&](Item& item) {
        if (item.lengthTicks() != kOpenEnd) return;
        item.learn(std::make_shared<const MediaInfo>(info), self->options_, item.sampleRate());
      };
      self->correct(play, change, Finder::Sound);
    } catch (const std::exception&) {
      // The estimate stands until the end is reached, and playing reports what is wrong.
      return;
    }
  };
  Pool::shared().post(monotonicNanos() + kMeasureDeadlineNanos, work);
}

}  // namespace playclock
