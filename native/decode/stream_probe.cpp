#include "decode/stream_probe.h"

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>

#include "core/units.h"
#include "decode/prompt_stream.h"

namespace playclock {
namespace {

// Sound is given up for now after this much waiting, in which this many other packets have come,
// or after this long a stretch of pictures. MPEG-TS lets sound lag them by no more.
constexpr std::int64_t kPatienceNanos = kNanosPerSecond;
constexpr int kPatiencePackets = 4;
constexpr std::size_t kMaxTakenPackets = 256;
// A broadcast names only the codec. Sound that turns out otherwise is converted.
constexpr int kAssumedSampleRate = 48'000;
constexpr int kAssumedChannels = 2;

std::span<AVStream* const> streamsOf(const AVFormatContext& context) {
  return {context.streams, context.nb_streams};
}

bool hasBegun(const AVFormatContext& context, AVMediaType type) {
  return std::ranges::any_of(streamsOf(context), [type](const AVStream* stream) {
    return stream->codecpar->codec_type == type && stream->start_time != AV_NOPTS_VALUE &&
           (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
  });
}

bool hasPictureSize(const AVStream* stream) {
  const AVCodecParserContext* parser = av_stream_get_parser(stream);
  return stream->codecpar->width > 0 || (parser != nullptr && parser->width > 0);
}

bool hasLasted(const AVStream* stream) {
  const AVCodecParserContext* parser = av_stream_get_parser(stream);
  if (parser == nullptr || parser->pts == AV_NOPTS_VALUE || stream->start_time == AV_NOPTS_VALUE) {
    return false;
  }
  const std::int64_t ticks = av_sat_sub64(parser->pts, stream->start_time);
  return av_rescale_q(ticks, stream->time_base, kNanosTimeBase) > kPatienceNanos;
}

/// Stands in for a context's interrupt callback, which FFmpeg calls before each packet it probes.
class Watch {
 public:
  Watch(AVFormatContext& context, bool live, const std::function<void()>& betweenPackets)
      : context_(context),
        live_(live),
        betweenPackets_(betweenPackets),
        replaced_(std::exchange(context.interrupt_callback, {interrupts, this})) {}
  ~Watch() { context_.interrupt_callback = replaced_; }
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  [[nodiscard]] bool gaveUp() const { return gaveUp_; }

 private:
  static int interrupts(void* opaque) noexcept {
    auto& self = *static_cast<Watch*>(opaque);
    self.betweenPackets_();
    self.gaveUp_ = self.hasWaitedInVain();
    const auto [callback, argument] = self.replaced_;
    return self.gaveUp_ || (callback != nullptr && callback(argument) != 0) ? 1 : 0;
  }

  bool hasWaitedInVain() {
    const auto streams = streamsOf(context_);
    const auto isAwaited = [this](const AVStream* one) { return isStillToCome(*one, context_); };
    if (hasBegun(context_, AVMEDIA_TYPE_AUDIO) || std::ranges::none_of(streams, isAwaited) ||
        std::ranges::none_of(streams, hasPictureSize)) {
      return false;
    }
    if (live_ && std::ranges::any_of(streams, hasLasted)) return true;
    const std::int64_t now = monotonicNanos();
    if (!sinceNanos_) sinceNanos_ = now;
    return ++packets_ > kPatiencePackets && now - *sinceNanos_ > kPatienceNanos;
  }

  AVFormatContext& context_;
  const bool live_;
  const std::function<void()>& betweenPackets_;
  AVIOInterruptCB replaced_;
  std::optional<std::int64_t> sinceNanos_;
  int packets_ = 0;
  bool gaveUp_ = false;
};

/// Fills in what probing could not learn, or had no time to.
void assumeTheRest(const AVFormatContext& context) {
  if (hasBegun(context, AVMEDIA_TYPE_AUDIO)) return;
  for (const AVStream* stream : streamsOf(context)) {
    AVCodecParameters& codec = *stream->codecpar;
    if (codec.width == 0 && hasPictureSize(stream)) {
      codec.width = av_stream_get_parser(stream)->width;
      codec.height = av_stream_get_parser(stream)->height;
    }
    if (!isStillToCome(*stream, context)) continue;
    if (codec.sample_rate <= 0) codec.sample_rate = kAssumedSampleRate;
    if (codec.ch_layout.nb_channels <= 0) {
      av_channel_layout_default(&codec.ch_layout, kAssumedChannels);
    }
  }
}

/// FFmpeg says when H.264 starts only once it has seen seven pictures.
void findFirstPicture(AVFormatContext& context, std::deque<PacketPtr>& taken) {
  const bool hasPictures = std::ranges::any_of(streamsOf(context), hasPictureSize);
  while (hasPictures && !hasBegun(context, AVMEDIA_TYPE_VIDEO) && taken.size() < kMaxTakenPackets) {
    PacketPtr packet = makePacket();
    if (av_read_frame(&context, packet.get()) < 0) return;
    AVStream& stream = *streamsOf(context)[static_cast<std::size_t>(packet->stream_index)];
    if (stream.start_time == AV_NOPTS_VALUE) stream.start_time = packet->pts;
    taken.push_back(std::move(packet));
  }
}

}  // namespace

int probeStreams(AVFormatContext& context, AVDictionary** options, const ByteReader& reader,
                 const std::function<void()>& betweenPackets, std::deque<PacketPtr>& taken) {
  // Measuring a frame rate would hold the first picture back for two more.
  const bool prompt = isPromptStream(context.iformat->name, reader.live());
  if (prompt) context.fps_probe_size = context.max_ts_probe = 0;
  std::vector<std::pair<AVStream*, AVRational>> statedRates;
  for (AVStream* stream : streamsOf(context))
    statedRates.emplace_back(stream, stream->r_frame_rate);

  const Watch watch(context, reader.live(), betweenPackets);
  const int result = avformat_find_stream_info(&context, options);
  // With nothing measured, FFmpeg takes the ticks of the time base for frames.
  for (const auto& [stream, rate] : statedRates) {
    if (prompt) stream->avg_frame_rate = stream->r_frame_rate = rate;
  }
  if (prompt && result >= 0) findFirstPicture(context, taken);
  if (watch.gaveUp() || reader.live() || reader.seeksByTime()) assumeTheRest(context);
  return watch.gaveUp() ? 0 : result;
}

bool isStillToCome(const AVStream& sound, const AVFormatContext& context) {
  return sound.codecpar->codec_type == AVMEDIA_TYPE_AUDIO && sound.start_time == AV_NOPTS_VALUE &&
         context.pb->seekable == 0 && hasBegun(context, AVMEDIA_TYPE_VIDEO);
}

}  // namespace playclock
