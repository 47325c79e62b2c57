#include "source/camera_session.h"

#include <span>
#include <utility>

#include "core/units.h"
#include "decode/limits.h"

namespace playclock {
namespace {

// What is not known of a stream by then is learnt later. A live one falls behind meanwhile.
constexpr std::int64_t kProbeMicros = std::int64_t{3} * AV_TIME_BASE;
constexpr std::int64_t kLiveProbeMicros = AV_TIME_BASE;
// Cameras that save bandwidth on a still scene can be set to send key frames a minute apart.
constexpr std::int64_t kMaxKeyWaitSeconds = 70;
// Sound plays alone if the pictures that were declared have sent nothing at all for this long.
constexpr std::int64_t kMaxPictureWaitNanos = 10 * kNanosPerSecond;
// How long a connection that is closing may take to tell the server so.
constexpr std::int64_t kFarewellNanos = 200 * kNanosPerMilli;
constexpr int kIoBufferBytes = 32 * 1024;

std::int64_t nanosOf(const AVPacket& packet, const AVStream& stream) {
  // Bounded, so that sums of these cannot overflow whatever a server sends.
  constexpr std::int64_t kBound = std::int64_t{1} << 60;
  return av_clip64(av_rescale_q(packet.pts, stream.time_base, kNanosTimeBase), -kBound, kBound);
}

}  // namespace

CameraSession::CameraSession(const std::string& url, std::int64_t fromNanos, CancelToken cancel)
    : cancel_(std::move(cancel)) {
  Dictionary options;
  // What the server describes can name no file, and no other protocol.
  options.set("protocol_whitelist", "tcp,udp,rtp");
  options.set("rtsp_flags", "prefer_tcp");
  options.set("allowed_media_types", "audio+video");
  options.set("user_agent", "Playclock");
  options.set("initial_pause", fromNanos > 0 ? 1 : 0);
  open(url.c_str(), "rtsp", options);
  if (fromNanos > 0) {
    const std::int64_t from = av_rescale_q(fromNanos, kNanosTimeBase, {1, AV_TIME_BASE});
    require(av_seek_frame(context_.get(), -1, from, AVSEEK_FLAG_BACKWARD));
    require(av_read_play(context_.get()));
  }
  // Taken now, because probing replaces it with a guess.
  const std::int64_t duration = context_->duration;
  if (duration > 0 && duration / AV_TIME_BASE < limits::kMaxDurationSeconds) {
    durationNanos_ = av_rescale_q(duration, {1, AV_TIME_BASE}, kNanosTimeBase);
  }
}

CameraSession::CameraSession(PushedBytes& bytes, CancelToken cancel)
    : cancel_(std::move(cancel)), pushed_(&bytes) {
  auto* buffer = static_cast<unsigned char*>(allocated(av_malloc(kIoBufferBytes)));
  io_.reset(avio_alloc_context(buffer, kIoBufferBytes, 0, this, readPushed, nullptr, nullptr));
  if (!io_) av_free(buffer);
  allocated(io_.get());
  Dictionary options;
  options.set("protocol_whitelist", "none");
  options.set("merge_pmt_versions", 1);
  open("", "mpegts", options);
}

CameraSession::~CameraSession() { farewellUntil_ = monotonicNanos() + kFarewellNanos; }

void CameraSession::open(const char* url, const char* demuxer, Dictionary& options) {
  options.set("max_streams", limits::kMaxStreams);
  options.set("fpsprobesize", 0);
  const AVInputFormat* format = av_find_input_format(demuxer);
  if (format == nullptr) {
    throw Error(ErrorKind::Unsupported, std::string("this FFmpeg cannot read ") + demuxer);
  }
  AVFormatContext* context = allocated(avformat_alloc_context());
  context->interrupt_callback = {interrupted, this};
  context->pb = io_.get();
  require(avformat_open_input(&context, url, format, options.address()));
  context_.reset(context);
}

void CameraSession::begin(std::function<void()> stillThere) {
  stillThere_ = std::move(stillThere);
  context_->max_analyze_duration = durationNanos_ ? kProbeMicros : kLiveProbeMicros;
  probing_ = true;
  result_ = avformat_find_stream_info(context_.get(), nullptr);
  probing_ = false;
  require(result_);
  chooseStreams();
  startNanos_ = startNanosOf(*context_);
  if (video_ != nullptr && (!durationNanos_ || video_->codecpar->width <= 0)) {
    awaitKeyPacket();
  }
}

// Pictures that it cannot parse yet do not count towards FFmpeg's limit, so probing may last long.
void CameraSession::noteProgress() noexcept {
  std::int64_t bytes = 0;
  for (const AVStream* stream : std::span(context_->streams, context_->nb_streams)) {
    if (const AVCodecParserContext* parser = av_stream_get_parser(stream))
      bytes += parser->cur_offset;
  }
  if (std::exchange(parsedBytes_, bytes) != bytes) stillThere_();
}

void CameraSession::chooseStreams() {
  const auto first = [this](AVMediaType type, const auto& suits) -> AVStream* {
    for (AVStream* stream : std::span(context_->streams, context_->nb_streams)) {
      const AVCodecParameters& codec = *stream->codecpar;
      if (codec.codec_type == type && codec.codec_id != AV_CODEC_ID_NONE && suits(*stream)) {
        return stream;
      }
    }
    return nullptr;
  };
  const auto programOf = [this](const AVStream& stream) {
    return av_find_program_from_stream(context_.get(), nullptr, stream.index);
  };
  video_ = first(AVMEDIA_TYPE_VIDEO, [](const AVStream&) { return true; });
  audio_ = first(AVMEDIA_TYPE_AUDIO, [&](const AVStream& sound) {
    return avcodec_find_decoder(sound.codecpar->codec_id) != nullptr &&
           (video_ == nullptr || programOf(sound) == programOf(*video_));
  });
  if (video_ == nullptr && audio_ == nullptr) {
    throw Error(ErrorKind::Unsupported, "it has no sound or video that is known");
  }
}

void CameraSession::awaitKeyPacket() {
  const std::int64_t since = monotonicNanos();
  const bool isKnown = video_->codecpar->width > 0;
  // FFmpeg marks the key frames only of codecs that it has a parser for.
  const bool keysAreMarked = av_stream_get_parser(video_) != nullptr;
  bool anyPicture = false;
  for (PacketPtr packet = makePacket();; stillThere_()) {
    const AVStream* stream = readAny(*packet);
    if (stream == nullptr) throw failure();
    const std::int64_t waitedNanos = monotonicNanos() - since;
    anyPicture = anyPicture || stream == video_;
    const bool mayBeKey =
        stream == video_ && ((packet->flags & AV_PKT_FLAG_KEY) != 0 || !keysAreMarked);
    if (mayBeKey && (isKnown || learnFromKeyPacket(*video_, *packet))) {
      if (!isKnown) decodingTimes_.emplace(video_->codecpar->video_delay);
      startNanos_ = nanosOf(*packet, *video_);
      soundIsEarly_ = true;
      packet->flags |= AV_PKT_FLAG_KEY;
      keyPacket_ = std::move(packet);
      return;
    }
    if (!anyPicture && waitedNanos > kMaxPictureWaitNanos && packet->pts != AV_NOPTS_VALUE) {
      video_ = nullptr;
      startNanos_ = nanosOf(*packet, *stream);
      return;
    }
    if (waitedNanos > kMaxKeyWaitSeconds * kNanosPerSecond) {
      throw Error(ErrorKind::Connection, "it sent no key frame that can be decoded in " +
                                             std::to_string(kMaxKeyWaitSeconds) + " s");
    }
  }
}

const AVStream* CameraSession::read(AVPacket& packet) {
  const AVStream* stream = video_;
  if (keyPacket_) {
    av_packet_unref(&packet);
    av_packet_move_ref(&packet, keyPacket_.get());
    keyPacket_.reset();
  } else {
    const auto isEarly = [&] {
      // Sound from longer before is on another clock, which is no reason to lose it.
      const std::int64_t aheadNanos = startNanos_ - nanosOf(packet, *audio_);
      return soundIsEarly_ = soundIsEarly_ && aheadNanos > 0 && aheadNanos < kNanosPerSecond;
    };
    stream = readAny(packet);
    while (stream != nullptr && stream == audio_ && isEarly()) stream = readAny(packet);
  }
  if (stream == video_ && stream != nullptr && decodingTimes_) {
    packet.dts = decodingTimes_->next(packet.pts);
  }
  return stream;
}

const AVStream* CameraSession::readAny(AVPacket& packet) {
  for (;;) {
    av_packet_unref(&packet);
    result_ = av_read_frame(context_.get(), &packet);
    if (result_ < 0) return nullptr;
    if (audio_ != nullptr && packet.stream_index == audio_->index) return audio_;
    if (video_ == nullptr || packet.stream_index != video_->index) continue;
    // FFmpeg loses the time of a session's first picture, which is 0.
    if (packet.pts == AV_NOPTS_VALUE && !durationNanos_) {
      packet.pts = packet.dts != AV_NOPTS_VALUE ? packet.dts : av_sat_add64(lastPicturePts_, 1);
    }
    lastPicturePts_ = packet.pts;
    return video_;
  }
}

Error CameraSession::failure() const {
  if (result_ == AVERROR_HTTP_UNAUTHORIZED) {
    return {ErrorKind::Unsupported, "the server answered RTSP 401 Unauthorized"};
  }
  if (result_ == AVERROR_EOF) return {ErrorKind::Connection, "the server ended the stream"};
  return {ErrorKind::Connection, errorText(result_)};
}

void CameraSession::require(int result) {
  result_ = result;
  if (result < 0) throw failure();
}

int CameraSession::interrupted(void* opaque) noexcept {
  auto& self = *static_cast<CameraSession*>(opaque);
  if (self.probing_) self.noteProgress();
  const bool stop =
      self.farewellUntil_ > 0 ? monotonicNanos() > self.farewellUntil_ : self.cancel_.cancelled();
  return stop ? 1 : 0;
}

int CameraSession::readPushed(void* opaque, std::uint8_t* buffer, int size) noexcept {
  const auto& self = *static_cast<const CameraSession*>(opaque);
  const std::size_t count =
      self.pushed_->read({buffer, static_cast<std::size_t>(size)}, self.cancel_);
  return count == 0 ? AVERROR_EXIT : static_cast<int>(count);
}

}  // namespace playclock
