#pragma once

#include <memory>
#include <string>

#include "decode/ffmpeg.h"

extern "C" {
#include <libavfilter/avfilter.h>
}

namespace playclock::video {

/// A chain of FFmpeg's video filters, for frames of one size and format. It runs on the thread
/// that calls it.
class FilterChain {
 public:
  /// `filters` is in FFmpeg's notation, and never holds text from outside the engine.
  FilterChain(const AVFrame& model, std::string filters);

  [[nodiscard]] bool fits(const AVFrame& frame, const std::string& filters) const;
  void push(const AVFrame& frame);
  /// Lets the filters give up the frames that they are holding back.
  void finish();
  /// Null if there is no frame to be had yet.
  FramePtr pull();

 private:
  std::string input_;
  std::string filters_;
  std::unique_ptr<AVFilterGraph, FreeByAddress<avfilter_graph_free>> graph_;
  AVFilterContext* source_ = nullptr;  // These two belong to the graph.
  AVFilterContext* sink_ = nullptr;
  std::int64_t pushed_ = 0;
};

}  // namespace playclock::video
