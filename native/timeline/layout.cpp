#include "timeline/layout.h"

#include <algorithm>
#include <limits>
#include <span>

#include "timeline/walk.h"

namespace playclock {
namespace {

/// What `likelyStart` takes an item's length to be when no length at all is known.
constexpr std::int64_t kTypicalTicks = 180 * kTicksPerSecond;
/// Guessed lengths are multiples of this, which is whole frames at the usual sample rates.
constexpr std::int64_t kGuessStepTicks = kTicksPerSecond / 25;

std::int64_t saturate(__int128 ticks) {
  return static_cast<std::int64_t>(std::min<__int128>(ticks, kLastTick));
}

}  // namespace

Anchor Anchor::on(const Play& play) {
  return {play.index, play.pass, play.startTicks, play.originTicks, play.fadeInTicks, kLastTick};
}

Anchor Anchor::at(std::int64_t index, std::int64_t pass, std::int64_t startTicks) {
  return {index, pass, startTicks, startTicks, 0, kLastTick};
}

Lookup Layout::find(std::int64_t ticks) const { return walkTo(*this, ticks, waypoint_); }

const Item& Layout::at(Place place) const {
  if (place.index == kLeavingIndex && leaving) return *leaving;
  const Item& latest = items[static_cast<std::size_t>(place.index)];
  if (place.pass >= latest.fromPass) return latest;
  const auto found = superseded_.find(latest.spec()->id);
  if (found == superseded_.end()) return latest;
  const std::vector<Item>& older = found->second;
  return *std::find_if(older.rbegin(), older.rend() - 1,
                       [&](const Item& version) { return version.fromPass <= place.pass; });
}

Place Layout::after(Place place) const {
  if (place.index + 1 < std::ssize(items)) return {place.pass, place.index + 1};
  return {place.pass + 1, 0};
}

std::optional<Place> Layout::placeOf(const ItemSpec& spec, Place hint) const {
  if (leaving && leaving->spec().get() == &spec && hint.pass == anchor.pass) {
    return Place{hint.pass, kLeavingIndex};
  }
  const auto index = indexOf(spec.id, hint.index);
  if (!index) return std::nullopt;
  const Place place{hint.pass, static_cast<std::int64_t>(*index)};
  return at(place).spec().get() == &spec ? std::optional(place) : std::nullopt;
}

void Layout::put(Place place, Item version) {
  waypoint_.reset();
  if (place.index == kLeavingIndex) {
    leaving = std::move(version);
    return;
  }
  Item& latest = items[static_cast<std::size_t>(place.index)];
  const std::int64_t id = latest.spec()->id;
  std::vector<Item>& older = superseded_[id];
  if (!latest.unopened()) older.push_back(std::move(latest));
  while (!older.empty() && older.back().fromPass >= place.pass) older.pop_back();
  version.fromPass = older.empty() ? 0 : place.pass;
  latest = std::move(version);
  if (older.empty()) {
    superseded_.erase(id);
  } else {
    changePasses_.insert(place.pass);
  }
}

void Layout::amend(Place place, Item version) {
  if (!version.isPlacedLike(at(place))) waypoint_.reset();
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): `at` gives a part of this object.
  Item& present = const_cast<Item&>(at(place));
  version.fromPass = present.fromPass;
  present = std::move(version);
}

void Layout::moveAnchor(const Anchor& to) {
  waypoint_.reset();
  if (to.startTicks != anchor.startTicks) beforeAnchor.reset();
  if (to.index != kLeavingIndex) leaving.reset();
  anchor = to;
}

bool Layout::hasPastBefore(std::int64_t pass) const {
  return !changePasses_.empty() && *changePasses_.begin() <= pass;
}

void Layout::forgetBefore(std::int64_t pass) {
  waypoint_.reset();
  changePasses_.clear();
  std::map<std::int64_t, std::vector<Item>> kept;
  for (Item& latest : items) {
    auto entry = superseded_.extract(latest.spec()->id);
    if (!entry) continue;
    std::vector<Item>& older = entry.mapped();
    const auto next = [&]() -> Item& { return older.size() > 1 ? older[1] : latest; };
    while (!older.empty() && next().fromPass <= pass) older.erase(older.begin());
    (older.empty() ? latest : older.front()).fromPass = 0;
    if (older.empty()) continue;
    for (const Item& version : std::span(older).subspan(1)) changePasses_.insert(version.fromPass);
    changePasses_.insert(latest.fromPass);
    kept.insert(std::move(entry));
  }
  superseded_ = std::move(kept);
}

void Layout::forgetPast() {
  if (!changePasses_.empty()) forgetBefore(std::numeric_limits<std::int64_t>::max());
}

std::pair<std::int64_t, std::int64_t> Layout::eraOf(std::int64_t pass) const {
  const auto next = changePasses_.upper_bound(pass);
  return {next == changePasses_.begin() ? 0 : *std::prev(next),
          std::min(next == changePasses_.end() ? plays : *next, plays) - 1};
}

bool Layout::holds(const Source& source) const {
  const auto reads = [&](const Item& item) { return item.spec()->source.get() == &source; };
  return (leaving && reads(*leaving)) ||
         (beforeAnchor && beforeAnchor->item->source.get() == &source) ||
         std::ranges::any_of(superseded_, [&](const auto& entry) {
           return std::ranges::any_of(entry.second, reads);
         });
}

TimelineDuration Layout::duration() const {
  if (plays == kEndlessLoop) return {std::nullopt, true, true};
  const Lookup last = find(kLastTick);
  if (last.unopened) return {};
  if (last.span.endTicks) return {ticksToNanos(*last.span.endTicks), true, false};
  if (!last.span.play || last.span.play->endTicks != kOpenEnd) return {std::nullopt, true, true};

  const Play& open = *last.span.play;
  __int128 end = open.startTicks;
  if (open.index == kLeavingIndex) {
    const auto length = at(open.place()).likelyTicks();
    if (!length) return {};
    end += *length;
  }
  for (std::int64_t index = 0; index < std::ssize(items); ++index) {
    const std::int64_t times = plays - open.pass - (index < open.index ? 1 : 0);
    if (times == 0) continue;
    const auto length = items[static_cast<std::size_t>(index)].likelyTicks();
    if (!length) return {};
    end += static_cast<__int128>(*length) * times;
  }
  return {ticksToNanos(saturate(end)), false, false};
}

std::int64_t Layout::likelyStart(std::int64_t index, std::int64_t pass) const {
  __int128 known = 0;
  std::int64_t knownCount = 0;
  for (const Item& item : items) {
    const std::int64_t length = item.likelyTicks().value_or(0);
    known += length;
    knownCount += length > 0 ? 1 : 0;
  }
  const std::int64_t average =
      knownCount > 0 ? (saturate(known / knownCount) / kGuessStepTicks + 1) * kGuessStepTicks
                     : kTypicalTicks;

  // The way there is one sequence of joins, of which the last has no crossfade.
  __int128 start = 0;
  const Item* before = nullptr;
  const auto add = [&](std::int64_t count) {
    for (std::int64_t at = 0; at < count; ++at) {
      const Item& item = items[static_cast<std::size_t>(at)];
      const std::int64_t length = item.likelyTicks().value_or(average);
      if (length == 0) continue;
      start += length;
      if (before != nullptr) start -= std::min(before->maxFadeOutTicks(), item.maxFadeInTicks());
      before = &item;
    }
  };
  if (pass > 0) add(std::ssize(items));
  if (pass > 1) {
    const __int128 firstPass = start;
    add(std::ssize(items));
    start += (start - firstPass) * (pass - 2);
  }
  add(index);
  return saturate(start);
}

std::optional<std::size_t> Layout::indexOf(std::int64_t id, std::int64_t hint) const {
  const auto matches = [id](const Item& item) { return item.spec()->id == id; };
  if (hint >= 0 && hint < std::ssize(items) && matches(items[static_cast<std::size_t>(hint)])) {
    return hint;
  }
  const auto found = std::find_if(items.begin(), items.end(), matches);
  if (found == items.end()) return std::nullopt;
  return found - items.begin();
}

}  // namespace playclock
