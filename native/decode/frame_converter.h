#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/pcm_stream.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Holds one decoded frame, and gives it out as interleaved floats in a fixed format. It sets up a
/// resampler only for frames in another format.
class FrameConverter {
 public:
  FrameConverter(PcmFormat format, const ChannelLayout& layout)
      : format_(format), layout_(layout) {}

  /// Whether the frame is in the format of the present run.
  [[nodiscard]] bool continues(const AVFrame& frame) const;
  /// Starts a run in the frame's format at `position`, which may lie between two of our frames.
  /// Returns the whole position at which its output starts, with silence to make up the difference.
  /// The resampler's phase is then the same wherever a run starts.
  double beginRun(const AVFrame& frame, double position);
  /// Takes the content of a frame that `continues`, and returns how many frames `copy` can give.
  std::size_t load(AVFrame& frame);
  /// Loads what the resampler still holds, and returns how many frames that is.
  std::size_t flush();
  [[nodiscard]] bool isResampling() const { return resampler_ != nullptr; }
  /// Forgets what the resampler holds.
  void reset() { resampler_.reset(); }

  /// Fills `into` from frame `from` of what is loaded. A sample that is not finite becomes 0, since
  /// it would spoil the whole mix.
  void copy(std::size_t from, std::span<float> into) const;

 private:
  void startResampler(const AVFrame& frame);
  std::size_t resample(const AVFrame* frame);

  PcmFormat format_;
  ChannelLayout layout_;
  FramePtr frame_ = makeFrame();

  SwrContextPtr resampler_;
  int resamplerRate_ = 0;
  int resamplerSampleFormat_ = 0;
  ChannelLayout resamplerLayout_;
  std::vector<float> converted_;  // In use while `frame_` is empty.
};

}  // namespace playclock
