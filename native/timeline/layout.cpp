#include "timeline/layout.h"

#include <algorithm>

namespace playclock {
namespace {

/// What `likelyStart` takes an item's length to be when no length at all is known.
constexpr std::int64_t kTypicalTicks = 180 * kTicksPerSecond;
/// Guessed lengths are multiples of this, which is whole frames at the usual sample rates.
constexpr std::int64_t kGuessStepTicks = kTicksPerSecond / 25;

std::int64_t saturate(__int128 ticks) {
  return static_cast<std::int64_t>(std::min<__int128>(ticks, kLastTick));
}

/// A play's place. It holds no references, so that walking a long list is cheap.
struct Slot {
  std::int64_t index = 0;
  std::int64_t pass = 0;
  std::int64_t start = 0;
  std::int64_t origin = 0;
  std::int64_t fadeIn = 0;
};

/// One lookup: a walk from the anchor to the time asked for.
class Walk {
 public:
  Walk(const Layout& layout, std::int64_t ticks)
      : layout_(layout), ticks_(ticks), count_(std::ssize(layout.items)) {}

  Lookup run() {
    const Anchor& anchor = layout_.anchor;
    Slot first{anchor.index, anchor.pass, anchor.startTicks, anchor.originTicks, 0};
    if (ticks_ < first.start) {
      backward(first);
    } else if (settle(first, 1)) {
      forward(first);
    } else if (!result_.unopened) {
      result_.span.endTicks = first.start;
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] const Item& item(const Slot& slot) const {
    return layout_.items[static_cast<std::size_t>(slot.index)];
  }

  [[nodiscard]] std::int64_t end(const Slot& slot) const {
    const std::int64_t length = item(slot).lengthTicks();
    return length == kOpenEnd ? kOpenEnd : slot.start + length;
  }

  /// Moves `slot` in `direction` to the nearest item with a length, if there is one.
  bool settle(Slot& slot, int direction) {
    for (std::int64_t tried = 0; tried < count_; ++tried, slot.index += direction) {
      if (slot.index >= count_) {
        slot.index = 0;
        ++slot.pass;
      } else if (slot.index < 0) {
        slot.index = count_ - 1;
        --slot.pass;
      }
      if (slot.pass < 0 || slot.pass >= layout_.plays) return false;
      if (item(slot).lengthTicks() > 0) return true;
      if (item(slot).unopened()) {
        result_.unopened = static_cast<std::size_t>(slot.index);
        return false;
      }
    }
    return false;
  }

  /// Whole frames, so that plays of one sample rate stay on one grid.
  static std::int64_t overlap(const Item& outgoing, std::int64_t limit) {
    const std::int64_t ticks = std::min(outgoing.maxFadeOutTicks(), limit);
    const int rate = outgoing.sampleRate();
    if (ticks == 0 || rate == 0) return ticks;
    const std::int64_t frames = ticksToFrames(ticks, rate);
    const std::int64_t nearest = framesToTicks(frames, rate);
    return nearest <= ticks ? nearest : framesToTicks(frames - 1, rate);
  }

  /// The play before `slot`, whose `fadeIn` it sets. Nothing can be placed before an open end.
  std::optional<Slot> previous(Slot& slot, std::int64_t maxFadeIn, int sampleRate) {
    Slot before{slot.index - 1, slot.pass, 0, 0, 0};
    if (!settle(before, -1) || item(before).lengthTicks() == kOpenEnd) return std::nullopt;
    slot.fadeIn = overlap(item(before), maxFadeIn);
    before.start = slot.start + slot.fadeIn - item(before).lengthTicks();
    before.origin = item(before).sampleRate() == sampleRate ? slot.origin : before.start;
    return before;
  }

  /// Given the same item one pass apart, moves `slot` on by all but the last of the whole passes
  /// that lie between it and the time asked for.
  void skipPasses(const Slot& earlier, Slot& slot) const {
    const std::int64_t period = slot.start - earlier.start;
    const std::int64_t left = period > 0 ? layout_.plays - 1 - slot.pass : slot.pass;
    const std::int64_t passes = std::min((ticks_ - slot.start) / period, left) - 1;
    if (passes <= 0) return;
    if (slot.origin != earlier.origin) slot.origin += passes * period;
    slot.start += passes * period;
    slot.pass += period > 0 ? passes : -passes;
  }

  /// Call at each step. It skips once a whole pass, clear of the anchor's limits, has been walked.
  void count(Slot& slot) {
    if (++steps_ == 1) {
      mark_ = slot;
    } else if (mark_ && mark_->index == slot.index) {
      skipPasses(*mark_, slot);
      mark_.reset();
    }
  }

  void forward(Slot slot) {
    std::optional<Slot> before;
    std::int64_t fadeOutLimit = layout_.anchor.maxFadeOutTicks;
    while (true) {
      const Item& current = item(slot);
      const std::int64_t earliestJoin = end(slot) - overlap(current, fadeOutLimit);
      if (ticks_ < earliestJoin) return answer(slot, before, earliestJoin);

      Slot next{slot.index + 1, slot.pass, 0, 0, 0};
      if (!settle(next, 1)) {
        result_.nearest = toPlay(slot);
        if (result_.unopened) return;
        if (ticks_ < end(slot)) return answer(slot, before, end(slot));
        result_.span.endTicks = end(slot);
        return;
      }
      next.fadeIn = overlap(current, std::min(fadeOutLimit, item(next).maxFadeInTicks()));
      next.start = end(slot) - next.fadeIn;
      if (ticks_ < next.start) return answer(slot, before, next.start);
      next.origin = item(next).sampleRate() == current.sampleRate() ? slot.origin : next.start;
      before = slot;
      slot = next;
      fadeOutLimit = kLastTick;
      count(slot);
    }
  }

  void backward(Slot slot) {
    std::int64_t maxFadeIn = 0;
    int sampleRate = 0;
    if (slot.index < count_) {
      maxFadeIn = std::min(layout_.anchor.maxFadeInTicks, item(slot).maxFadeInTicks());
      sampleRate = item(slot).sampleRate();
    }
    while (true) {
      const std::int64_t until = slot.start;
      const auto before = previous(slot, maxFadeIn, sampleRate);
      if (!before) {
        result_.span.untilTicks = until;
        return;
      }
      slot = *before;
      if (ticks_ >= slot.start) return answer(slot, std::nullopt, until);
      maxFadeIn = item(slot).maxFadeInTicks();
      sampleRate = item(slot).sampleRate();
      count(slot);
    }
  }

  void answer(Slot slot, std::optional<Slot> before, std::int64_t until) {
    std::int64_t maxFadeIn = item(slot).maxFadeInTicks();
    if (slot.start == layout_.anchor.startTicks) {
      maxFadeIn = std::min(maxFadeIn, layout_.anchor.maxFadeInTicks);
    }
    if (!before && maxFadeIn > 0) before = previous(slot, maxFadeIn, item(slot).sampleRate());
    result_.nearest = toPlay(slot);
    if (result_.unopened) return;
    result_.span.play = result_.nearest;
    result_.span.untilTicks = until;
    if (before && ticks_ < slot.start + slot.fadeIn) {
      result_.span.outgoing = toPlay(*before);
      result_.span.untilTicks = std::min(until, slot.start + slot.fadeIn);
    }
  }

  [[nodiscard]] Play toPlay(const Slot& slot) const {
    const Item& source = item(slot);
    return {.item = source.spec(),
            .info = source.info(),
            .index = slot.index,
            .pass = slot.pass,
            .startTicks = slot.start,
            .endTicks = end(slot),
            .inTicks = source.inTicks(),
            .fadeInTicks = slot.fadeIn,
            .gain = source.gain(),
            .sampleRate = source.sampleRate(),
            .originTicks = slot.origin};
  }

  const Layout& layout_;
  const std::int64_t ticks_;
  const std::int64_t count_;
  std::int64_t steps_ = 0;
  std::optional<Slot> mark_;
  Lookup result_;
};

}  // namespace

Anchor Anchor::on(const Play& play) {
  return {play.index, play.pass, play.startTicks, play.originTicks, play.fadeInTicks, kLastTick};
}

Anchor Anchor::at(std::int64_t index, std::int64_t pass, std::int64_t startTicks) {
  return {index, pass, startTicks, startTicks, 0, kLastTick};
}

Lookup Layout::find(std::int64_t ticks) const { return Walk(*this, ticks).run(); }

TimelineDuration Layout::duration() const {
  if (plays == kEndlessLoop) return {std::nullopt, true, true};
  const Lookup last = find(kLastTick);
  if (last.unopened) return {};
  if (last.span.endTicks) return {ticksToNanos(*last.span.endTicks), true, false};
  if (!last.span.play || last.span.play->endTicks != kOpenEnd) return {std::nullopt, true, true};

  const Play& open = *last.span.play;
  __int128 end = open.startTicks;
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
