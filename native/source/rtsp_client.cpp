#include "source/rtsp_client.h"

#include <algorithm>
#include <utility>

#include "core/pool.h"
#include "core/units.h"
#include "decode/limits.h"

namespace playclock {
namespace {

constexpr std::size_t kMaxUntakenBytes = std::size_t{1} << 20;
// What is not known of a stream by then is learnt later, from the repackaged bytes.
constexpr std::int64_t kProbeMicros = std::int64_t{3} * AV_TIME_BASE;
// How long a connection that is closing may take to tell the server so.
constexpr std::int64_t kFarewellNanos = 200 * kNanosPerMilli;
// A recording that stops within this of its stated length is complete.
constexpr std::int64_t kEndSlackNanos = kNanosPerSecond;

Error failure(int code) {
  if (code == AVERROR_HTTP_UNAUTHORIZED) {
    return {ErrorKind::Unsupported, "the server answered RTSP 401 Unauthorized"};
  }
  if (code == AVERROR_EOF) return {ErrorKind::Connection, "the server ended the stream"};
  return {ErrorKind::Connection, errorText(code)};
}

/// One RTSP session.
class Session {
 public:
  Session(const std::string& url, std::int64_t fromNanos, CancelToken cancel)
      : cancel_(std::move(cancel)) {
    Dictionary options;
    // What the server describes can name no file, and no other protocol.
    options.set("protocol_whitelist", "tcp,udp,rtp");
    options.set("rtsp_flags", "prefer_tcp");
    options.set("allowed_media_types", "audio+video");
    options.set("user_agent", "Playclock");
    options.set("initial_pause", fromNanos > 0 ? 1 : 0);
    options.set("max_streams", limits::kMaxStreams);
    options.set("analyzeduration", kProbeMicros);
    options.set("fpsprobesize", 0);
    const AVInputFormat* format = av_find_input_format("rtsp");
    if (format == nullptr) throw Error(ErrorKind::Unsupported, "this FFmpeg has no RTSP");
    AVFormatContext* context = allocated(avformat_alloc_context());
    context->interrupt_callback = {interrupted, this};
    require(avformat_open_input(&context, url.c_str(), format, options.address()));
    context_.reset(context);
    if (fromNanos > 0) {
      const std::int64_t from = av_rescale_q(fromNanos, kNanosTimeBase, {1, AV_TIME_BASE});
      require(av_seek_frame(context, -1, from, AVSEEK_FLAG_BACKWARD));
      require(av_read_play(context));
    }
    // Taken now, because probing replaces it with a guess.
    if (context->duration > 0 && context->duration / AV_TIME_BASE < limits::kMaxDurationSeconds) {
      durationNanos_ = av_rescale_q(context->duration, {1, AV_TIME_BASE}, kNanosTimeBase);
    }
    require(avformat_find_stream_info(context, nullptr));
  }
  ~Session() { farewellUntil_ = monotonicNanos() + kFarewellNanos; }
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  [[nodiscard]] AVFormatContext& context() const { return *context_; }
  [[nodiscard]] std::optional<std::int64_t> durationNanos() const { return durationNanos_; }

 private:
  static void require(int result) {
    if (result < 0) throw failure(result);
  }

  static int interrupted(void* opaque) noexcept {
    const auto& self = *static_cast<const Session*>(opaque);
    const bool stop =
        self.farewellUntil_ > 0 ? monotonicNanos() > self.farewellUntil_ : self.cancel_.cancelled();
    return stop ? 1 : 0;
  }

  CancelToken cancel_;
  std::int64_t farewellUntil_ = 0;
  std::optional<std::int64_t> durationNanos_;
  InputContextPtr context_;  // Last, because closing it calls `interrupted`.
};

std::vector<const AVStream*> playableStreams(const AVFormatContext& input) {
  std::vector streams{firstStream(input, AVMEDIA_TYPE_VIDEO),
                      firstStream(input, AVMEDIA_TYPE_AUDIO)};
  std::erase(streams, nullptr);
  if (streams.empty())
    throw Error(ErrorKind::Unsupported, "it has no sound or video that is known");
  return streams;
}

}  // namespace

void RtspClient::connect() {
  disconnect();
  const std::lock_guard lock(mutex_);
  connection_ = CancelToken();
  news_.error.reset();
  Pool::shared().post(monotonicNanos(), [self = shared_from_this(), cancel = connection_] {
    const BlockingScope blocking;
    try {
      self->receive(cancel);
    } catch (const std::exception& exception) {
      const std::lock_guard failing(self->mutex_);
      if (cancel.cancelled()) return;
      self->news_.error = Error::from(exception);
      self->wakeOwner_();
    }
  });
}

void RtspClient::disconnect() {
  const std::lock_guard lock(mutex_);
  connection_.cancel();
  taken_.notify_all();
}

RtspClient::News RtspClient::take() {
  const std::lock_guard lock(mutex_);
  std::vector<std::uint8_t> bytes = std::exchange(news_.bytes, {});
  News news = news_;
  news.bytes = std::move(bytes);
  taken_.notify_all();
  return news;
}

void RtspClient::receive(const CancelToken& cancel) {
  std::unique_lock lock(mutex_);
  const bool resuming = news_.durationNanos && reachedNanos_;
  const std::int64_t fromNanos = resuming ? *reachedNanos_ : settings_.fromNanos;
  lock.unlock();
  const Session session(settings_.url, fromNanos, cancel);
  const std::vector<const AVStream*> streams = playableStreams(session.context());

  lock.lock();
  cancel.throwIfCancelled();
  for (const AVStream* stream : streams) muxer_.declare(*stream);
  const std::int64_t startNanos = startNanosOf(session.context());
  if (!reachedNanos_) {
    news_.startNanos = startNanos;
    news_.durationNanos = session.durationNanos();
  }
  const std::int64_t shiftNanos = av_sat_sub64(reachedNanos_.value_or(startNanos), startNanos);
  lock.unlock();

  const PacketPtr packet = makePacket();
  int result = 0;
  while ((result = av_read_frame(&session.context(), packet.get())) >= 0) {
    const auto stream = std::ranges::find(streams, packet->stream_index, &AVStream::index);
    if (stream != streams.end()) deliver(*packet, **stream, shiftNanos, cancel);
    av_packet_unref(packet.get());
  }
  if (!finish(cancel)) throw failure(result);
}

void RtspClient::deliver(AVPacket& packet, const AVStream& stream, std::int64_t shiftNanos,
                         const CancelToken& cancel) {
  std::unique_lock lock(mutex_);
  taken_.wait(lock, [&] { return cancel.cancelled() || news_.bytes.size() < kMaxUntakenBytes; });
  cancel.throwIfCancelled();
  if (const auto end = muxer_.write(packet, stream, shiftNanos)) {
    reachedNanos_ = std::max(*end, reachedNanos_.value_or(*end));
  }
  collect();
}

// Returns false if the connection ended and the media did not.
bool RtspClient::finish(const CancelToken& cancel) {
  const std::lock_guard lock(mutex_);
  cancel.throwIfCancelled();
  const auto duration = news_.durationNanos;
  news_.ended = duration ? reachedNanos_ >= *duration - kEndSlackNanos : settings_.finite;
  if (!news_.ended) return false;
  muxer_.finish();
  collect();
  return true;
}

void RtspClient::collect() {
  const std::vector<std::uint8_t> bytes = muxer_.take();
  news_.bytes.insert(news_.bytes.end(), bytes.begin(), bytes.end());
  if (!bytes.empty() || news_.ended) wakeOwner_();
}

}  // namespace playclock
