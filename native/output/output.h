#pragma once

#include <cstdint>
#include <memory>

#include "core/pcm_stream.h"
#include "mix/mixer.h"

namespace playclock {

/// Where a mixer's frames go, and the clock that they keep. Frame `n` of the mixer is heard when
/// `nanos` reads `framesToNanos(n)`.
class Output {
 public:
  Output() = default;
  virtual ~Output() = default;
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  /// Known once the output has first opened, and the same from then on.
  [[nodiscard]] virtual PcmFormat format() const = 0;
  /// True where frames leave in real time, on another thread.
  [[nodiscard]] virtual bool paced() const noexcept = 0;
  virtual std::int64_t nanos() noexcept = 0;

  [[nodiscard]] const std::shared_ptr<Mixer>& mixer() const noexcept { return mixer_; }

 private:
  std::shared_ptr<Mixer> mixer_ = std::make_shared<Mixer>();
};

}  // namespace playclock
