#include "timeline/stretcher.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/opt.h>
}

#include <algorithm>
#include <cmath>

#include "core/error.h"

namespace playclock {
namespace {

constexpr int kChunkFrames = 1'024;
/// Below this `atempo` refuses, and above the other it skips input, so two share the work.
constexpr double kSlowestStage = 0.5;
constexpr double kFastestStage = 2;
constexpr const char* kAction = "cannot change the playback rate";

}  // namespace

Stretcher::Stretcher(PcmFormat format, double speed, PcmPull pull)
    : format_(format),
      layout_(format.channels),
      pull_(std::move(pull)),
      graph_(allocated(avfilter_graph_alloc())) {
  graph_->thread_type = 0;
  graph_->nb_threads = 1;

  source_ = allocate("abuffer");
  const std::unique_ptr<AVBufferSrcParameters, FreeByValue<av_free>> parameters(
      allocated(av_buffersrc_parameters_alloc()));
  parameters->format = AV_SAMPLE_FMT_FLT;
  parameters->sample_rate = format.sampleRate;
  parameters->time_base = {1, format.sampleRate};
  parameters->ch_layout = layout_.get();
  check(av_buffersrc_parameters_set(source_, parameters.get()), kAction);
  check(avfilter_init_str(source_, nullptr), kAction);

  const bool twoStages = speed < kSlowestStage || speed > kFastestStage;
  AVFilterContext* last = source_;
  for (int stage = 0; stage < (twoStages ? 2 : 1); ++stage) {
    AVFilterContext* tempo = allocate("atempo");
    const double factor = twoStages ? std::sqrt(speed) : speed;
    check(av_opt_set_double(tempo, "tempo", factor, AV_OPT_SEARCH_CHILDREN), kAction);
    last = append(last, tempo);
  }
  sink_ = append(last, allocate("abuffersink"));
  check(avfilter_graph_config(graph_.get(), nullptr), kAction);
}

AVFilterContext* Stretcher::allocate(const char* filter) {
  const AVFilter* kind = avfilter_get_by_name(filter);
  if (kind == nullptr) {
    throw Error(ErrorKind::Unsupported,
                std::string(kAction) + ": this build of FFmpeg has no " + filter + " filter");
  }
  return allocated(avfilter_graph_alloc_filter(graph_.get(), kind, nullptr));
}

AVFilterContext* Stretcher::append(AVFilterContext* last, AVFilterContext* next) {
  check(avfilter_init_str(next, nullptr), kAction);
  check(avfilter_link(last, 0, next, 0), kAction);
  return next;
}

std::size_t Stretcher::read(std::span<float> samples) {
  while (framesTaken_ == output_->nb_samples) {
    av_frame_unref(output_.get());
    framesTaken_ = 0;
    const int result = av_buffersink_get_frame(sink_, output_.get());
    if (result == AVERROR(EAGAIN)) {
      feed();
    } else {
      check(result, kAction);
    }
  }
  const auto channels = static_cast<std::size_t>(format_.channels);
  const std::size_t frames = std::min(samples.size() / channels,
                                      static_cast<std::size_t>(output_->nb_samples - framesTaken_));
  const auto* ready = reinterpret_cast<const float*>(output_->data[0]);
  std::copy_n(ready + static_cast<std::size_t>(framesTaken_) * channels, frames * channels,
              samples.data());
  framesTaken_ += static_cast<int>(frames);
  return frames;
}

void Stretcher::feed() {
  av_frame_unref(input_.get());
  input_->format = AV_SAMPLE_FMT_FLT;
  input_->sample_rate = format_.sampleRate;
  input_->nb_samples = kChunkFrames;
  input_->pts = framesFed_;
  check(av_channel_layout_copy(&input_->ch_layout, &layout_.get()), kAction);
  check(av_frame_get_buffer(input_.get(), 0), kAction);
  const std::span samples(reinterpret_cast<float*>(input_->data[0]),
                          static_cast<std::size_t>(kChunkFrames) * format_.channels);
  input_->nb_samples = static_cast<int>(pull_(samples));
  framesFed_ += input_->nb_samples;
  check(av_buffersrc_add_frame(source_, input_.get()), kAction);
}

}  // namespace playclock
