#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "core/cancel_token.h"
#include "core/error.h"
#include "decode/ffmpeg.h"
#include "source/first_picture.h"
#include "source/muxer.h"
#include "source/pushed_bytes.h"

namespace playclock {

/// The packets of one connection to a camera or encoder. Live pictures begin with a key frame. One
/// pool thread uses it, and its methods block. They throw an `Error` whose message is only the
/// cause.
class CameraSession {
 public:
  /// Connects to an RTSP server, and asks for its presentation from a time.
  CameraSession(const std::string& url, std::int64_t fromNanos, CancelToken cancel);
  /// Reads MPEG-TS from bytes that somebody else receives.
  CameraSession(PushedBytes& bytes, CancelToken cancel);
  ~CameraSession();
  CameraSession(const CameraSession&) = delete;
  CameraSession& operator=(const CameraSession&) = delete;

  /// Finds the streams and where they start. It calls `stillThere` as packets come meanwhile.
  void begin(std::function<void()> stillThere);
  /// Either may be null.
  [[nodiscard]] const AVStream* video() const { return video_; }
  [[nodiscard]] const AVStream* audio() const { return audio_; }
  [[nodiscard]] std::int64_t startNanos() const { return startNanos_; }
  [[nodiscard]] std::optional<std::int64_t> durationNanos() const { return durationNanos_; }

  /// Gives the next packet and returns its stream, or null when the connection has ended.
  const AVStream* read(AVPacket& packet);
  /// Why it has.
  [[nodiscard]] Error failure() const;

 private:
  static int interrupted(void* opaque) noexcept;
  static int readPushed(void* opaque, std::uint8_t* buffer, int size) noexcept;
  void open(const char* url, const char* demuxer, Dictionary& options);
  void require(int result);
  void noteProgress() noexcept;
  void chooseStreams();
  void awaitKeyPacket();
  const AVStream* readAny(AVPacket& packet);

  CancelToken cancel_;
  PushedBytes* pushed_ = nullptr;
  std::int64_t farewellUntil_ = 0;
  std::function<void()> stillThere_;
  bool probing_ = false;
  std::int64_t parsedBytes_ = 0;
  int result_ = 0;
  AVStream* video_ = nullptr;
  AVStream* audio_ = nullptr;
  std::int64_t startNanos_ = 0;
  std::optional<std::int64_t> durationNanos_;
  PacketPtr keyPacket_;
  bool soundIsEarly_ = false;  // Until sound comes that is not from before the key frame.
  std::int64_t lastPicturePts_ = -1;
  std::optional<DecodingTimes> decodingTimes_;
  CustomIoPtr io_;
  InputContextPtr context_;  // Last, because closing it calls `interrupted`.
};

}  // namespace playclock
