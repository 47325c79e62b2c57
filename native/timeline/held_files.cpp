#include "timeline/held_files.h"

#include <algorithm>
#include <utility>

#include "timeline/play.h"

namespace playclock {
namespace {

/// Only a list of very short items has more in hand. Its later ones go without.
constexpr std::size_t kMaxHeld = 16;
constexpr std::int64_t kFarTicks = 10 * kTicksPerSecond;

}  // namespace

void HeldFiles::add(const Source& source, std::unique_ptr<ByteReader> reader,
                    std::int64_t startTicks, std::int64_t endTicks) {
  const auto same = std::ranges::find(held_, &source, &Held::source);
  if (same != held_.end()) {
    *same = {&source, std::move(reader), std::min(same->startTicks, startTicks),
             std::max(same->endTicks, endTicks)};
  } else if (held_.size() < kMaxHeld) {
    held_.push_back({&source, std::move(reader), startTicks, endTicks});
  }
}

void HeldFiles::keepAround(std::int64_t ticks) {
  std::erase_if(held_, [ticks](const Held& held) {
    return held.endTicks < ticks || held.startTicks > ticks + kFarTicks;
  });
}

}  // namespace playclock
