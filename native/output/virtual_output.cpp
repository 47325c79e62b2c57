#include "output/virtual_output.h"

#include <algorithm>
#include <cmath>

#include "core/units.h"

namespace playclock {
namespace {

constexpr int kBuffersPerSecond = 100;

}  // namespace

// NOLINTNEXTLINE(*-random-generator-seed): every run must be the same.
VirtualOutput::VirtualOutput(PcmFormat format, std::optional<Flaws> flaws)
    : format_(format),
      flaws_(flaws),
      bufferFrames_(format.sampleRate / kBuffersPerSecond),
      delayFrames_(flaws ? nanosToFrames(std::max(flaws->latencyNanos, flaws->jitterNanos),
                                         format.sampleRate)
                         : 0) {
  if (!flaws_) return;
  clock_.attach({format.sampleRate, framesToNanos(delayFrames_, format.sampleRate), 0});
  unheard_.resize(delayFrames_ * format.channels);
  mixer()->mix({}, delayFrames_, 0);
}

std::int64_t VirtualOutput::nanos() noexcept {
  return flaws_ ? clock_.read(referenceNanos()) : framesToNanos(heardFrames_, format_.sampleRate);
}

std::int64_t VirtualOutput::referenceAt(std::int64_t frame) const noexcept {
  const std::int64_t nanos = framesToNanos(frame, format_.sampleRate);
  const double drift = flaws_ ? flaws_->drift : 0;
  return nanos - std::llround(static_cast<double>(nanos) * drift / (1 + drift));
}

std::int64_t VirtualOutput::leadFrames() const noexcept {
  return flaws_ ? delayFrames_ + bufferFrames_ : 0;
}

std::int64_t VirtualOutput::mixedAfter(std::int64_t frames) const noexcept {
  const std::int64_t heard = heardFrames_ + frames;
  if (!flaws_) return heard;
  return delayFrames_ + (heard + bufferFrames_ - 1) / bufferFrames_ * bufferFrames_;
}

void VirtualOutput::advance(std::span<float> heard) {
  const auto frames = static_cast<std::int64_t>(heard.size()) / format_.channels;
  if (flaws_) {
    while (mixer()->nextFrame() < mixedAfter(frames)) callBack();
    const auto rest = unheard_.begin() + static_cast<std::ptrdiff_t>(heard.size());
    std::copy(unheard_.begin(), rest, heard.begin());
    unheard_.erase(unheard_.begin(), rest);
  } else {
    mixer()->mix(heard, heardFrames_, frames);
  }
  heardFrames_ += frames;
  mixer()->collect();
}

void VirtualOutput::callBack() {
  const Flaws flaws = flaws_.value_or(Flaws{});
  const std::int64_t frame = mixer()->nextFrame();
  // The worst kind of card: the delay that it reports takes no account of how late the call is.
  const double share = static_cast<double>(random_()) / std::minstd_rand::max();
  const std::int64_t lateNanos =
      frame == delayFrames_ ? 0 : std::llround(share * static_cast<double>(flaws.jitterNanos));
  const std::int64_t dueNanos = referenceAt(frame - delayFrames_);
  clock_.observe({dueNanos + lateNanos, referenceAt(frame) - dueNanos, bufferFrames_, false},
                 frame);

  const std::size_t samples = bufferFrames_ * format_.channels;
  unheard_.resize(unheard_.size() + samples);
  mixer()->mix(std::span(unheard_).last(samples), frame, bufferFrames_);
}

}  // namespace playclock
