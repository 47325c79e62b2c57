#include "timeline/list_editor.h"

#include <algorithm>
#include <utility>

namespace playclock {
namespace {

/// More than the resampler and the time stretcher read ahead of what they have given out.
constexpr std::int64_t kReadAheadTicks = kTicksPerSecond / 2;

/// The Player seeks in nanoseconds. A start just half-way between two output frames would round
/// up while its nanosecond might round down, so it is moved to the same side.
std::int64_t asSeekTarget(std::int64_t ticks) {
  const auto nanos = static_cast<__int128>(ticksToNanos(ticks));
  const bool roundsDown = nanos * kTicksPerSecond < static_cast<__int128>(ticks) * kNanosPerSecond;
  return std::max<std::int64_t>(roundsDown ? ticks - 1 : ticks, 0);
}

}  // namespace

Edit ListEditor::splice(std::int64_t nowNanos, std::int64_t index, std::int64_t removed,
                        std::vector<ItemSpec> added) {
  Layout& layout = state_.layout;
  if (index < 0 || removed < 0 || index + removed > std::ssize(layout.items)) return {};
  const Lookup lookup = layout.find(lastTickOf(nowNanos, kNanosPerSecond));
  const auto& play = lookup.nearest;
  Anchor& anchor = layout.anchor;

  Edit edit{nowNanos, std::nullopt};
  bool holdsPlay = false;
  if (nowNanos <= 0 && anchor == Anchor{}) {
    // Nothing has played yet, so whatever is at the top now comes first.
  } else if (!play) {
    // Just after a jump, the item that is due has not been opened.
    holdsPlay = lookup.unopened && (anchor.index < index || anchor.index >= index + removed);
  } else if (lookup.span.endTicks) {
    layout.moveAnchor(Anchor::at(play->index + 1, play->pass, play->endTicks));
    edit.changedFromNanos = play->endNanos();
  } else if (play->index >= index && play->index < index + removed) {
    layout.moveAnchor(Anchor::at(index, play->pass, asSeekTarget(play->startTicks)));
    layout.beforeAnchor.reset();
    edit.resumeNanos = ticksToNanos(anchor.startTicks);
  } else {
    holdsPlay = true;
    edit.changedFromNanos = hold(*play, nowNanos);
  }
  if (anchor.index > index || (holdsPlay && anchor.index == index)) {
    anchor.index = std::max(anchor.index, index + removed) + std::ssize(added) - removed;
  }
  exchange(index, removed, std::move(added));
  if (edit.resumeNanos) beginEpoch();
  return edit;
}

Edit ListEditor::replace(std::int64_t nowNanos, std::vector<ItemSpec> items) {
  Layout& layout = state_.layout;
  const std::int64_t now = lastTickOf(nowNanos, kNanosPerSecond);
  const Lookup lookup = layout.find(now);
  const auto& play = lookup.nearest;
  Edit edit{nowNanos, std::nullopt};
  if (play && !lookup.span.endTicks && state_.position.hasReached(*play)) {
    edit.changedFromNanos = hold(*play, nowNanos);
    layout.leaving = Item(layout.at(play->place()));
    layout.anchor.index = kLeavingIndex;
  } else {
    const std::int64_t start = lookup.span.endTicks.value_or(play ? play->startTicks : now);
    layout.moveAnchor(Anchor::at(0, play ? play->pass : layout.anchor.pass, asSeekTarget(start)));
    layout.beforeAnchor.reset();
    edit.resumeNanos = ticksToNanos(layout.anchor.startTicks);
    beginEpoch();
  }
  exchange(0, std::ssize(layout.items), std::move(items));
  return edit;
}

std::optional<std::int64_t> ListEditor::hold(const Play& play, std::int64_t nowNanos) {
  Layout& layout = state_.layout;
  // Its fade, and the resampler's memory, reach back into a play that the edit may take away.
  std::optional<Play> before;
  if (play.startTicks > 0 && !state_.position.isBackward) {
    before = layout.find(play.startTicks - 1).span.play;
  }
  layout.moveAnchor(Anchor::on(play));
  layout.beforeAnchor = std::move(before);
  if (play.endTicks == kOpenEnd) return std::nullopt;
  // A crossfade cannot begin in the past.
  layout.anchor.maxFadeOutTicks =
      std::max<std::int64_t>(play.endTicks - lastTickOf(nowNanos, kNanosPerSecond), 0);
  const std::int64_t fade = layout.at(play.place()).maxFadeOutTicks();
  return std::max(nowNanos, ticksToNanos(play.endTicks - fade - kReadAheadTicks));
}

void ListEditor::exchange(std::int64_t index, std::int64_t removed, std::vector<ItemSpec> added) {
  Layout& layout = state_.layout;
  auto& items = layout.items;
  std::vector<Item> replacements;
  replacements.reserve(added.size());
  for (ItemSpec& spec : added) replacements.emplace_back(state_.adopt(std::move(spec)));
  const auto first = items.begin() + index;
  destroyOnPool(std::vector<Item>(first, first + removed));
  items.insert(items.erase(first, first + removed), replacements.begin(), replacements.end());
  layout.forgetBefore(0);
  opener_.drop([&](const ItemSpec& spec) {
    return !layout.indexOf(spec.id, 0) && !layout.holds(*spec.source);
  });
  ++state_.revision;
}

std::int64_t ListEditor::jump(std::int64_t index, std::int64_t pass) {
  Layout& layout = state_.layout;
  index = std::clamp<std::int64_t>(index, 0, std::ssize(layout.items));
  pass = std::clamp<std::int64_t>(pass, 0, std::min(layout.plays - 1, kLastTick / 4));
  layOutFrom(Anchor::at(index, pass, asSeekTarget(layout.likelyStart(index, pass))));
  // Also where the anchor was there already: an item that cannot seek must be opened anew.
  beginEpoch();
  ++state_.revision;
  return ticksToNanos(layout.anchor.startTicks);
}

void ListEditor::prepareSeek(std::int64_t mediaNanos) {
  Layout& layout = state_.layout;
  const std::int64_t ticks = lastTickOf(mediaNanos, kNanosPerSecond);
  if (layout.beforeAnchor && ticks < layout.anchor.startTicks) {
    layout.beforeAnchor.reset();
    ++state_.revision;
  }
  if (mediaNanos > 0) {
    const Lookup lookup = layout.find(ticks);
    if (lookup.span.play || lookup.span.endTicks) return;
    // Past unopened items, the top of the list may be the shorter way.
    if (lookup.unopened && ticks >= layout.anchor.startTicks / 2) return;
  }
  layOutFrom({});
}

void ListEditor::setAnchor(const Anchor& anchor) {
  const Layout& layout = state_.layout;
  const auto ticks = [](std::int64_t value, std::int64_t least) {
    return std::clamp(value, least, kLastTick);
  };
  constexpr std::int64_t kEarliest = -(kOpenEnd - kLastTick) / 2;
  layOutFrom({std::clamp<std::int64_t>(anchor.index, 0, std::ssize(layout.items)),
              std::clamp<std::int64_t>(anchor.pass, 0, std::min(layout.plays - 1, kLastTick / 4)),
              ticks(anchor.startTicks, kEarliest), ticks(anchor.originTicks, kEarliest),
              ticks(anchor.maxFadeInTicks, 0), ticks(anchor.maxFadeOutTicks, 0)});
}

void ListEditor::restart(std::int64_t nowNanos) {
  const Layout& layout = state_.layout;
  const std::int64_t now = asSeekTarget(nanosToTicks(nowNanos));
  if (state_.options.holdSchedule) return layOutFrom({});
  const auto last = now == layout.anchor.startTicks ? std::nullopt : layout.find(now).nearest;
  const std::int64_t pass = last ? std::min(last->pass + 1, layout.plays - 1) : layout.anchor.pass;
  layOutFrom(Anchor::at(0, pass, now));
}

void ListEditor::forgetPast() {
  Layout& layout = state_.layout;
  const ClockPosition& position = state_.position;
  if (position.isBackward) {
    if (std::exchange(layout.beforeAnchor, std::nullopt)) ++state_.revision;
    return;
  }
  if (!layout.hasPast() && !layout.leaving && !layout.beforeAnchor) return;
  // The play before the one that is on may still be heard, or be in a queue of pictures.
  const auto on = layout.find(position.ticks).span.play;
  const auto before = on ? layout.find(on->startTicks - 1).span.play : std::nullopt;
  if (!before || before->startTicks <= layout.anchor.startTicks) return;
  if (!layout.hasPastBefore(before->pass) && !layout.leaving && !layout.beforeAnchor) return;
  layout.moveAnchor(Anchor::on(*before));
  layout.forgetBefore(before->pass);
}

void ListEditor::layOutFrom(const Anchor& anchor) {
  Layout& layout = state_.layout;
  if (anchor == layout.anchor && !layout.hasPast() && !layout.beforeAnchor) return;
  layout.moveAnchor(anchor);
  layout.beforeAnchor.reset();
  layout.forgetPast();
  opener_.drop([&](const ItemSpec& spec) {
    return layout.indexOf(spec.id, anchor.index) != static_cast<std::size_t>(anchor.index);
  });
  beginEpoch();
  ++state_.revision;
}

void ListEditor::beginEpoch() {
  // The Player's seek comes a moment later, and a check that ends before then needs a position.
  state_.position = {state_.layout.anchor.startTicks, true, state_.position.isBackward};
  ++state_.epoch;
}

}  // namespace playclock
