#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <span>

#include "core/cancel_token.h"

namespace playclock {

/// Bytes on their way from the JavaScript thread, which never waits, to a demuxer on the pool.
class PushedBytes {
 public:
  /// If the reader is far behind, the oldest bytes are lost, as they would be in a socket.
  void push(std::span<const std::uint8_t> bytes);
  /// Waits for at least one byte. Returns 0 once `cancel` is cancelled and `wake` has been called.
  std::size_t read(std::span<std::uint8_t> into, const CancelToken& cancel);
  void wake();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::uint8_t> bytes_;
};

}  // namespace playclock
