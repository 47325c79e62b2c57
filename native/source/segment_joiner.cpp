#include "source/segment_joiner.h"

#include <algorithm>
#include <cstdio>
#include <list>
#include <span>

#include "core/log.h"
#include "core/units.h"
#include "decode/limits.h"

namespace playclock {
namespace {

constexpr int kIoBufferBytes = 32 * 1024;
// Sound and pictures in one segment begin and end a little apart. More than this is a break.
constexpr std::int64_t kBreakNanos = kNanosPerSecond / 2;

/// A demuxer over one segment in memory.
class Input {
 public:
  explicit Input(const SegmentJoiner::Segment& segment) : segment_(segment) {
    auto* buffer = static_cast<unsigned char*>(allocated(av_malloc(kIoBufferBytes)));
    io_.reset(avio_alloc_context(buffer, kIoBufferBytes, 0, this, read, nullptr, seek));
    if (!io_) av_free(buffer);
    allocated(io_.get());
    // Only the formats of HLS, none of which can name another file.
    Dictionary options;
    options.set("format_whitelist", "mpegts,mov,aac,mp3,ac3,eac3");
    options.set("protocol_whitelist", "none");
    options.set("max_streams", limits::kMaxStreams);
    options.set("fpsprobesize", 0);
    options.set("skip_estimate_duration_from_pts", 1);
    AVFormatContext* context = allocated(avformat_alloc_context());
    context->pb = io_.get();
    int result = avformat_open_input(&context, "", nullptr, options.address());
    context_.reset(context);
    if (result >= 0) result = avformat_find_stream_info(context, nullptr);
    if (result < 0) {
      log("playclock", LogLevel::Warning, "Left out an HLS segment: " + errorText(result));
      return;
    }
    using Part = SegmentJoiner::Part;
    if (segment.part != Part::Sound) want(AVMEDIA_TYPE_VIDEO);
    if (segment.part != Part::Pictures) want(AVMEDIA_TYPE_AUDIO);
  }
  ~Input() = default;
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  [[nodiscard]] const SegmentJoiner::Segment& segment() const { return segment_; }
  [[nodiscard]] const std::vector<const AVStream*>& streams() const { return streams_; }
  [[nodiscard]] std::int64_t startNanos() const { return startNanosOf(*context_); }

  /// Reads a packet of a wanted stream and returns that stream, or null at the end.
  const AVStream* next(AVPacket& packet) {
    for (av_packet_unref(&packet); av_read_frame(context_.get(), &packet) >= 0;
         av_packet_unref(&packet)) {
      const auto found = std::ranges::find(streams_, packet.stream_index, &AVStream::index);
      if (found != streams_.end()) return *found;
    }
    return nullptr;
  }

 private:
  void want(AVMediaType type) {
    if (const AVStream* stream = firstStream(*context_, type)) streams_.push_back(stream);
  }

  static int read(void* opaque, std::uint8_t* into, int size) noexcept {
    auto& self = *static_cast<Input*>(opaque);
    const auto& bytes = self.segment_.bytes;
    const std::int64_t count = std::min<std::int64_t>(size, std::ssize(bytes) - self.offset_);
    if (count <= 0) return AVERROR_EOF;
    std::copy_n(bytes.begin() + self.offset_, count, into);
    self.offset_ += count;
    return static_cast<int>(count);
  }

  static std::int64_t seek(void* opaque, std::int64_t offset, int whence) noexcept {
    auto& self = *static_cast<Input*>(opaque);
    if ((whence & AVSEEK_SIZE) != 0) return std::ssize(self.segment_.bytes);
    if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0) return AVERROR(EINVAL);
    return self.offset_ = offset;
  }

  const SegmentJoiner::Segment& segment_;
  std::int64_t offset_ = 0;
  CustomIoPtr io_;
  InputContextPtr context_;
  std::vector<const AVStream*> streams_;
};

}  // namespace

std::vector<std::uint8_t> SegmentJoiner::join(const std::vector<Segment>& segments, bool last) {
  std::list<Input> inputs;
  for (const Segment& segment : segments) {
    for (const AVStream* stream : inputs.emplace_back(segment).streams()) muxer_.declare(*stream);
  }
  const PacketPtr packet = makePacket();
  for (Input& input : inputs) {
    if (input.streams().empty()) continue;
    Timeline& timeline = timelines_.at(static_cast<std::size_t>(input.segment().part));
    splice(timeline, input.startNanos() + input.segment().offsetNanos);
    const std::int64_t shiftNanos = av_sat_add64(timeline.shiftNanos, input.segment().offsetNanos);
    while (const AVStream* stream = input.next(*packet)) {
      if (const auto end = muxer_.write(*packet, *stream, shiftNanos)) {
        timeline.endNanos = std::max(*end, timeline.endNanos.value_or(*end));
      }
    }
  }
  if (last) muxer_.finish();
  return muxer_.take();
}

// After a break, time goes on from where it was. The rendition that reaches the break second takes
// the first one's shift, which keeps the two in step.
void SegmentJoiner::splice(Timeline& timeline, std::int64_t startNanos) {
  if (!timeline.endNanos) return;
  const std::int64_t seamless = av_sat_sub64(*timeline.endNanos, startNanos);
  const auto fits = [seamless](std::int64_t shiftNanos) {
    const std::int64_t gap = av_sat_sub64(shiftNanos, seamless);
    return gap > -kBreakNanos && gap < kBreakNanos;
  };
  if (fits(timeline.shiftNanos)) return;
  if (!fits(latestShiftNanos_)) latestShiftNanos_ = seamless;
  timeline.shiftNanos = latestShiftNanos_;
}

}  // namespace playclock
