#include "mix/ring.h"

#include <algorithm>
#include <bit>

namespace playclock {

std::int64_t Ring::capacityFor(int sampleRate, Length length) noexcept {
  return std::bit_ceil(static_cast<unsigned>(sampleRate / (length == Length::Full ? 2 : 4)));
}

Ring::Ring(PcmFormat format, Length length)
    : channels_(format.channels),
      capacity_(capacityFor(format.sampleRate, length)),
      samples_(capacity_ * channels_) {}

std::span<float> Ring::at(std::int64_t index, std::int64_t frames) const noexcept {
  const std::int64_t offset = index & (capacity_ - 1);
  return {samples_.data() + offset * channels_,
          static_cast<std::size_t>(std::min(frames, capacity_ - offset) * channels_)};
}

std::int64_t Ring::claim(std::int64_t until) noexcept {
  claimed_.store(until);
  return written_.load();
}

std::int64_t Ring::room() const noexcept {
  return std::min(capacity_, consumed() - kHistoryFrames + capacity_ - written());
}

void Ring::truncate(std::int64_t index) noexcept {
  // Each side stores and then loads, so either the reader sees the cut or the cut sees the claim.
  const std::int64_t before = written();
  index = std::min(index, before);
  while (true) {
    written_.store(index);
    const std::int64_t claimed = std::min(claimed_.load(), before);
    if (claimed <= index) break;
    index = claimed;
  }
  setEnd(kEndless);
}

}  // namespace playclock
