#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "core/pcm_stream.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Shows the frames that a `FrameConverter`'s resampler holds back for want of input, by putting
/// its last input through another. A sentence on a stream that pauses is then heard to its end.
class ResamplerTail {
 public:
  /// Notes a frame of input, which begins at that position of the output.
  void add(const AVFrame& frame, double position);
  void clear() { inputs_.clear(); }
  /// The output between two positions if the input ended here. It lasts until the next call.
  std::span<const float> replay(PcmFormat format, std::int64_t from, std::int64_t to);

 private:
  struct Input {
    FramePtr frame;
    double position = 0;
  };

  std::deque<Input> inputs_;
  std::vector<float> samples_;
};

}  // namespace playclock
