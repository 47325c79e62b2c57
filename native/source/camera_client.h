#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "core/cancel_token.h"
#include "core/error.h"
#include "source/camera_packager.h"
#include "source/pushed_bytes.h"

namespace playclock {

/// Receives an RTSP presentation, or MPEG-TS that is pushed to it, on the pool. It turns that into
/// one byte stream, which runs on across connections. Its owner is woken when there is news, and
/// none of its calls waits. Own it through a `shared_ptr`.
class CameraClient final : public std::enable_shared_from_this<CameraClient> {
 public:
  struct Settings {
    /// Empty if the bytes are pushed.
    std::string url;
    std::int64_t fromNanos = 0;
    /// Whether a presentation that states no length is over when the server says goodbye.
    bool finite = false;
    /// Whether live pictures are to be shown as they arrive.
    bool lowDelay = false;
  };

  struct News {
    std::vector<std::uint8_t> bytes;
    bool ended = false;
    /// Its message is only the cause. Kind `Connection` is worth another try.
    std::optional<Error> error;
    std::int64_t startNanos = 0;
    std::optional<std::int64_t> durationNanos;
    /// See `CameraPackager::edgeNanos`. Set only for pictures that are shown as they arrive.
    std::optional<std::int64_t> edgeNanos;
  };

  CameraClient(Settings settings, std::function<void()> wakeOwner)
      : settings_(std::move(settings)), wakeOwner_(std::move(wakeOwner)) {}

  /// Makes a new connection, in place of any other. A recording goes on from where it had got to.
  void connect();
  void disconnect();
  void push(std::span<const std::uint8_t> bytes) { pushed_.push(bytes); }
  /// Takes the bytes. An error stays until the next `connect`.
  News take();

 private:
  void receive(const CancelToken& cancel);
  void join(const CameraSession& session, const CancelToken& cancel);
  void deliver(AVPacket& packet, const AVStream& stream, const CancelToken& cancel);
  bool finish(const CancelToken& cancel);
  void collect();

  const Settings settings_;
  const std::function<void()> wakeOwner_;
  std::mutex mutex_;
  std::condition_variable taken_;
  CancelToken connection_;
  PushedBytes pushed_;
  CameraPackager packager_;
  News news_;
};

}  // namespace playclock
