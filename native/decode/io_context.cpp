#include "decode/io_context.h"

#include <cerrno>
#include <cstdio>
#include <utility>

#include "core/error.h"
#include "decode/stream_probe.h"

namespace playclock {
namespace {

// A second of MP3. FFmpeg reads larger packets straight into place.
constexpr int kBufferBytes = 16 << 10;
// Beyond any real file, and far enough from the end of the range for sums of offsets.
constexpr std::int64_t kMaxOffset = std::int64_t{1} << 53;

int refuseToOpen(AVFormatContext* /*context*/, AVIOContext** /*io*/, const char* /*url*/,
                 int /*flags*/, AVDictionary** /*options*/) noexcept {
  return AVERROR(EPERM);
}

}  // namespace

IoContext::IoContext(std::shared_ptr<ByteInput> input) : input_(std::move(input)) {
  auto* buffer = static_cast<std::uint8_t*>(allocated(av_malloc(kBufferBytes)));
  context_ = avio_alloc_context(buffer, kBufferBytes, 0, this, read, nullptr, seek);
  if (context_ == nullptr) av_free(buffer);
  // The seek callback stays even so: such a source may still hold the bytes that FFmpeg wants.
  allocated(context_)->seekable = input_->reader().seekable() ? AVIO_SEEKABLE_NORMAL : 0;
}

IoContext::~IoContext() {
  av_free(context_->buffer);  // FFmpeg may have replaced the one that we gave it.
  avio_context_free(&context_);
}

void IoContext::confine(AVFormatContext& context) const {
  context.pb = context_;
  context.flags |= AVFMT_FLAG_CUSTOM_IO;
  context.io_open = refuseToOpen;
  // Nested demuxers inherit this list, though not `io_open`. No protocol has this name.
  context.protocol_whitelist = allocated(av_strdup("none"));
}

int IoContext::openInput(AVFormatContext** context, const AVInputFormat& format,
                         AVDictionary** options) {
  const bool streams = !input_->reader().seekable();
  try {
    if (streams) shortReads_ = ShortReads::beforeHeader(*input_);
  } catch (...) {
    readFailure_ = std::current_exception();  // FFmpeg must have the context, and then frees it.
  }
  const int result = avformat_open_input(context, "", &format, options);
  if (result >= 0 && streams && !shortReads_) shortReads_ = ShortReads::afterHeader(**context);
  beginPacket();
  return result;
}

int IoContext::findStreamInfo(AVFormatContext& context, AVDictionary** options) {
  if (input_->reader().seekable()) return avformat_find_stream_info(&context, options);
  return probeStreams(
      context, options, input_->reader(), [this] { beginPacket(); }, probed_);
}

int IoContext::readFrame(AVFormatContext& context, AVPacket& packet) {
  if (!probed_.empty()) {
    av_packet_move_ref(&packet, probed_.front().get());
    probed_.pop_front();
    return 0;
  }
  if (!shortReads_) return av_read_frame(&context, &packet);
  int result = 0;
  do {
    beginPacket();
    result = av_read_frame(&context, &packet);
  } while (result < 0 && cutShort_);
  // FFmpeg takes a short packet for a damaged one.
  packet.flags &= ~AV_PKT_FLAG_CORRUPT;
  return result;
}

void IoContext::beginPacket() noexcept {
  if (std::exchange(cutShort_, false)) {
    context_->error = 0;
    context_->eof_reached = 0;
  }
  if (shortReads_) shortReads_->beginPacket(avio_tell(context_));
}

void IoContext::rethrow(int result) {
  const std::exception_ptr refusedSeek = std::exchange(seekFailure_, nullptr);
  if (readFailure_) {
    context_->error = 0;
    context_->eof_reached = 0;
    std::rethrow_exception(std::exchange(readFailure_, nullptr));
  }
  if (refusedSeek && result < 0) std::rethrow_exception(refusedSeek);
}

int IoContext::read(void* opaque, std::uint8_t* buffer, int size) noexcept {
  auto& self = *static_cast<IoContext*>(opaque);
  if (self.readFailure_ || self.overBudget()) return AVERROR_EXIT;
  try {
    const std::span into(buffer, static_cast<std::size_t>(size));
    const std::optional<std::size_t> arrived =
        self.shortReads_ ? self.shortReads_->read(*self.input_, self.context_->pos, into)
                         : self.input_->read(into);
    if (!arrived) {
      self.cutShort_ = true;
      return AVERROR(EAGAIN);
    }
    const auto count = static_cast<int>(*arrived);
    if (self.budget_) *self.budget_ -= count;
    return count == 0 ? AVERROR_EOF : count;
  } catch (...) {
    self.readFailure_ = std::current_exception();
    return AVERROR_EXIT;
  }
}

std::int64_t IoContext::seek(void* opaque, std::int64_t offset, int whence) noexcept {
  auto& self = *static_cast<IoContext*>(opaque);
  try {
    if ((whence & AVSEEK_SIZE) != 0) {
      // 0 is what a pipe says. Given an error, the MP3 demuxer distrusts its header's frame count.
      return self.input_->size().value_or(self.context_->seekable == 0 ? 0 : AVERROR(ENOSYS));
    }
    if ((whence & ~AVSEEK_FORCE) != SEEK_SET) return AVERROR(ENOSYS);
    if (offset < 0 || offset > kMaxOffset) return AVERROR(EINVAL);
    self.input_->seek(offset);
    if (self.shortReads_) self.shortReads_->forget();
    return offset;
  } catch (const Error& error) {
    const bool refused = error.kind() == ErrorKind::Unsupported;
    (refused ? self.seekFailure_ : self.readFailure_) = std::current_exception();
  } catch (...) {
    self.readFailure_ = std::current_exception();
  }
  return AVERROR(ESPIPE);
}

}  // namespace playclock
