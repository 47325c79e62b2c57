#include "timeline/reverser.h"

#include <algorithm>

namespace playclock {

// A block is one second: a seek in MP3 can decode most of another second first.
Reverser::Reverser(Sequencer& sequencer, PcmFormat format, std::int64_t mediaFrame)
    : sequencer_(sequencer),
      channels_(static_cast<std::size_t>(format.channels)),
      blockFrames_(format.sampleRate),
      blockStart_(mediaFrame) {}

std::size_t Reverser::read(std::span<float> samples) {
  if (block_.empty() && blockStart_ > 0) loadBlock();
  const std::size_t frames = std::min(samples.size(), block_.size()) / channels_;
  for (std::size_t frame = 0; frame < frames; ++frame) {
    std::copy_n(&block_[block_.size() - (frame + 1) * channels_], channels_,
                &samples[frame * channels_]);
  }
  block_.resize(block_.size() - frames * channels_);
  return frames;
}

void Reverser::loadBlock() {
  const std::int64_t frames = std::min(blockFrames_, blockStart_);
  blockStart_ -= frames;
  block_.assign(static_cast<std::size_t>(frames) * channels_, 0.0F);
  if (sequencer_.stale() || sequencer_.seek(blockStart_) != blockStart_) return;
  for (std::span rest(block_); !rest.empty();) {
    const std::size_t got = sequencer_.read(rest);
    if (got == 0) break;
    rest = rest.subspan(got * channels_);
  }
}

}  // namespace playclock
