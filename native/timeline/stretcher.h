#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "core/pcm_stream.h"
#include "decode/ffmpeg.h"
#include "timeline/resampler.h"

extern "C" {
#include <libavfilter/avfilter.h>
}

namespace playclock {

/// Changes the speed of what it pulls and keeps its pitch, with FFmpeg's `atempo`. The input must
/// not end.
class Stretcher {
 public:
  Stretcher(PcmFormat format, double speed, PcmPull pull);

  /// Gives at least one frame.
  std::size_t read(std::span<float> samples);

 private:
  AVFilterContext* allocate(const char* filter);
  static AVFilterContext* append(AVFilterContext* last, AVFilterContext* next);
  void feed();

  const PcmFormat format_;
  const ChannelLayout layout_;
  PcmPull pull_;
  std::unique_ptr<AVFilterGraph, FreeByAddress<avfilter_graph_free>> graph_;
  AVFilterContext* source_ = nullptr;  // The graph owns both.
  AVFilterContext* sink_ = nullptr;
  FramePtr input_ = makeFrame();
  FramePtr output_ = makeFrame();
  std::int64_t framesFed_ = 0;
  int framesTaken_ = 0;
};

}  // namespace playclock
