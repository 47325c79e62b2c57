#include "decode/resampler_tail.h"

#include <algorithm>
#include <cmath>

#include "decode/frame_converter.h"

namespace playclock {
namespace {

// Frames of output: more than the filter reaches either way, from the lowest usual rate.
constexpr double kSettleFrames = 1'024;

}  // namespace

void ResamplerTail::add(const AVFrame& frame, double position) {
  inputs_.push_back({FramePtr(allocated(av_frame_clone(&frame))), position});
  while (inputs_.size() > 1 && inputs_[1].position < position - kSettleFrames) inputs_.pop_front();
}

std::span<const float> ResamplerTail::replay(PcmFormat format, std::int64_t from, std::int64_t to) {
  if (inputs_.empty() || to <= from) return {};
  const auto channels = static_cast<std::size_t>(format.channels);
  samples_.assign(static_cast<std::size_t>(to - from) * channels, 0.0F);
  FrameConverter converter(format);
  std::int64_t at =
      std::llround(converter.beginRun(*inputs_.front().frame, inputs_.front().position));
  const auto collect = [&](std::size_t frames) {
    const std::int64_t first = std::max(at, from);
    const std::int64_t next = at + static_cast<std::int64_t>(frames);
    if (const std::int64_t count = std::min(next, to) - first; count > 0) {
      converter.copy(static_cast<std::size_t>(first - at),
                     std::span(samples_).subspan(static_cast<std::size_t>(first - from) * channels,
                                                 static_cast<std::size_t>(count) * channels));
    }
    at = next;
  };
  // A converter that resamples only reads the frame.
  for (const Input& input : inputs_) collect(converter.load(*input.frame));
  collect(converter.flush());
  return samples_;
}

}  // namespace playclock
