#include "source/nut_muxer.h"

#include <algorithm>
#include <span>
#include <utility>

#include "core/error.h"
#include "core/units.h"

namespace playclock {
namespace {

// Reordered pictures are decoded before time 0, which NUT cannot express.
constexpr std::int64_t kLeadNanos = 10 * kNanosPerSecond;
constexpr AVRational kPictureTimeBase{1, 1'000'000};

}  // namespace

void NutMuxer::declare(const AVCodecParameters& codec, AVRational frameRate) {
  const auto track = trackFor(codec.codec_type);
  if (track == tracks_.end()) {
    if (!context_) tracks_.push_back({copyParameters(codec), frameRate, std::nullopt});
  } else if (!context_) {
    *track = {copyParameters(codec), frameRate, std::nullopt};
  } else if (track->codec->codec_id != codec.codec_id) {
    throw Error(ErrorKind::Unsupported, "its codec has changed from " + codecName(*track->codec) +
                                            " to " + codecName(codec));
  }
}

std::int64_t NutMuxer::write(AVPacket& packet, AVMediaType type) {
  const auto track = trackFor(type);
  if (track == tracks_.end()) return packet.dts;
  if (!context_) begin();
  packet.stream_index = static_cast<int>(track - tracks_.begin());
  const AVRational timeBase =
      std::span(context_->streams, tracks_.size())[packet.stream_index]->time_base;
  const auto toTicks = [&](std::int64_t nanos) {
    return av_rescale_q(av_sat_add64(nanos, kLeadNanos), kNanosTimeBase, timeBase);
  };
  packet.dts = std::max(toTicks(packet.dts), track->lastDts.value_or(-1) + 1);
  packet.pts = std::max(toTicks(packet.pts), packet.dts);
  packet.duration = 0;
  track->lastDts = packet.dts;
  const std::int64_t nanos = av_rescale_q(packet.dts, timeBase, kNanosTimeBase) - kLeadNanos;
  check(av_write_frame(context_.get(), &packet), "Cannot repackage a stream");
  return nanos;
}

std::vector<std::uint8_t> NutMuxer::take() {
  if (io_) avio_flush(io_.get());
  return std::exchange(bytes_, {});
}

void NutMuxer::begin() {
  AVFormatContext* made = nullptr;
  check(avformat_alloc_output_context2(&made, nullptr, "nut", nullptr), "Cannot make a muxer");
  decltype(context_) context(made);
  io_ = makeIoInto(bytes_);
  context->pb = io_.get();
  for (const Track& track : tracks_) {
    AVStream* stream = allocated(avformat_new_stream(context.get(), nullptr));
    check(avcodec_parameters_copy(stream->codecpar, track.codec.get()), "Cannot copy a stream");
    stream->codecpar->codec_tag = 0;
    stream->time_base = kPictureTimeBase;
    stream->avg_frame_rate = track.frameRate;
  }
  Dictionary options;
  options.set("write_index", 0);  // It would grow for as long as the stream lasts.
  check(avformat_write_header(context.get(), options.address()), "Cannot repackage a stream");
  context_ = std::move(context);
}

std::vector<NutMuxer::Track>::iterator NutMuxer::trackFor(AVMediaType type) {
  return std::ranges::find(tracks_, type, [](const Track& one) { return one.codec->codec_type; });
}

}  // namespace playclock
