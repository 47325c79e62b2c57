#include "output/late_buffer.h"

#include <algorithm>
#include <iterator>

namespace playclock {

void LateBuffer::reset(PcmFormat format, std::int64_t frames) {
  *this = {};
  channels_ = format.channels;
  samples_.resize(frames * channels_);
}

std::int64_t LateBuffer::nextFrame(std::int64_t mixedFrame, bool underrun) const noexcept {
  if (underrun && sentLate_) return sentFirstFrame_;
  return sentEndFrame_ < endFrame_ ? sentEndFrame_ : mixedFrame;
}

std::int64_t LateBuffer::copyTo(std::span<float> samples, std::int64_t frame) const noexcept {
  if (frame >= endFrame_) return 0;
  const std::int64_t frames =
      std::min<std::int64_t>(endFrame_ - frame, std::ssize(samples) / channels_);
  std::copy_n(samples_.begin() + (frame - firstFrame_) * channels_, frames * channels_,
              samples.begin());
  return frames;
}

void LateBuffer::sent(std::span<const float> samples, std::int64_t frame, bool late) noexcept {
  sentFirstFrame_ = frame;
  sentEndFrame_ = frame + std::ssize(samples) / channels_;
  sentLate_ = late && samples.size() <= samples_.size();
  if (!sentLate_ || sentEndFrame_ <= endFrame_) return;
  std::copy(samples.begin(), samples.end(), samples_.begin());
  firstFrame_ = sentFirstFrame_;
  endFrame_ = sentEndFrame_;
}

}  // namespace playclock
