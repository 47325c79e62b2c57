#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/pcm_stream.h"
#include "decode/channel_map.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Holds one decoded frame, and gives it out as interleaved floats in a fixed format. It sets up a
/// resampler only for frames of another rate. Each frame's own channels are mixed to the format's.
class FrameConverter {
 public:
  explicit FrameConverter(PcmFormat format) : format_(format) {}

  [[nodiscard]] PcmFormat format() const { return format_; }
  /// It applies to what is loaded already, too.
  void setChannels(int channels);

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
  void copy(std::size_t from, std::span<float> into);

 private:
  void copyUnmapped(std::size_t from, std::span<float> into) const;
  void startResampler(const AVFrame& frame);
  std::size_t resample(const AVFrame* frame);

  PcmFormat format_;
  FramePtr frame_ = makeFrame();
  ChannelLayout layout_;  // Of what is loaded.
  std::optional<ChannelMap> map_;
  std::vector<float> unmapped_;

  SwrContextPtr resampler_;
  int resamplerRate_ = 0;
  int resamplerSampleFormat_ = 0;
  int resamplerChannels_ = 0;
  std::vector<float> converted_;  // In use while `frame_` is empty.
};

}  // namespace playclock
