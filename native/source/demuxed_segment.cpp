#include "source/demuxed_segment.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <optional>
#include <string_view>

#include "core/units.h"
#include "decode/limits.h"
#include "source/aac_framing.h"
#include "source/muxer.h"

namespace playclock {
namespace {

constexpr int kSegmentIoBytes = 32 * 1024;
// Room for a clock that counts from 1970, and for sums of three such times.
constexpr std::int64_t kMaxStampNanos = std::int64_t{1} << 61;
constexpr std::int64_t kMaxStepBackNanos = kNanosPerSecond / 2;
constexpr std::int64_t kMinJumpNanos = 10 * kNanosPerSecond;
// Sound and pictures that begin further apart than this, and the listed length, have two clocks.
constexpr std::int64_t kMaxTrackSkewNanos = 30 * kNanosPerSecond;
// More than this in one segment is damage, and would be filled with silence.
constexpr std::int64_t kMaxPausesNanos = 600 * kNanosPerSecond;
constexpr std::int64_t kUsualPacketNanos = 40 * kNanosPerMilli;

/// A demuxer over bytes in memory.
class MemoryInput {
 public:
  explicit MemoryInput(std::span<const std::uint8_t> bytes) : bytes_(bytes) {
    auto* buffer = static_cast<unsigned char*>(allocated(av_malloc(kSegmentIoBytes)));
    io_.reset(avio_alloc_context(buffer, kSegmentIoBytes, 0, this, read, nullptr, seek));
    if (!io_) av_free(buffer);
    allocated(io_.get());
    // Only the formats of HLS, none of which can name another file.
    Dictionary options;
    options.set("format_whitelist", "mpegts,mov,aac,mp3,ac3,eac3");
    options.set("protocol_whitelist", "none");
    options.set("max_streams", limits::kMaxStreams);
    options.set("fpsprobesize", 0);
    options.set("skip_estimate_duration_from_pts", 1);
    // The sound may begin anywhere in the segment.
    options.set("probesize", std::max<std::int64_t>(std::ssize(bytes), kSegmentIoBytes));
    options.set("analyzeduration", kMaxPausesNanos / 1'000);
    AVFormatContext* context = allocated(avformat_alloc_context());
    context->pb = io_.get();
    avformat_open_input(&context, "", nullptr, options.address());
    context_.reset(context);
    if (context_) findStreams();
  }
  ~MemoryInput() = default;
  MemoryInput(const MemoryInput&) = delete;
  MemoryInput& operator=(const MemoryInput&) = delete;

  /// Null if the bytes are in no format of HLS.
  [[nodiscard]] AVFormatContext* context() const { return context_.get(); }

 private:
  // This decodes pictures that nobody will see, so it is kept to the cheapest one.
  void findStreams() {
    std::deque<Dictionary> owners(context_->nb_streams);
    std::vector<AVDictionary*> options;
    options.reserve(owners.size());
    for (Dictionary& owner : owners) {
      owner.set("max_pixels", limits::kMaxPicturePixels);
      owner.set("skip_frame", "nokey");
      owner.set("skip_loop_filter", "all");
      options.push_back(*owner.address());
    }
    avformat_find_stream_info(context_.get(), options.data());
    for (std::size_t i = 0; i < owners.size(); ++i) *owners[i].address() = options[i];
  }

  static int read(void* opaque, std::uint8_t* into, int size) noexcept {
    auto& self = *static_cast<MemoryInput*>(opaque);
    const std::int64_t count = std::min<std::int64_t>(size, std::ssize(self.bytes_) - self.offset_);
    if (count <= 0) return AVERROR_EOF;
    std::copy_n(self.bytes_.begin() + self.offset_, count, into);
    self.offset_ += count;
    return static_cast<int>(count);
  }

  static std::int64_t seek(void* opaque, std::int64_t offset, int whence) noexcept {
    auto& self = *static_cast<MemoryInput*>(opaque);
    if ((whence & AVSEEK_SIZE) != 0) return std::ssize(self.bytes_);
    if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0) return AVERROR(EINVAL);
    return self.offset_ = offset;
  }

  std::span<const std::uint8_t> bytes_;
  std::int64_t offset_ = 0;
  CustomIoPtr io_;
  InputContextPtr context_;
};

std::optional<std::int64_t> stampNanos(std::int64_t ticks, const AVStream& stream) {
  if (ticks == AV_NOPTS_VALUE) return std::nullopt;
  const std::int64_t nanos = av_rescale_q(ticks, stream.time_base, kNanosTimeBase);
  return nanos > -kMaxStampNanos && nanos < kMaxStampNanos ? std::optional(nanos) : std::nullopt;
}

// The length of sound comes from its samples where it can, since 90 kHz cannot express it.
std::int64_t packetNanos(const AVPacket& packet, const AVStream& stream) {
  AVCodecParameters& coding = *stream.codecpar;
  if (coding.codec_type == AVMEDIA_TYPE_AUDIO) {
    if (const auto aac = AacFraming::of(coding, packet)) return aac->frameNanos();
    const bool exact = stream.time_base.den == coding.sample_rate && packet.duration > 0;
    const int frames = exact ? 0 : av_get_audio_frame_duration2(&coding, packet.size);
    if (frames > 1 && frames <= coding.sample_rate)
      return framesToNanos(frames, coding.sample_rate);
  }
  return std::clamp<std::int64_t>(stampNanos(packet.duration, stream).value_or(0), 0,
                                  kMinJumpNanos);
}

void moveTrack(SegmentTrack& track, std::int64_t byNanos) {
  for (const PacketPtr& packet : track.packets) {
    packet->pts += byNanos;
    packet->dts += byNanos;
  }
  track.startNanos += byNanos;
  track.endNanos += byNanos;
}

// Timestamps that jump inside a segment, by damage or at a splice, are made to run on.
SegmentTrack toTrack(std::vector<PacketPtr> packets, const AVStream& stream,
                     std::int64_t maxStepNanos) {
  SegmentTrack track{.coding = std::make_shared<StreamCoding>(*stream.codecpar),
                     .packets = std::move(packets)};
  std::int64_t shift = 0;
  std::int64_t pauses = 0;
  const AVPacket* previous = nullptr;
  for (const PacketPtr& packet : track.packets) {
    const auto pts = stampNanos(packet->pts, stream);
    const auto dts = packet->dts == AV_NOPTS_VALUE ? pts : stampNanos(packet->dts, stream);
    const std::int64_t due = previous == nullptr ? 0 : previous->dts + previous->duration;
    if (dts && previous != nullptr) {
      const std::int64_t step = *dts + shift - due;
      if (step > kMaxStepBackNanos) pauses += std::min(step, maxStepNanos);
      const bool pause = step <= maxStepNanos && pauses <= kMaxPausesNanos;
      if (step < -kMaxStepBackNanos || (step > kMaxStepBackNanos && !pause)) shift = due - *dts;
    }
    packet->duration = packetNanos(*packet, stream);
    packet->dts = dts ? *dts + shift : due;
    const std::int64_t delay = pts && dts ? *pts - *dts : 0;
    packet->pts = packet->dts + (std::abs(delay) < kMinJumpNanos ? delay : 0);
    if (packet->duration == 0) {
      const std::int64_t step = previous == nullptr ? 0 : packet->dts - previous->dts;
      packet->duration = step > 0 && step < kNanosPerSecond ? step : kUsualPacketNanos;
    }
    const std::int64_t end = packet->pts + packet->duration;
    track.startNanos = previous == nullptr ? packet->pts : std::min(track.startNanos, packet->pts);
    track.endNanos = previous == nullptr ? end : std::max(track.endNanos, end);
    previous = packet.get();
  }
  return track;
}

bool isPlayable(const AVStream& stream, AVMediaType type) {
  const AVCodecParameters& coding = *stream.codecpar;
  return coding.codec_type == type && coding.codec_id != AV_CODEC_ID_NONE &&
         (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) == 0 &&
         (type != AVMEDIA_TYPE_AUDIO || coding.sample_rate > 0);
}

void takeTags(const std::vector<PacketPtr>& packets, const AVStream& stream,
              std::vector<TimedTag>& tags) {
  for (const PacketPtr& packet : packets) {
    const std::span bytes(packet->data, static_cast<std::size_t>(packet->size));
    TimedTag& tag = tags.emplace_back();
    tag.nanos = stampNanos(packet->pts, stream).value_or(0);
    // Old releases of FFmpeg take the first five bytes for a header of KLV, and drop them.
    if (bytes.front() != 'I') tag.bytes = {'I', 'D', '3', 4, 0};
    tag.bytes.insert(tag.bytes.end(), bytes.begin(), bytes.end());
  }
}

}  // namespace

StreamCoding::StreamCoding(const AVCodecParameters& parameters)
    : owner_(allocated(avformat_alloc_context())),
      stream_(allocated(avformat_new_stream(owner_.get(), nullptr))) {
  check(avcodec_parameters_copy(stream_->codecpar, &parameters), "Cannot copy a stream");
  stream_->time_base = kNanosTimeBase;
}

std::int64_t DemuxedSegment::startNanos() const {
  if (sound.empty()) return pictures.startNanos;
  return pictures.empty() ? sound.startNanos : std::min(sound.startNanos, pictures.startNanos);
}

std::int64_t DemuxedSegment::endNanos() const {
  if (sound.empty()) return pictures.endNanos;
  return pictures.empty() ? sound.endNanos : std::max(sound.endNanos, pictures.endNanos);
}

DemuxedSegment demuxSegment(const DemuxRequest& request) {
  DemuxedSegment segment;
  if (request.bytes.empty()) return segment;
  const MemoryInput input(request.bytes);
  AVFormatContext* context = input.context();
  if (context == nullptr) return segment;

  std::map<int, std::vector<PacketPtr>> byStream;
  for (PacketPtr packet = makePacket(); av_read_frame(context, packet.get()) >= 0;
       packet = makePacket()) {
    segment.damaged = segment.damaged || (packet->flags & AV_PKT_FLAG_CORRUPT) != 0;
    if (packet->size > 0) byStream[packet->stream_index].push_back(std::move(packet));
  }
  const std::int64_t maxStep = std::max(request.listedNanos, kMinJumpNanos);
  for (const AVStream* stream : std::span(context->streams, context->nb_streams)) {
    auto& packets = byStream[stream->index];
    const AVCodecID codec = stream->codecpar->codec_id;
    const bool isSound = stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
    segment.declaresSound =
        segment.declaresSound || (request.sound && isSound && Muxer::canTakeTurns(codec));
    if (request.sound && segment.sound.empty() && isPlayable(*stream, AVMEDIA_TYPE_AUDIO)) {
      segment.sound = toTrack(std::move(packets), *stream, maxStep);
    } else if (request.pictures && segment.pictures.empty() &&
               isPlayable(*stream, AVMEDIA_TYPE_VIDEO)) {
      segment.pictures = toTrack(std::move(packets), *stream, maxStep);
    } else if (codec == AV_CODEC_ID_TIMED_ID3) {
      takeTags(packets, *stream, segment.tags);
    }
  }

  const std::string_view format = context->iformat->name;
  if (format != "mpegts" && !format.starts_with("mov")) {
    segment.timed = request.offsetNanos != 0;
    moveTrack(segment.sound, request.offsetNanos - segment.sound.startNanos);
  }
  const std::int64_t skew = segment.pictures.startNanos - segment.sound.startNanos;
  if (!segment.pictures.empty() && std::abs(skew) > kMaxTrackSkewNanos + request.listedNanos) {
    moveTrack(segment.sound, skew);
  }
  return segment;
}

}  // namespace playclock
