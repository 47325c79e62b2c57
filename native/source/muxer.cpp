#include "source/muxer.h"

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "core/units.h"
#include "decode/stream_turns.h"

namespace playclock {
namespace {

constexpr int kIoBufferBytes = 32 * 1024;
// Priming and reordered pictures begin before time 0, which MPEG-TS cannot express.
constexpr std::int64_t kTransportLeadNanos = 10 * kNanosPerSecond;
// The least that lets one rendition's segment wait for the other's.
constexpr std::int64_t kInterleaveMicros = std::int64_t{30} * AV_TIME_BASE;
constexpr int kClusterMillis = 40;

constexpr std::array kTransportCodecs{
    AV_CODEC_ID_H264, AV_CODEC_ID_HEVC,     AV_CODEC_ID_MPEG2VIDEO,
    AV_CODEC_ID_AAC,  AV_CODEC_ID_AAC_LATM, AV_CODEC_ID_MP2,
    AV_CODEC_ID_MP3,  AV_CODEC_ID_AC3,      AV_CODEC_ID_EAC3};

#if LIBAVFORMAT_VERSION_MAJOR < 61
using WrittenBytes = std::uint8_t*;
#else
using WrittenBytes = const std::uint8_t*;
#endif

int append(void* opaque, WrittenBytes data, int size) noexcept {
  try {
    auto& bytes = *static_cast<std::vector<std::uint8_t>*>(opaque);
    const std::span written(data, static_cast<std::size_t>(size));
    bytes.insert(bytes.end(), written.begin(), written.end());
    return size;
  } catch (const std::exception&) {
    return AVERROR(ENOMEM);
  }
}

bool sameCoding(const AVCodecParameters& a, const AVCodecParameters& b) {
  const auto extradata = [](const AVCodecParameters& of) {
    return std::span(of.extradata, static_cast<std::size_t>(of.extradata_size));
  };
  return a.codec_id == b.codec_id && std::ranges::equal(extradata(a), extradata(b));
}

}  // namespace

void FreeCustomIo::operator()(AVIOContext* io) const noexcept {
  av_free(io->buffer);
  avio_context_free(&io);
}

CustomIoPtr makeIoInto(std::vector<std::uint8_t>& bytes) {
  auto* buffer = static_cast<unsigned char*>(allocated(av_malloc(kIoBufferBytes)));
  AVIOContext* io = avio_alloc_context(buffer, kIoBufferBytes, 1, &bytes, nullptr, append, nullptr);
  if (io == nullptr) av_free(buffer);
  return CustomIoPtr(allocated(io));
}

const AVStream* firstStream(const AVFormatContext& input, AVMediaType type) {
  for (const AVStream* stream : std::span(input.streams, input.nb_streams)) {
    const AVCodecParameters& coding = *stream->codecpar;
    const bool isArt = (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
    const bool known = coding.codec_id != AV_CODEC_ID_NONE &&
                       (type != AVMEDIA_TYPE_AUDIO || coding.sample_rate > 0);
    if (coding.codec_type == type && known && !isArt) return stream;
  }
  return nullptr;
}

std::int64_t startNanosOf(const AVFormatContext& input) {
  std::optional<std::int64_t> earliest;
  for (const AVMediaType type : {AVMEDIA_TYPE_AUDIO, AVMEDIA_TYPE_VIDEO}) {
    const AVStream* stream = firstStream(input, type);
    if (stream == nullptr || stream->start_time == AV_NOPTS_VALUE) continue;
    const std::int64_t start = av_rescale_q(stream->start_time, stream->time_base, kNanosTimeBase);
    earliest = std::min(start, earliest.value_or(start));
  }
  // Bounded, so that sums of these cannot overflow whatever a server sends.
  constexpr std::int64_t kBound = std::int64_t{1} << 61;
  return std::clamp(earliest.value_or(0), -kBound, kBound);
}

bool Muxer::canTakeTurns(AVCodecID codec) {
  return std::ranges::find(kTransportCodecs, codec) != kTransportCodecs.end();
}

void Muxer::declare(const AVStream& stream) {
  auto track = trackFor(stream);
  if (track != tracks_.end() && sameCoding(*track->parameters, *stream.codecpar)) return;
  // A container's header cannot change, so a new one follows the old.
  finish();
  if (track == tracks_.end()) track = tracks_.emplace(tracks_.end());
  track->parameters.reset(allocated(avcodec_parameters_alloc()));
  check(avcodec_parameters_copy(track->parameters.get(), stream.codecpar), "Cannot copy a stream");
  track->parameters->codec_tag = 0;
}

std::optional<std::int64_t> Muxer::write(AVPacket& packet, const AVStream& from,
                                         std::int64_t shiftNanos) {
  const auto track = trackFor(from);
  if (track == tracks_.end()) return std::nullopt;
  if (!context_) begin();
  packet.stream_index = static_cast<int>(track - tracks_.begin());
  packet.pos = -1;
  const AVRational timeBase =
      std::span(context_->streams, tracks_.size())[packet.stream_index]->time_base;
  const auto convert = [&](std::int64_t timestamp) {
    const std::int64_t nanos = av_rescale_q(timestamp, from.time_base, kNanosTimeBase);
    return av_rescale_q(av_sat_add64(nanos, shiftNanos), kNanosTimeBase, timeBase);
  };

  const std::int64_t next = track->lastDts ? *track->lastDts + 1 : convert(0);
  const std::int64_t dts = packet.dts == AV_NOPTS_VALUE ? packet.pts : packet.dts;
  const std::int64_t pts = packet.pts == AV_NOPTS_VALUE ? dts : packet.pts;
  // Muxers refuse times that go back, and cameras and joins between segments have them.
  packet.dts = dts == AV_NOPTS_VALUE ? next : convert(dts);
  if (track->lastDts) packet.dts = std::max(packet.dts, next);
  packet.pts = pts == AV_NOPTS_VALUE ? packet.dts : std::max(convert(pts), packet.dts);
  packet.duration = av_rescale_q(packet.duration, from.time_base, timeBase);
  track->lastDts = packet.dts;
  const std::int64_t end = av_sat_add64(packet.pts, packet.duration);

  const int result = interleave_ ? av_interleaved_write_frame(context_.get(), &packet)
                                 : av_write_frame(context_.get(), &packet);
  // A damaged packet is left out, as a decoder would leave it.
  if (result != AVERROR_INVALIDDATA) check(result, "Cannot repackage a stream");
  if (pts == AV_NOPTS_VALUE) return std::nullopt;
  return av_rescale_q(end, timeBase, kNanosTimeBase);
}

void Muxer::finish() {
  if (!context_) return;
  const auto context = std::move(context_);
  for (Track& track : tracks_) track.lastDts.reset();
  check(av_write_trailer(context.get()), "Cannot repackage a stream");
}

std::vector<std::uint8_t> Muxer::take() {
  if (io_) avio_flush(io_.get());
  return std::exchange(bytes_, {});
}

void Muxer::begin() {
  const bool transport = std::ranges::all_of(
      tracks_, [](const Track& track) { return canTakeTurns(track.parameters->codec_id); });
  AVFormatContext* made = nullptr;
  check(avformat_alloc_output_context2(&made, nullptr, transport ? "mpegts" : "matroska", nullptr),
        "Cannot make a muxer");
  decltype(context_) context(made);
  if (!io_) io_ = makeIoInto(bytes_);
  context->pb = io_.get();
  context->max_interleave_delta = kInterleaveMicros;
  for (const Track& track : tracks_) {
    AVStream* stream = allocated(avformat_new_stream(context.get(), nullptr));
    check(avcodec_parameters_copy(stream->codecpar, track.parameters.get()),
          "Cannot copy a stream");
  }
  // Each packet goes out at once, and not when enough have gathered.
  Dictionary options;
  if (transport) {
    context->output_ts_offset =
        av_rescale_q(kTransportLeadNanos, kNanosTimeBase, {1, AV_TIME_BASE});
    options.set("mpegts_copyts", 1);
    options.set("mpegts_service_id", StreamTurns::kProgramme);
    options.set("pes_payload_size", 0);
    // Counters start again after a new header, which a demuxer would take for lost packets.
    options.set("mpegts_flags", "initial_discontinuity");
  } else {
    options.set("live", 1);
    options.set("cluster_time_limit", kClusterMillis);
  }
  check(avformat_write_header(context.get(), options.address()), "Cannot repackage a stream");
  context_ = std::move(context);
}

std::vector<Muxer::Track>::iterator Muxer::trackFor(const AVStream& stream) {
  return std::ranges::find(tracks_, stream.codecpar->codec_id,
                           [](const Track& track) { return track.parameters->codec_id; });
}

}  // namespace playclock
