#include "timeline/timeline_state.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "source/file_source.h"

namespace playclock {
namespace {

/// Whether the same content could play at another time.
bool isPassing(const Error& error) {
  switch (error.kind()) {
    case ErrorKind::Unreadable:
    case ErrorKind::Changed:
    case ErrorKind::Stalled:
    case ErrorKind::Connection:
    case ErrorKind::Cancelled:
      return true;
    default:
      return false;
  }
}

}  // namespace

ItemNews ItemNews::ofChange(const Item& before, const Item& after) {
  // A slot that was held is as long as it was said to be, which need not be whole frames.
  constexpr std::int64_t kRoundingTicks = kTicksPerSecond / 8'000;
  const bool isResized = std::abs(before.lengthTicks() - after.lengthTicks()) > kRoundingTicks;
  return {after.spec()->id, std::nullopt, isResized};
}

bool ClockPosition::hasReached(const Play& play) const {
  if (isBackward) return isFresh ? play.startTicks >= ticks : play.endTicks >= ticks;
  return (isFresh ? play.endTicks : play.startTicks) <= ticks;
}

TimelineState::TimelineState(const TimelineOptions& options, std::function<void()> onNews)
    : options(options),
      onNews(std::move(onNews)),
      warnings(std::make_shared<WarningQueue>(this->onNews)) {
  layout.plays = options.plays;
}

std::shared_ptr<const ItemSpec> TimelineState::adopt(ItemSpec spec) const {
  spec.source->setWarningHandler(
      [queue = warnings](Warning warning) { queue->add(std::move(warning)); });
  if (auto* const file = dynamic_cast<FileSource*>(spec.source.get())) {
    file->setPatience(options.filePatienceNanos);
  }
  return std::make_shared<const ItemSpec>(std::move(spec));
}

std::shared_ptr<const ItemSpec> TimelineState::nextEdition(const ItemSpec& spec,
                                                           std::shared_ptr<Source> source) {
  ItemSpec next = spec;
  next.source = std::move(source);
  next.edition = ++lastEdition;
  return adopt(std::move(next));
}

void TimelineState::put(Place place, Item version) {
  // A new length moves all that lies beyond it, as seen from the anchor.
  const bool mayMove = (place < layout.anchor.place()) != position.isBackward;
  std::optional<Play> on;
  if (mayMove || position.isBackward) {
    on = layout.find(position.ticks - (position.isBackward ? 1 : 0)).span.play;
  }
  if (on && on->place() != layout.anchor.place()) layout.moveAnchor(Anchor::on(*on));
  if (on && on->index == place.index && on->pass > place.pass) {
    // Backwards, the pass that comes next is an earlier one.
    Item shown = layout.at(on->place());
    layout.put(place, version);
    layout.put(on->place(), std::move(shown));
    place.pass = on->pass + 1;
  }
  layout.put(place, std::move(version));
  ++revision;
  onNews();
}

void TimelineState::putFailed(Place place, Item version, const Failure& failure) {
  const Error& error = failure.error;
  const bool isOldNews = version.error && (version.error->kind() == error.kind() ||
                                           error.kind() == ErrorKind::Cancelled);
  if (!isOldNews) report({version.spec()->id, error});
  version.error = std::make_shared<const Error>(error);
  version.isDoubtful = isPassing(error);

  const bool keepsSlot = (failure.keepsSlot || options.holdSchedule) && version.slotTicks();
  const auto cut = [&](std::int64_t playedTicks, std::int64_t waitedTicks) {
    if (keepsSlot) {
      version.failInSlot(playedTicks, options);
    } else {
      version.fail(playedTicks, options.realTime ? waitedTicks : 0);
    }
  };
  const Item latest = layout.at({kOpenEnd, place.index});
  cut(failure.playedTicks, failure.waitedTicks);
  put(place, version);
  if (place.index == kLeavingIndex || position.isBackward) return;
  // Sound and pictures each find a failure, and the file's next version may have come in between.
  if (latest.fromPass > place.pass && !latest.failed() && latest.spec() != version.spec()) {
    return put({latest.fromPass, place.index}, latest);
  }
  // Damage cuts every showing at the same point. Other trouble leaves nothing to count on.
  const bool showsSome = version.presentedTicks() > 0 || (!keepsSlot && version.lengthTicks() > 0);
  if (!version.isDoubtful || !showsSome) return;
  cut(0, 0);
  put({place.pass + 1, place.index}, std::move(version));
}

void TimelineState::moved(std::int64_t fromTicks) {
  const std::int64_t from = fromTicks - nanosToTicks(options.crossfadeNanos);
  if (from > soundReadTicks && !position.isBackward) return;
  movedFromTicks = std::min(movedFromTicks.value_or(from), from);
}

void TimelineState::report(ItemNews item) {
  news.push_back(std::move(item));
  onNews();
}

}  // namespace playclock
