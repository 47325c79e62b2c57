// Looking things up on a timeline, and changing it. What opens items is in timeline_opening.cpp.

#include "timeline/timeline.h"

#include <algorithm>
#include <utility>

#include "core/pool.h"
#include "source/source.h"
#include "timeline/open_item.h"
#include "timeline/rate_stream.h"

namespace playclock {
namespace {

/// More than the resampler and the time stretcher read ahead of what they have given out.
constexpr std::int64_t kReadAheadTicks = kTicksPerSecond / 2;

/// Closing a source can take time, which the JavaScript thread does not have.
template <typename T>
void destroyOnPool(std::vector<T> things) {
  if (things.empty()) return;
  auto held = std::make_shared<std::vector<T>>(std::move(things));
  Pool::shared().post(monotonicNanos(), [held = std::move(held)] { held->clear(); });
}

/// The Player seeks in nanoseconds. A start just half-way between two output frames would round
/// up while its nanosecond might round down, so it is moved to the same side.
std::int64_t asSeekTarget(std::int64_t ticks) {
  const auto nanos = static_cast<__int128>(ticksToNanos(ticks));
  const bool roundsDown = nanos * kTicksPerSecond < static_cast<__int128>(ticks) * kNanosPerSecond;
  return std::max<std::int64_t>(roundsDown ? ticks - 1 : ticks, 0);
}

}  // namespace

Timeline::Timeline(std::vector<ItemSpec> items, const TimelineOptions& options,
                   std::function<void()> onNews)
    : options_(options),
      onNews_(std::move(onNews)),
      warnings_(std::make_shared<WarningQueue>(onNews_)) {
  layout_.plays = options.plays;
  layout_.items.reserve(items.size());
  for (ItemSpec& spec : items) layout_.items.push_back(toItem(std::move(spec)));
}

Item Timeline::toItem(ItemSpec spec) const {
  spec.source->setWarningHandler(
      [warnings = warnings_](Warning warning) { warnings->add(std::move(warning)); });
  return Item(std::move(spec));
}

Timeline::~Timeline() { closing_.cancel(); }

void Timeline::close() {
  closing_.cancel();
  const Lock lock(mutex_);
  destroyOnPool(std::exchange(prepared_, {}));
  destroyOnPool(std::exchange(layout_.items, {}));
  layout_.anchor = {};
  ++revision_;
}

std::unique_ptr<PcmStream> Timeline::openAudio(PcmFormat format, const CancelToken& cancel) {
  return std::make_unique<RateStream>(shared_from_this(), format, cancel);
}

Span Timeline::at(std::int64_t mediaNanos, const CancelToken& cancel) {
  return atTick(lastTickOf(mediaNanos, kNanosPerSecond), cancel);
}

Span Timeline::atTick(std::int64_t ticks, const CancelToken& cancel) {
  Lock lock(mutex_);
  const std::uint64_t epoch = epoch_;
  while (epoch == epoch_) {
    closing_.throwIfCancelled();
    Lookup lookup = layout_.find(ticks);
    if (!lookup.unopened) return std::move(lookup.span);
    open(lock, *lookup.unopened, cancel, true);
  }
  return {};
}

std::optional<Span> Timeline::peek(std::int64_t mediaNanos) const {
  const Lock lock(mutex_);
  Lookup lookup = layout_.find(lastTickOf(mediaNanos, kNanosPerSecond));
  if (lookup.unopened) return std::nullopt;
  return std::move(lookup.span);
}

std::optional<Play> Timeline::after(const Play& play, const CancelToken& cancel) {
  if (play.endTicks == kOpenEnd) return std::nullopt;
  Span span = atTick(play.endTicks, cancel);
  // A play that is all crossfade hands over at the very moment when this one ends.
  if (span.outgoing && span.outgoing->startTicks > play.startTicks) {
    return atTick(span.outgoing->startTicks, cancel).play;
  }
  return std::move(span.play);
}

std::optional<Play> Timeline::before(const Play& play, const CancelToken& cancel) {
  if (play.startTicks <= 0) return std::nullopt;
  return atTick(play.startTicks - 1, cancel).play;
}

void Timeline::reportSoundLength(const Play& play, std::int64_t frames) {
  const std::int64_t end = frames == kOpenEnd ? kOpenEnd : framesToTicks(frames, play.sampleRate);
  correct(
      play, [end](Item& item) { item.learnSoundEnd(end); }, Finder::Sound);
}

void Timeline::reportPicturesEnd(const Play& play, std::int64_t mediaNanos) {
  const std::int64_t end = nanosToTicks(mediaNanos) - play.startTicks + play.inTicks;
  correct(
      play, [end](Item& item) { item.learnPicturesEnd(end); }, Finder::Pictures);
}

void Timeline::reportFailure(const Play& play, std::int64_t mediaNanos, const Error& error) {
  fail(play, nanosToTicks(mediaNanos) - play.startTicks, error, Finder::Pictures);
}

void Timeline::reportSoundFailure(const Play& play, std::int64_t frame, const Error& error) {
  fail(play, framesToTicks(frame, play.sampleRate), error, Finder::Sound);
}

void Timeline::fail(const Play& play, std::int64_t playedTicks, const Error& error, Finder finder) {
  if (!options_.playlist || error.kind() == ErrorKind::Cancelled) throw error;
  const auto change = [&](Item& item) {
    if (!item.failed()) failures_.push_back({play.item->id, error});
    item.fail(playedTicks);
  };
  correct(play, change, finder);
}

/// Changes an item's length in such a way that `play`, and all before it, stay where they are.
void Timeline::correct(const Play& play, const std::function<void(Item&)>& change, Finder finder) {
  const Lock lock(mutex_);
  const auto index = layout_.indexOf(play.item->id, play.index);
  if (!index || layout_.items[*index].spec() != play.item) return;
  Item changed = layout_.items[*index];
  const std::size_t failures = failures_.size();
  change(changed);

  const bool moved = changed.lengthTicks() != layout_.items[*index].lengthTicks();
  if (moved) {
    const auto current = layout_.find(play.startTicks).span.play;
    const Anchor& anchor = layout_.anchor;
    const bool placed = current && current->item == play.item;
    // Its first play after the anchor does not depend on its length.
    if (placed && (current->pass != anchor.pass || current->index < anchor.index)) {
      auto held = changed.lengthTicks() > 0 ? current : layout_.find(play.startTicks - 1).span.play;
      if (!held || held->item == play.item) held = current;
      layout_.anchor = Anchor::on(*held);
    }
  }
  if (moved && finder == Finder::Pictures) {
    const std::int64_t kept = std::min(changed.lengthTicks(), layout_.items[*index].lengthTicks());
    const std::int64_t from = play.startTicks + kept - layout_.items[*index].maxFadeOutTicks();
    movedFromTicks_ = std::min(movedFromTicks_.value_or(from), from);
  }
  layout_.items[*index] = std::move(changed);
  if (moved) ++revision_;
  if (moved || failures_.size() != failures) onNews_();
}

TimelineDuration Timeline::duration() const {
  const Lock lock(mutex_);
  return layout_.duration();
}

std::optional<Item> Timeline::item(std::size_t index) const {
  const Lock lock(mutex_);
  if (index >= layout_.items.size()) return std::nullopt;
  return layout_.items[index];
}

std::vector<ItemFailure> Timeline::takeFailures() {
  const Lock lock(mutex_);
  return std::exchange(failures_, {});
}

std::optional<std::int64_t> Timeline::takeMovedFrom() {
  const Lock lock(mutex_);
  const auto ticks = std::exchange(movedFromTicks_, std::nullopt);
  if (!ticks) return std::nullopt;
  return ticksToNanos(std::max<std::int64_t>(*ticks, 0));
}

bool Timeline::exhausted() const {
  const Lock lock(mutex_);
  const auto& items = layout_.items;
  return !items.empty() &&
         std::all_of(items.begin(), items.end(), [](const Item& item) { return item.failed(); });
}

Edit Timeline::splice(std::int64_t nowNanos, std::int64_t index, std::int64_t removed,
                      std::vector<ItemSpec> added) {
  const Lock lock(mutex_);
  auto& items = layout_.items;
  if (index < 0 || removed < 0 || index + removed > std::ssize(items)) return {};
  const std::int64_t now = lastTickOf(nowNanos, kNanosPerSecond);
  const Lookup lookup = layout_.find(now);
  const auto& play = lookup.nearest;
  const std::int64_t growth = std::ssize(added) - removed;

  Edit edit{nowNanos, std::nullopt};
  Anchor anchor = layout_.anchor;
  bool holdsPlay = false;
  if (nowNanos <= 0 && anchor == Anchor{}) {
    // Nothing has played yet, so whatever is at the top now comes first.
  } else if (!play) {
    // Just after a jump, the item that is due has not been opened.
    holdsPlay = lookup.unopened && (anchor.index < index || anchor.index >= index + removed);
  } else if (lookup.span.endTicks) {
    anchor = Anchor::at(play->index + 1, play->pass, play->endTicks);
    edit.changedFromNanos = play->endNanos();
  } else if (play->index >= index && play->index < index + removed) {
    anchor = Anchor::at(index, play->pass, asSeekTarget(play->startTicks));
    edit.resumeNanos = ticksToNanos(anchor.startTicks);
  } else {
    holdsPlay = true;
    anchor = Anchor::on(*play);
    if (play->endTicks == kOpenEnd) {
      edit.changedFromNanos.reset();
    } else {
      // A crossfade cannot begin in the past.
      anchor.maxFadeOutTicks = std::max<std::int64_t>(play->endTicks - now, 0);
      const std::int64_t fade = items[static_cast<std::size_t>(play->index)].maxFadeOutTicks();
      edit.changedFromNanos =
          std::max(nowNanos, ticksToNanos(play->endTicks - fade - kReadAheadTicks));
    }
  }
  if (anchor.index > index || (holdsPlay && anchor.index == index)) {
    anchor.index = std::max(anchor.index, index + removed) + growth;
  }

  std::vector<Item> replacements;
  replacements.reserve(added.size());
  for (ItemSpec& spec : added) replacements.push_back(toItem(std::move(spec)));
  const auto first = items.begin() + index;
  destroyOnPool(std::vector<Item>(first, first + removed));
  items.insert(items.erase(first, first + removed), replacements.begin(), replacements.end());
  dropPrepared([this](const OpenItem& opened) { return !layout_.indexOf(opened.spec->id, 0); });
  layout_.anchor = anchor;
  if (edit.resumeNanos) ++epoch_;
  ++revision_;
  return edit;
}

std::int64_t Timeline::jump(std::int64_t index, std::int64_t pass) {
  const Lock lock(mutex_);
  index = std::clamp<std::int64_t>(index, 0, std::ssize(layout_.items));
  moveAnchor(Anchor::at(index, pass, asSeekTarget(layout_.likelyStart(index, pass))));
  // Also where the anchor was there already: an item that cannot seek must be opened anew.
  ++epoch_;
  ++revision_;
  return ticksToNanos(layout_.anchor.startTicks);
}

void Timeline::prepareSeek(std::int64_t mediaNanos) {
  const Lock lock(mutex_);
  const std::int64_t ticks = lastTickOf(mediaNanos, kNanosPerSecond);
  if (mediaNanos > 0) {
    const Lookup lookup = layout_.find(ticks);
    if (lookup.span.play || lookup.span.endTicks) return;
    // Past unopened items, the top of the list may be the shorter way.
    if (lookup.unopened && ticks >= layout_.anchor.startTicks / 2) return;
  }
  moveAnchor({});
}

Anchor Timeline::anchor() const {
  const Lock lock(mutex_);
  return layout_.anchor;
}

void Timeline::setAnchor(const Anchor& anchor) {
  const Lock lock(mutex_);
  const auto ticks = [](std::int64_t value, std::int64_t least) {
    return std::clamp(value, least, kLastTick);
  };
  constexpr std::int64_t kEarliest = -(kOpenEnd - kLastTick) / 2;
  moveAnchor({std::clamp<std::int64_t>(anchor.index, 0, std::ssize(layout_.items)),
              std::clamp<std::int64_t>(anchor.pass, 0, std::min(layout_.plays - 1, kLastTick / 4)),
              ticks(anchor.startTicks, kEarliest), ticks(anchor.originTicks, kEarliest),
              ticks(anchor.maxFadeInTicks, 0), ticks(anchor.maxFadeOutTicks, 0)});
}

void Timeline::moveAnchor(const Anchor& anchor) {
  if (anchor == layout_.anchor) return;
  layout_.anchor = anchor;
  dropPrepared([&](const OpenItem& opened) {
    return layout_.indexOf(opened.spec->id, anchor.index) != static_cast<std::size_t>(anchor.index);
  });
  ++epoch_;
  ++revision_;
}

void Timeline::dropPrepared(const std::function<bool(const OpenItem&)>& isStale) {
  std::vector<std::unique_ptr<OpenItem>> stale;
  for (auto& opened : prepared_) {
    if (isStale(*opened)) stale.push_back(std::move(opened));
  }
  std::erase(prepared_, nullptr);
  destroyOnPool(std::move(stale));
}

}  // namespace playclock
