#include "mix/tap.h"

#include <algorithm>

namespace playclock {
namespace {

// With the ring's own lead taken off, the event loop may be blocked for over three seconds.
constexpr std::int64_t kRings = 8;

}  // namespace

Tap::Tap(PcmFormat format)
    : channels_(format.channels),
      capacity_(kRings * Ring::capacityFor(format.sampleRate)),
      samples_(capacity_ * channels_) {}

void Tap::follow(const Ring& ring) {
  const std::lock_guard lock(mutex_);
  const std::int64_t written = ring.written();
  if (end_ < written - ring.capacity()) begin_ = end_ = std::min(ring.consumed(), written);
  end_ = std::min(end_, written);
  while (end_ < written) {
    const auto part = ring.at(end_, written - end_);
    std::copy(part.begin(), part.end(), samples_.data() + end_ % capacity_ * channels_);
    end_ += static_cast<std::int64_t>(part.size()) / channels_;
  }
  begin_ = std::clamp(begin_, end_ - capacity_, end_);
}

Tap::Excerpt Tap::read(std::int64_t from, std::int64_t until, std::int64_t maxFrames) {
  const std::lock_guard lock(mutex_);
  Excerpt excerpt{std::max(from, std::min(begin_, until)), {}};
  until = std::min({until, end_, excerpt.index + maxFrames});
  for (std::int64_t index = excerpt.index; index < until;) {
    const std::int64_t offset = index % capacity_;
    const std::int64_t frames = std::min(until - index, capacity_ - offset);
    const float* const first = samples_.data() + offset * channels_;
    excerpt.samples.insert(excerpt.samples.end(), first, first + frames * channels_);
    index += frames;
  }
  return excerpt;
}

}  // namespace playclock
