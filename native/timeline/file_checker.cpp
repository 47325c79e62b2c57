#include "timeline/file_checker.h"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <utility>

#include "source/file_source.h"

namespace playclock {
namespace {

constexpr std::int64_t kEndId = -1;
constexpr std::size_t kMaxRemembered = 64;
/// An item that comes round faster than this is not looked at every time.
constexpr std::int64_t kSlackTicks = kTicksPerSecond / 10;
/// A showing that is nearer than this gets only its last look.
constexpr std::int64_t kEarlyTicks = kTicksPerSecond * 3 / 2;
/// The next item waits while the one before is looked at for growth.
constexpr std::int64_t kGrowthPatienceNanos = 200 * kNanosPerMilli;
/// A shorter file that has long been still is no recording. If it grows, its next showing is whole.
constexpr std::int64_t kShortTicks = 5 * kTicksPerSecond;
constexpr std::chrono::milliseconds kCopyPause(50);
constexpr int kMaxTries = 3;

std::shared_ptr<FileSource> fileOf(const ItemSpec& spec) {
  return std::dynamic_pointer_cast<FileSource>(spec.source);
}

/// A small file that is being copied over is better waited for than skipped.
bool isBeingWritten(FileSource& file, const CancelToken& cancel) {
  if (!file.isRecent()) return false;
  const BlockingScope waiting;
  std::this_thread::sleep_for(kCopyPause);
  return file.change(cancel) != FileSource::Change::None;
}

std::int64_t startOf(const Span& span) {
  return span.play ? span.play->startTicks : span.endTicks.value_or(0);
}

}  // namespace

bool mayGrow(const Play& play) {
  // A shorter one has been looked at late enough by its decoders.
  if (play.failed || isStill(*play.info) || play.endTicks - play.startTicks < kTicksPerSecond / 2) {
    return false;
  }
  const auto file = fileOf(*play.item);
  return file && file->isRecent();
}

bool FileChecker::isChecked(const Span& span, When when) const {
  const ClockPosition& position = state_.position;
  if (span.play ? position.hasReached(*span.play) : !span.endTicks || position.isBackward) {
    return true;
  }
  const std::int64_t start = startOf(span);
  if (when == When::Early && start < position.ticks + kEarlyTicks) return true;
  const std::int64_t id = span.play ? span.play->item->id : kEndId;
  return std::any_of(checked_.rbegin(), checked_.rend(), [&](const Checked& one) {
    return one.id == id && (one.when == When::Last || when == When::Early) &&
           std::abs(one.startTicks - start) < (span.play ? kSlackTicks : 1);
  });
}

void FileChecker::check(Lock& lock, const Span& span, When when, const CancelToken& cancel) {
  const std::uint64_t epoch = state_.epoch;
  if (!checkJoin(lock, span, when, cancel) || epoch != state_.epoch) return;
  if (checked_.size() == kMaxRemembered) checked_.pop_front();
  checked_.push_back({span.play ? span.play->item->id : kEndId, startOf(span), when});
}

bool FileChecker::checkJoin(Lock& lock, const Span& span, When when, const CancelToken& cancel) {
  const Layout& layout = state_.layout;
  const std::int64_t start = startOf(span);
  const std::int64_t now = state_.position.ticks;
  if (span.play && (start < now || state_.position.isBackward)) {
    return verify(lock, span.play->place(), start, when, cancel);
  }

  const std::uint64_t revision = state_.revision;
  const auto before = start > 0 ? layout.find(start - 1).span.play : std::nullopt;
  if (before && when == When::Last && before->endTicks > now - (span.play ? 0 : 1) &&
      (extend(lock, *before, cancel) || revision != state_.revision)) {
    return false;
  }

  Place place = layout.anchor.place();
  if (before && start != layout.anchor.startTicks) {
    place = layout.after(before->place());
  } else if (place.index >= std::ssize(layout.items)) {
    place = {place.pass + 1, 0};
  }
  for (std::size_t tried = 0; tried < layout.items.size() && place.pass < layout.plays; ++tried) {
    if (!verify(lock, place, start, when, cancel)) return false;
    if (layout.at(place).lengthTicks() > 0 || layout.at(place).unopened()) break;
    place = layout.after(place);
  }
  return true;
}

bool FileChecker::verify(Lock& lock, Place place, std::int64_t startTicks, When when,
                         const CancelToken& cancel) {
  const Item known = state_.layout.at(place);
  if (!fileOf(*known.spec()) || known.unopened() || place.index == kLeavingIndex) return true;
  const bool inDoubt = known.isDoubtful && (known.failed() || known.fromPass < place.pass);
  const bool holds = when == When::Last && state_.options.playlist;
  Finding found;
  const bool worked = opener_.workOn(lock, known.spec()->id, cancel,
                                     [&] { found = look(known, inDoubt, holds, cancel); });
  if (!worked || state_.layout.placeOf(*known.spec(), place) != place) return false;

  if (found.error) {
    const bool isAsBefore = !found.renewed && known.presentedTicks() == 0 && known.error &&
                            known.error->kind() == found.error->kind();
    // A plain Player goes on with what it has open.
    if (isAsBefore || !state_.options.playlist) return true;
    // It may be half-written, and whole by the last look.
    const bool hasTime = when == When::Early && startTicks >= state_.position.ticks + kEarlyTicks;
    if (hasTime && found.renewed && !known.failed()) return true;
    const bool heldUpClock = when == When::Last && startTicks > state_.position.ticks &&
                             found.error->kind() == ErrorKind::Stalled;
    state_.putFailed(place, found.renewed ? known.with(found.renewed->version.spec()) : known,
                     {*found.error, 0, heldUpClock ? nanosToTicks(found.tookNanos) : 0});
    state_.moved(startTicks);
    return true;
  }
  if (found.renewed) {
    renew(place, known, std::move(*found.renewed));
    state_.moved(startTicks);
  }
  if (found.reader) {
    const Item& item = state_.layout.at(place);
    held_.add(*item.spec()->source, std::move(found.reader), startTicks,
              startTicks + item.likelyTicks().value_or(0));
  }
  return true;
}

FileChecker::Finding FileChecker::look(const Item& known, bool inDoubt, bool wantsReader,
                                       const CancelToken& cancel) {
  const std::int64_t beganNanos = monotonicNanos();
  const CancelToken either;
  const CancelLink caller(cancel, either);
  const CancelLink owner(state_.closing, either);
  Finding found;
  try {
    auto file = fileOf(*known.spec());
    bool isNew = file->change(either) != FileSource::Change::None || inDoubt;
    for (int tries = 1; isNew; ++tries) {
      file = file->next();
      Lock lock(state_.mutex);
      auto spec = state_.nextEdition(*known.spec(), file);
      const bool measure = opener_.needsExactLengths();
      lock.unlock();
      found.renewed = opener_.open(std::move(spec), measure, cancel);
      found.error = found.renewed->error;
      isNew = found.error && !known.failed() && tries < kMaxTries && isBeingWritten(*file, either);
    }
    const bool plays = !found.error && (found.renewed || known.presentedTicks() > 0);
    if (wantsReader && plays) found.reader = file->open(either);
  } catch (const Error& error) {
    either.throwIfCancelled();
    // If it has changed again just now, its readers find that out.
    if (error.kind() != ErrorKind::Changed) found.error = error;
  }
  found.tookNanos = monotonicNanos() - beganNanos;
  return found;
}

void FileChecker::renew(Place place, const Item& known, ItemOpener::Outcome renewed) {
  const Item& latest = state_.layout.items[static_cast<std::size_t>(place.index)];
  const auto fresh = fileOf(*renewed.version.spec());
  if (latest.failed() || !fresh->isSameVersion(*fileOf(*latest.spec()))) {
    state_.report(ItemNews::ofChange(known, renewed.version));
  }
  state_.put(place, std::move(renewed.version));
  opener_.drop([&](const ItemSpec& spec) { return spec.id == known.spec()->id; });
  opener_.keep(std::move(renewed.opened));
}

bool FileChecker::extend(Lock& lock, const Play& play, const CancelToken& cancel) {
  const auto file = fileOf(*play.item);
  const auto& out = play.item->outNanos;
  const std::int64_t length = play.endTicks - play.startTicks;
  const bool isAtOutPoint = out && ticksToNanos(play.inTicks + length) + kNanosPerMilli >= *out;
  if (!file || play.failed || isAtOutPoint || isStill(*play.info)) return false;
  if (length < kShortTicks && !file->isRecent()) return false;

  std::optional<ItemOpener::Outcome> outcome;
  const bool worked = opener_.workOn(lock, play.item->id, cancel, [&] {
    try {
      if (file->change(cancel, kGrowthPatienceNanos) != FileSource::Change::Grown) return;
    } catch (const Error&) {
      return;  // It has played, and its next showing reports what is wrong.
    }
    ItemSpec spec = *play.item;
    spec.source = file->next();
    // A recording is extended again and again, and a scan each time would cost too much.
    outcome = opener_.open(state_.adopt(std::move(spec)), false, cancel);
  });
  if (!worked) return true;
  const auto place = state_.layout.placeOf(*play.item, play.place());
  if (!place || !outcome || outcome->error) return false;
  const Item& shorter = state_.layout.at(*place);
  Item& longer = outcome->version;
  if (longer.sampleRate() != shorter.sampleRate() || shorter.failed()) return false;
  longer.continueFrom(shorter);
  longer.isDoubtful = true;
  const bool isLonger = longer.lengthTicks() > shorter.lengthTicks();
  if (state_.options.playlist) state_.report(ItemNews::ofChange(shorter, longer));
  state_.put(*place, std::move(longer));
  state_.moved(play.endTicks);
  return isLonger;
}

}  // namespace playclock
