#include "timeline/walk.h"

#include <algorithm>
#include <cstdlib>

namespace playclock {
namespace {

using Slot = Waypoint::Slot;

/// A waypoint stays for this many plays, so that it serves the Clock and the read-ahead alike.
constexpr int kWaypointSteps = 12;

/// One lookup: a walk from the anchor to the time asked for.
class Walk {
 public:
  Walk(const Layout& layout, std::int64_t ticks, std::optional<Waypoint>& waypoint)
      : layout_(layout), ticks_(ticks), count_(std::ssize(layout.items)), waypoint_(waypoint) {}

  Lookup run() {
    const Anchor& anchor = layout_.anchor;
    Slot first{anchor.index, anchor.pass, anchor.startTicks, anchor.originTicks, 0};
    const auto& before = layout_.beforeAnchor;
    if (before && ticks_ >= before->startTicks && ticks_ < first.start) {
      result_.span.play = result_.nearest = before;
      result_.span.untilTicks = first.start;
    } else if (ticks_ < first.start) {
      backward(first);
    } else if (waypoint_ && waypoint_->anchor == anchor && ticks_ >= waypoint_->slot.start) {
      steps_ = 0;
      forward(waypoint_->slot, waypoint_->before);
    } else if (settle(first, 1)) {
      forward(first, std::nullopt);
    } else if (!result_.unopened) {
      result_.span.endTicks = first.start;
    }
    return std::move(result_);
  }

 private:
  [[nodiscard]] const Item& item(const Slot& slot) const {
    return layout_.at({slot.pass, slot.index});
  }

  [[nodiscard]] std::int64_t end(const Slot& slot) const {
    const std::int64_t length = item(slot).lengthTicks();
    return length == kOpenEnd ? kOpenEnd : slot.start + length;
  }

  /// Moves `slot` in `direction` to the nearest item with a length, if there is one.
  bool settle(Slot& slot, int direction) {
    if (slot.index == kLeavingIndex && direction > 0) {
      if (layout_.leaving && layout_.leaving->lengthTicks() > 0) return true;
      slot.index = 0;
    }
    // An item that has no length in this pass may have one in the next.
    const std::int64_t most = layout_.hasPast() ? 3 * count_ : count_;
    for (std::int64_t tried = 0; tried < most; ++tried, slot.index += direction) {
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
    const auto [first, last] = layout_.eraOf(slot.pass);
    if (earlier.pass < first || earlier.pass > last) return;
    const std::int64_t left = period > 0 ? last - slot.pass : slot.pass - first;
    const std::int64_t passes = std::min((ticks_ - slot.start) / period, left) - 1;
    if (passes <= 0) return;
    if (slot.origin != earlier.origin) slot.origin += passes * period;
    slot.start += passes * period;
    slot.pass += period > 0 ? passes : -passes;
  }

  /// Call at each step. It skips once a whole pass, clear of the anchor's limits, has been walked.
  void count(Slot& slot) {
    // The marked item may have no length in this pass.
    if (mark_ && mark_->index != slot.index && std::abs(mark_->pass - slot.pass) < 2) return;
    if (mark_ && mark_->index == slot.index && std::abs(mark_->pass - slot.pass) == 1) {
      skipPasses(*mark_, slot);
    }
    mark_ = slot;
  }

  void forward(Slot slot, std::optional<Slot> before) {
    std::int64_t fadeOutLimit = before ? kLastTick : layout_.anchor.maxFadeOutTicks;
    while (true) {
      const Item& current = item(slot);
      const std::int64_t earliestJoin = end(slot) - overlap(current, fadeOutLimit);
      if (ticks_ < earliestJoin) {
        if (before && steps_ >= kWaypointSteps) waypoint_ = {layout_.anchor, slot, *before};
        return answer(slot, before, earliestJoin);
      }
      ++steps_;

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
    if (slot.index < count_ && (slot.index >= 0 || layout_.leaving)) {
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
    const bool isAnchor = slot.start == layout_.anchor.startTicks;
    std::int64_t maxFadeIn = item(slot).maxFadeInTicks();
    if (isAnchor) maxFadeIn = std::min(maxFadeIn, layout_.anchor.maxFadeInTicks);
    const bool isFrozen = isAnchor && layout_.beforeAnchor;
    if (isFrozen) {
      slot.fadeIn = maxFadeIn;
    } else if (!before && maxFadeIn > 0) {
      before = previous(slot, maxFadeIn, item(slot).sampleRate());
    }
    result_.nearest = toPlay(slot);
    if (result_.unopened) return;
    result_.span.play = result_.nearest;
    result_.span.untilTicks = until;
    if (ticks_ >= slot.start + slot.fadeIn) return;
    if (isFrozen) {
      result_.span.outgoing = layout_.beforeAnchor;
    } else if (before) {
      result_.span.outgoing = toPlay(*before);
    }
    result_.span.untilTicks = std::min(until, slot.start + slot.fadeIn);
  }

  [[nodiscard]] Play toPlay(const Slot& slot) const {
    const Item& source = item(slot);
    const std::int64_t presented = source.presentedTicks();
    return {.item = source.spec(),
            .info = source.info(),
            .index = slot.index,
            .pass = slot.pass,
            .startTicks = slot.start,
            .endTicks = end(slot),
            .inTicks = source.inTicks(),
            .fadeInTicks = slot.fadeIn,
            .blankFromTicks = presented == kOpenEnd ? kOpenEnd : slot.start + presented,
            .failed = source.failed(),
            .isTuned = source.isTuned(),
            .gain = source.gain(),
            .sampleRate = source.sampleRate(),
            .originTicks = slot.origin};
  }

  const Layout& layout_;
  const std::int64_t ticks_;
  const std::int64_t count_;
  std::optional<Waypoint>& waypoint_;
  std::int64_t steps_ = kWaypointSteps;
  std::optional<Slot> mark_;
  Lookup result_;
};

}  // namespace

Lookup walkTo(const Layout& layout, std::int64_t ticks, std::optional<Waypoint>& waypoint) {
  return Walk(layout, ticks, waypoint).run();
}

}  // namespace playclock
