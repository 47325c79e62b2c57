#include "mix/held_frames.h"

#include <algorithm>

namespace playclock {
namespace {

/// Returns the index after the last frame that it wrote.
std::int64_t write(const Ring& ring, std::int64_t index, std::span<const float> samples) {
  while (!samples.empty()) {
    const auto into = ring.at(index, std::ssize(samples) / ring.channels());
    std::copy_n(samples.begin(), into.size(), into.begin());
    samples = samples.subspan(into.size());
    index += std::ssize(into) / ring.channels();
  }
  return index;
}

}  // namespace

void HeldFrames::lend(Ring& ring, std::span<const float> held) {
  index_ = ring.written();
  channels_ = static_cast<std::size_t>(ring.channels());
  lentSamples_ = std::min(held.size(), static_cast<std::size_t>(ring.room()) * channels_);
  ring.commit(write(ring, index_, held.first(lentSamples_)));
}

void HeldFrames::read(PcmStream& stream, std::size_t samples) {
  fresh_.resize(std::max(samples, lentSamples_));
  std::size_t filled = 0;
  // Stopping short of what was lent could put the ring's end before frames that have been mixed.
  for (std::size_t got = 1; got > 0 && filled < std::max<std::size_t>(lentSamples_, 1);) {
    got = stream.read(std::span(fresh_).subspan(filled)) * channels_;
    filled += got;
  }
  fresh_.resize(filled);
}

std::int64_t HeldFrames::settle(Ring& ring) {
  if (lentSamples_ > 0) ring.truncate(index_);
  const std::int64_t mixed = ring.written();
  const auto skipped =
      std::min(static_cast<std::size_t>(mixed - index_) * channels_, fresh_.size());
  return write(ring, mixed, std::span(fresh_).subspan(skipped)) - index_;
}

}  // namespace playclock
