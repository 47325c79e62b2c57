#include "mix/take.h"

#include <algorithm>
#include <utility>

namespace playclock {

Take::Take(Setup setup, bool punctual) noexcept
    : setup_(std::move(setup)),
      gate_(setup_.firstIndex << kFlagBits),
      limit_(setup_.limitIndex),
      fed_(punctual || setup_.ring->written() > setup_.firstIndex) {}

bool Take::withdraw() noexcept {
  std::int64_t untouched = setup_.firstIndex << kFlagBits;
  return gate_.compare_exchange_strong(untouched, untouched | kClosed);
}

bool Take::play(const Block& block) noexcept {
  const std::int64_t gate = gate_.load();
  if ((gate & kClosed) != 0) return false;
  if (!block.follows) rejoin();
  if ((gate & kStarved) == 0) mix(block);
  return true;
}

Take::Grant Take::pass(std::int64_t from, std::int64_t until, std::int64_t reach) noexcept {
  std::int64_t gate = gate_.load();
  if ((gate & (kClosed | kStarved)) != 0) return {from, 0};
  if (!begun_) {
    begun_ = true;
    strip().rest();
    if (from > setup_.firstIndex) rejoin();
  }

  // The end is read first: once it is set, `written` is final.
  const std::int64_t end = ring().end();
  until = std::min({until, limit(), end});
  const std::int64_t written = ring().claim(until + reach);
  const std::int64_t available = end == Ring::kEndless ? written - reach : written;
  const bool dry = available < until;
  const bool halts = dry && fed_ && setup_.haltsWhenDry;
  const std::int64_t sounding = std::max(from, std::min(until, available));

  const std::int64_t reached = std::max(gate >> kFlagBits, halts ? sounding : until);
  if (!gate_.compare_exchange_strong(gate, reached << kFlagBits | (halts ? kStarved : 0))) {
    return {from, 0};
  }
  if (dry && fed_) ++strip().underruns;
  fed_ = !dry;
  return {sounding, written};
}

ExactTake::ExactTake(Setup setup, std::int64_t startFrame, bool punctual) noexcept
    : Take(std::move(setup), punctual), startFrame_(startFrame), punctual_(punctual) {}

void ExactTake::mix(const Block& block) noexcept {
  if (punctual_ && block.frame > startFrame_ && block.follows) return;
  std::int64_t frame = std::max(block.frame, startFrame_);
  const std::int64_t blockEnd = block.frame + block.frames;
  if (frame >= blockEnd) return;
  punctual_ = false;

  std::int64_t index = dueIndex(frame);
  const Grant grant = pass(index, dueIndex(blockEnd), 0);
  while (index < grant.until) {
    const auto samples = ring().at(index, grant.until - index);
    strip().add(block, frame, samples);
    const auto frames = static_cast<std::int64_t>(samples.size()) / ring().channels();
    index += frames;
    frame += frames;
  }
  ring().release(reached());
}

}  // namespace playclock
