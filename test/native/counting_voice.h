#pragma once

#include <memory>
#include <thread>
#include <vector>

#include "mix/voice.h"

namespace playclock {

constexpr PcmFormat kCountingFormat{48000, 1};

/// Media frame `n` holds `n + 1`, so that a sample says where it came from.
class CountingStream final : public PcmStream {
 public:
  explicit CountingStream(std::int64_t length) : length_(length) {}

  std::int64_t seek(std::int64_t mediaFrame, double /*rate*/) override {
    return position_ = std::min(mediaFrame, length_);
  }

  std::size_t read(std::span<float> samples) override {
    const auto frames =
        std::min<std::size_t>({samples.size(), 1000, std::size_t(length_ - position_)});
    for (float& sample : samples.first(frames)) sample = static_cast<float>(++position_);
    return frames;
  }

 private:
  std::int64_t length_;
  std::int64_t position_ = 0;
};

/// A voice on a `CountingStream`, cued at 0. Floats count exactly up to its default length.
inline std::unique_ptr<Voice> countingVoice(const std::shared_ptr<Mixer>& mixer, bool paced,
                                            std::int64_t length = 1 << 24) {
  auto open = [length](PcmFormat, const CancelToken&) {
    return std::make_unique<CountingStream>(length);
  };
  auto voice = std::make_unique<Voice>(
      Voice::Setup{mixer,
                   std::make_shared<Strip>(kCountingFormat, std::vector{0}, 0),
                   {open, kCountingFormat, true, paced, [] {}}});
  voice->cue(0, 1);
  return voice;
}

inline void waitUntilWritten(Voice& voice, std::int64_t index) {
  voice.filler().wakeAt(index);
  while (!voice.filler().has(index)) std::this_thread::yield();
}

}  // namespace playclock
