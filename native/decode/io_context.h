#pragma once

#include <cstdint>
#include <deque>
#include <exception>
#include <memory>
#include <optional>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"
#include "decode/short_reads.h"

namespace playclock {

/// Lets FFmpeg read a `ByteInput`. FFmpeg sees an exception as a failed read, and often as the end
/// of the file, so call `rethrow` after every call that may have read.
class IoContext {
 public:
  explicit IoContext(std::shared_ptr<ByteInput> input);
  ~IoContext();
  IoContext(const IoContext&) = delete;
  IoContext& operator=(const IoContext&) = delete;

  [[nodiscard]] AVIOContext* get() const { return context_; }
  [[nodiscard]] ByteInput& input() const { return *input_; }

  /// Makes `context` read from this alone: whatever its content says, it can open nothing else.
  void confine(AVFormatContext& context) const;
  /// FFmpeg's `avformat_open_input`, `avformat_find_stream_info` and `av_read_frame`, for a
  /// confined context. On a stream that pauses, they make do with what has arrived where they can.
  int openInput(AVFormatContext** context, const AVInputFormat& format, AVDictionary** options);
  int findStreamInfo(AVFormatContext& context, AVDictionary** options);
  int readFrame(AVFormatContext& context, AVPacket& packet);

  /// Throws what the source threw during the call that gave `result`. FFmpeg tries seeks that it
  /// can do without, so a refused seek counts only if the call failed.
  void rethrow(int result);

  /// Makes reads fail once that many more bytes have been read.
  void setBudget(std::optional<std::int64_t> bytes) { budget_ = bytes; }
  [[nodiscard]] bool overBudget() const { return budget_ && *budget_ < 0; }

 private:
  static int read(void* opaque, std::uint8_t* buffer, int size) noexcept;
  static std::int64_t seek(void* opaque, std::int64_t offset, int whence) noexcept;
  /// Lets FFmpeg read on after a read that was cut short.
  void beginPacket() noexcept;

  std::shared_ptr<ByteInput> input_;
  AVIOContext* context_ = nullptr;
  std::exception_ptr readFailure_;
  std::exception_ptr seekFailure_;
  std::optional<std::int64_t> budget_;
  std::optional<ShortReads> shortReads_;
  std::deque<PacketPtr> probed_;
  bool cutShort_ = false;
};

}  // namespace playclock
