#include "timeline/timeline.h"

#include <algorithm>
#include <utility>

#include "decode/demuxer.h"
#include "source/source.h"
#include "timeline/rate_stream.h"

namespace playclock {
namespace {

using When = FileChecker::When;

/// Opening this many local files takes some tens of milliseconds, and gives an exact duration.
constexpr std::size_t kMaxItemsOpenedAtOnce = 64;
constexpr std::int64_t kMeasureDeadlineNanos = 5 * kNanosPerSecond;
/// Sound and pictures are never read further ahead of the Clock than this, at any rate.
constexpr std::int64_t kReadAheadTicks = 6 * kTicksPerSecond;
/// A failure this near the start of a showing comes from asking for its first picture.
constexpr std::int64_t kSliverTicks = kTicksPerSecond / 1000;

std::int64_t tickOf(std::int64_t mediaNanos) { return lastTickOf(mediaNanos, kNanosPerSecond); }

bool isShortAndLocal(const std::vector<Item>& items) {
  return items.size() <= kMaxItemsOpenedAtOnce && std::ranges::all_of(items, [](const Item& item) {
           return item.spec()->source->isLocal();
         });
}

TimelineInfo summarize(const Layout& layout) {
  TimelineInfo info;
  info.duration = layout.duration();
  for (const Item& item : layout.items) {
    info.unopened += item.unopened() ? 1 : 0;
    if (!item.isKnown() || item.failed()) continue;
    if (!info.first) info.first = item.info();
    info.hasAudio = info.hasAudio || item.info()->audio.has_value();
    info.hasVideo = info.hasVideo || item.info()->video.has_value();
    info.seekable = info.seekable && item.info()->seekable;
  }
  return info;
}

}  // namespace

Timeline::Timeline(std::vector<ItemSpec> items, const TimelineOptions& options,
                   std::function<void()> onNews)
    : state_(options, std::move(onNews)) {
  state_.layout.items.reserve(items.size());
  for (ItemSpec& spec : items) state_.layout.items.emplace_back(state_.adopt(std::move(spec)));
}

Timeline::~Timeline() { state_.closing.cancel(); }

TimelineInfo Timeline::realize(bool measureFirst) {
  const auto& items = state_.layout.items;
  Lock lock(state_.mutex);
  opener_.measuresAll = measureFirst;
  lock.unlock();
  const auto first = find(0, std::nullopt, state_.closing).play;
  lock.lock();
  const auto works = [](const Item& item) { return item.isKnown() && !item.failed(); };
  // Items that only hold their slots say nothing of the tracks.
  bool found = std::ranges::any_of(items, works);
  const bool opensAll = isShortAndLocal(items);
  for (std::size_t index = 0; index < items.size() && (opensAll || !found); ++index) {
    if (items[index].unopened()) opener_.learn(lock, index, state_.closing, false);
    found = found || (index < items.size() && works(items[index]));
  }
  state_.closing.throwIfCancelled();
  if (!found && !options().keepTrying) {
    if (items.empty() || !items.front().error) {
      throw Error(ErrorKind::NotMedia, "the playlist has no items");
    }
    const Error& error = *items.front().error;
    throw Error(error.kind(),
                std::string("no item of the playlist can be played: ") + error.what());
  }
  TimelineInfo info = summarize(state_.layout);
  if (first && !first->failed) info.first = first->info;
  if (!info.first) info.first = std::make_shared<const MediaInfo>();
  lock.unlock();
  if (first && first->endTicks == kOpenEnd && first->item->source->isLocal()) {
    measureInBackground(*first);
  }
  return info;
}

void Timeline::measureInBackground(const Play& play) {
  const auto work = [weak = weak_from_this(), play, cancel = state_.closing] {
    try {
      cancel.throwIfCancelled();
      const MediaInfo info = measureMedia(play.item->source, cancel);
      const auto self = weak.lock();
      if (!self || !info.durationIsExact || !info.durationNanos) return;
      const auto change = [&](Item& item) {
        if (item.lengthTicks() != kOpenEnd) return;
        item.learn(std::make_shared<const MediaInfo>(info), self->options(), item.sampleRate());
      };
      self->correct(play, change, Finder::Sound);
    } catch (const std::exception&) {
      // The estimate stands until the end is reached, and playing reports what is wrong.
      return;
    }
  };
  Pool::shared().post(monotonicNanos() + kMeasureDeadlineNanos, work);
}

void Timeline::close() {
  state_.closing.cancel();
  const Lock lock(state_.mutex);
  opener_.drop([](const ItemSpec&) { return true; });
  offers_.clear();
  checker_.held().clear();
  std::vector<Layout> old;
  old.push_back(std::exchange(state_.layout, {}));
  destroyOnPool(std::move(old));
  ++state_.revision;
}

std::unique_ptr<PcmStream> Timeline::openAudio(PcmFormat format, const CancelToken& cancel) {
  return std::make_unique<RateStream>(shared_from_this(), format, cancel);
}

Span Timeline::at(std::int64_t mediaNanos, const CancelToken& cancel) {
  return atTick(tickOf(mediaNanos), cancel);
}

Span Timeline::atTick(std::int64_t ticks, const CancelToken& cancel) {
  return find(ticks, When::Last, cancel);
}

Span Timeline::locate(std::int64_t mediaNanos, const CancelToken& cancel) {
  return find(tickOf(mediaNanos), std::nullopt, cancel);
}

Span Timeline::find(std::int64_t ticks, std::optional<When> check, const CancelToken& cancel) {
  Lock lock(state_.mutex);
  const std::uint64_t epoch = state_.epoch;
  while (epoch == state_.epoch) {
    state_.closing.throwIfCancelled();
    Lookup lookup = state_.layout.find(ticks);
    if (lookup.unopened) {
      opener_.learn(lock, *lookup.unopened, cancel, true);
    } else if (check && !checker_.isChecked(lookup.span, *check)) {
      checker_.check(lock, lookup.span, *check, cancel);
    } else {
      return std::move(lookup.span);
    }
  }
  return {};
}

std::optional<Span> Timeline::peek(std::int64_t mediaNanos, bool checked) const {
  const Lock lock(state_.mutex);
  Lookup lookup = state_.layout.find(tickOf(mediaNanos));
  if (lookup.unopened || (checked && !checker_.isChecked(lookup.span, When::Last))) {
    return std::nullopt;
  }
  return std::move(lookup.span);
}

std::optional<Play> Timeline::after(const Play& play, const CancelToken& cancel) {
  if (play.endTicks == kOpenEnd) return std::nullopt;
  Span span = find(play.endTicks, When::Early, cancel);
  // A play that is all crossfade hands over at the very moment when this one ends.
  if (span.outgoing && span.outgoing->startTicks > play.startTicks) {
    return find(span.outgoing->startTicks, When::Early, cancel).play;
  }
  return std::move(span.play);
}

void Timeline::setPosition(std::int64_t mediaNanos, bool isFresh, bool isBackward) {
  const Lock lock(state_.mutex);
  state_.position = {tickOf(mediaNanos), isFresh, isBackward};
  editor_.forgetPast();
  checker_.held().keepAround(state_.position.ticks);
}

void Timeline::releaseFiles() {
  const Lock lock(state_.mutex);
  checker_.held().clear();
}

void Timeline::doubtChecks() {
  const Lock lock(state_.mutex);
  checker_.forget();
}

void Timeline::checkAgain() {
  Lock lock(state_.mutex);
  checker_.forget();
  const ClockPosition from = state_.position;
  lock.unlock();
  if (from.isBackward) return;
  // Pictures are read a little less far ahead than this.
  const std::int64_t until = std::clamp(state_.soundReadTicks.load(), from.ticks + kTicksPerSecond,
                                        from.ticks + kReadAheadTicks);
  for (std::int64_t ticks = from.ticks; ticks <= until;) {
    // What has not been opened has not been read.
    if (!peek(ticksToNanos(ticks))) return;
    ticks = atTick(ticks, state_.closing).untilTicks;
  }
}

void Timeline::revive(std::int64_t nowNanos) {
  Lock lock(state_.mutex);
  editor_.restart(nowNanos);
  state_.position = {tickOf(nowNanos), true, false};
  checker_.forget();
  const Layout& layout = state_.layout;
  for (Place place = layout.anchor.place(); place.index < std::ssize(layout.items); ++place.index) {
    if (!checker_.verify(lock, place, 0, When::Early, state_.closing)) return;
    // A schedule may be due anywhere in the list.
    if (!layout.at(place).failed() && !options().holdSchedule) return;
  }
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
  const std::int64_t played = nanosToTicks(mediaNanos) - play.startTicks;
  fail(play, played < kSliverTicks ? 0 : played, error, Finder::Pictures);
}

void Timeline::reportSoundFailure(const Play& play, std::int64_t frame, const Error& error) {
  fail(play, framesToTicks(frame, play.sampleRate), error, Finder::Sound);
}

void Timeline::fail(const Play& play, std::int64_t playedTicks, const Error& error, Finder finder) {
  Lock lock(state_.mutex);
  state_.closing.throwIfCancelled();
  const Layout& layout = state_.layout;
  auto place = layout.placeOf(*play.item, play.place());
  // The position is only as recent as the event loop allows, so much having played counts too.
  const bool hasBegun = state_.position.hasReached(play) ||
                        (play.startTicks > state_.position.ticks && playedTicks > kReadAheadTicks);
  const bool mayBeNew = error.kind() == ErrorKind::Changed && !hasBegun;
  for (bool done = !mayBeNew; place && !done; place = layout.placeOf(*play.item, play.place())) {
    done = checker_.verify(lock, *place, play.startTicks, When::Early, state_.closing);
  }
  if (!place) return;
  if (!options().playlist) throw error;
  // The last look at the file is still to come.
  if (mayBeNew && finder == Finder::LookAhead) return;
  const Item& item = layout.at(*place);
  if (item.presentedTicks() <= playedTicks) return;
  if (item.isTuned() && error.kind() == ErrorKind::Cancelled) {
    // Its connection has been let go: it stalled, or a seek has come back to the showing.
    offers_.takeOffAir(play.item->id, place->pass, play.startTicks, playedTicks, std::nullopt);
    return;
  }

  const bool waited = error.kind() == ErrorKind::Stalled && finder != Finder::LookAhead;
  state_.putFailed(
      *place, item,
      {error, playedTicks, waited ? nanosToTicks(options().filePatienceNanos.value_or(0)) : 0,
       item.hasFixedSlot()});
  if (finder != Finder::Sound) state_.moved(play.startTicks + playedTicks);
}

/// Changes an item's length in such a way that `play`, and all before it, stay where they are.
void Timeline::correct(const Play& play, const std::function<void(Item&)>& change, Finder finder) {
  const Lock lock(state_.mutex);
  Layout& layout = state_.layout;
  const auto place = layout.placeOf(*play.item, play.place());
  if (!place) return;
  const Item before = layout.at(*place);
  Item changed = before;
  change(changed);
  const bool moved = changed.lengthTicks() != before.lengthTicks();
  if (moved) {
    const auto current = layout.find(play.startTicks).span.play;
    const Anchor& anchor = layout.anchor;
    const bool placed = current && current->item == play.item;
    // Its first play after the anchor does not depend on its length.
    if (placed && current->place() < anchor.place()) {
      auto held = changed.lengthTicks() > 0 ? current : layout.find(play.startTicks - 1).span.play;
      if (!held || held->item == play.item) held = current;
      layout.moveAnchor(Anchor::on(*held));
    }
  }
  if (moved && finder == Finder::Pictures) {
    state_.moved(play.startTicks + std::min(changed.lengthTicks(), before.lengthTicks()));
  }
  const bool playedEarlier = before.fromPass < place->pass && layout.anchor.pass < place->pass;
  if (moved && playedEarlier) {
    layout.put(*place, std::move(changed));
  } else {
    layout.amend(*place, std::move(changed));
  }
  if (!moved) return;
  ++state_.revision;
  state_.onNews();
}

TimelineDuration Timeline::duration() const {
  const Lock lock(state_.mutex);
  return state_.layout.duration();
}

std::optional<Item> Timeline::item(std::int64_t index) const {
  const Lock lock(state_.mutex);
  const Layout& layout = state_.layout;
  if (index == kLeavingIndex) return layout.leaving;
  if (index < 0 || index >= std::ssize(layout.items)) return std::nullopt;
  return layout.items[static_cast<std::size_t>(index)];
}

std::vector<ItemNews> Timeline::takeNews() {
  const Lock lock(state_.mutex);
  return std::exchange(state_.news, {});
}

std::optional<std::int64_t> Timeline::takeMovedFrom() {
  const Lock lock(state_.mutex);
  const auto ticks = std::exchange(state_.movedFromTicks, std::nullopt);
  if (!ticks) return std::nullopt;
  return ticksToNanos(std::max<std::int64_t>(*ticks, 0));
}

bool Timeline::exhausted(bool wholly) const {
  const Lock lock(state_.mutex);
  const auto& items = state_.layout.items;
  return !items.empty() && std::ranges::all_of(items, [wholly](const Item& item) {
    return item.failed() && (!wholly || item.presentedTicks() == 0);
  });
}

bool Timeline::holds(const Source& source) const {
  const Lock lock(state_.mutex);
  return state_.layout.holds(source);
}

Edit Timeline::splice(std::int64_t nowNanos, std::int64_t index, std::int64_t removed,
                      std::vector<ItemSpec> added) {
  const Lock lock(state_.mutex);
  if (state_.closing.cancelled()) return {};
  return editor_.splice(nowNanos, index, removed, std::move(added));
}

Edit Timeline::replace(std::int64_t nowNanos, std::vector<ItemSpec> items) {
  const Lock lock(state_.mutex);
  if (state_.closing.cancelled()) return {};
  return editor_.replace(nowNanos, std::move(items));
}

std::int64_t Timeline::jump(std::int64_t index, std::int64_t pass) {
  const Lock lock(state_.mutex);
  return editor_.jump(index, pass);
}

void Timeline::prepareSeek(std::int64_t mediaNanos) {
  const Lock lock(state_.mutex);
  editor_.prepareSeek(mediaNanos);
}

Anchor Timeline::anchor() const {
  const Lock lock(state_.mutex);
  return state_.layout.anchor;
}

void Timeline::setAnchor(const Anchor& anchor) {
  const Lock lock(state_.mutex);
  editor_.setAnchor(anchor);
}

std::unique_ptr<OpenItem> Timeline::takePrepared(const Play& play, const CancelToken& cancel) {
  Lock lock(state_.mutex);
  return opener_.take(lock, play, cancel);
}

bool Timeline::isOneFile() const {
  const Lock lock(state_.mutex);
  const auto& items = state_.layout.items;
  return items.size() == 1 && items.front().spec()->source->isLocal();
}

void Timeline::prepare(const Play& play) {
  Lock lock(state_.mutex);
  const auto place = state_.layout.placeOf(*play.item, play.place());
  const auto error = place ? opener_.prepare(lock, *place) : std::nullopt;
  lock.unlock();
  if (error) fail(play, 0, *error, Finder::LookAhead);
}

void Timeline::prepareNextInList(const Play& play) {
  Lock lock(state_.mutex);
  const Place next{play.pass, play.index + 1};
  if (next.index < std::ssize(state_.layout.items)) opener_.prepare(lock, next);
}

}  // namespace playclock
