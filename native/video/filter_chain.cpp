#include "video/filter_chain.h"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <utility>

namespace playclock::video {
namespace {

using EndPtr = std::unique_ptr<AVFilterInOut, FreeByAddress<avfilter_inout_free>>;

constexpr const char* kAction = "Converting a picture";

std::string describeInput(const AVFrame& frame) {
  std::string text = "video_size=" + std::to_string(frame.width) + "x" +
                     std::to_string(frame.height) + ":pix_fmt=" + std::to_string(frame.format) +
                     ":time_base=1/25:pixel_aspect=1/1";
#if LIBAVFILTER_VERSION_INT >= AV_VERSION_INT(9, 16, 100)
  text += ":colorspace=" + std::to_string(frame.colorspace) +
          ":range=" + std::to_string(frame.color_range);
#endif
  return text;
}

}  // namespace

FilterChain::FilterChain(const AVFrame& model, std::string filters)
    : input_(describeInput(model)),
      filters_(std::move(filters)),
      graph_(allocated(avfilter_graph_alloc())) {
  graph_->nb_threads = 1;
  check(avfilter_graph_create_filter(&source_, avfilter_get_by_name("buffer"), "in", input_.c_str(),
                                     nullptr, graph_.get()),
        kAction);
  check(avfilter_graph_create_filter(&sink_, avfilter_get_by_name("buffersink"), "out", nullptr,
                                     nullptr, graph_.get()),
        kAction);
  AVFilterInOut* first = nullptr;
  AVFilterInOut* last = nullptr;
  const int result = avfilter_graph_parse2(graph_.get(), filters_.c_str(), &first, &last);
  const EndPtr input(first);
  const EndPtr output(last);
  check(result, kAction);
  check(avfilter_link(source_, 0, input->filter_ctx, input->pad_idx), kAction);
  check(avfilter_link(output->filter_ctx, output->pad_idx, sink_, 0), kAction);
  check(avfilter_graph_config(graph_.get(), nullptr), kAction);
}

bool FilterChain::fits(const AVFrame& frame, const std::string& filters) const {
  return filters == filters_ && describeInput(frame) == input_;
}

void FilterChain::push(const AVFrame& frame) {
  const FramePtr reference(allocated(av_frame_clone(&frame)));
  reference->pts = pushed_++;
  check(av_buffersrc_add_frame(source_, reference.get()), kAction);
}

void FilterChain::finish() { check(av_buffersrc_add_frame(source_, nullptr), kAction); }

FramePtr FilterChain::pull() {
  FramePtr frame = makeFrame();
  const int result = av_buffersink_get_frame(sink_, frame.get());
  if (result == AVERROR(EAGAIN) || result == AVERROR_EOF) return nullptr;
  check(result, kAction);
  return frame;
}

}  // namespace playclock::video
