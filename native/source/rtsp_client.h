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
#include "source/muxer.h"

namespace playclock {

/// Receives an RTSP presentation on the pool and turns it into one byte stream, which runs on
/// across connections. Its owner is woken when there is news, and none of its calls waits. Own it
/// through a `shared_ptr`.
class RtspClient final : public std::enable_shared_from_this<RtspClient> {
 public:
  struct Settings {
    std::string url;
    std::int64_t fromNanos = 0;
    /// Whether a presentation that states no length is over when the server says goodbye.
    bool finite = false;
  };

  struct News {
    std::vector<std::uint8_t> bytes;
    bool ended = false;
    /// Its message is only the cause. Kind `Connection` is worth another try.
    std::optional<Error> error;
    std::int64_t startNanos = 0;
    std::optional<std::int64_t> durationNanos;
  };

  RtspClient(Settings settings, std::function<void()> wakeOwner)
      : settings_(std::move(settings)), wakeOwner_(std::move(wakeOwner)) {}

  /// Makes a new connection, in place of any other. A recording goes on from where it had got to.
  void connect();
  void disconnect();
  /// Takes the bytes. An error stays until the next `connect`.
  News take();

 private:
  void receive(const CancelToken& cancel);
  void deliver(AVPacket& packet, const AVStream& stream, std::int64_t shiftNanos,
               const CancelToken& cancel);
  bool finish(const CancelToken& cancel);
  void collect();

  const Settings settings_;
  const std::function<void()> wakeOwner_;
  std::mutex mutex_;
  std::condition_variable taken_;
  CancelToken connection_;
  Muxer muxer_{false};
  News news_;
  std::optional<std::int64_t> reachedNanos_;
};

}  // namespace playclock
