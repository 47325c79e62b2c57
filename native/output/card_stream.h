#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/pcm_stream.h"
#include "output/card_driver.h"

namespace playclock {

/// A PortAudio stream that is open on one card. Any thread may hold it; the calls into PortAudio,
/// closing included, are all made on the `AudioHost` thread.
class CardStream {
 public:
  struct Request {
    /// In order of preference: "default", or all or part of a device's name in any letter case.
    std::vector<std::string> devices;
    /// A field of 0 means 48 kHz or stereo if the card can do that, and otherwise its own.
    PcmFormat format;
    std::int64_t latencyNanos = 0;
    /// On ALSA, divides the latency into three buffers, and not four or more of up to 10 ms. Waking
    /// for each is most of what one stream costs, but with fewer callbacks the clock is less sure
    /// of a sound server's delay.
    bool wakesSeldom = false;
  };

  /// On the host thread. Opens the first device that will, but does not start it. Throws a
  /// `Device` error that says why each did not.
  CardStream(const Request& request, std::shared_ptr<CardDriver> driver);
  ~CardStream();
  CardStream(const CardStream&) = delete;
  CardStream& operator=(const CardStream&) = delete;

  /// Attaches the driver and has the callbacks begin. A failure shows as their never coming.
  void start();

  [[nodiscard]] const std::string& name() const noexcept;
  [[nodiscard]] PcmFormat format() const noexcept;
  [[nodiscard]] std::int64_t latencyNanos() const noexcept;
  /// Whether its delays are a sound server's estimates. Known once it has called back.
  [[nodiscard]] bool estimatesDelay() const noexcept;

 private:
  class Handle;
  std::shared_ptr<Handle> handle_;
};

}  // namespace playclock
