#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

namespace playclock {

/// Interleaved 32-bit float audio.
struct PcmFormat {
  int sampleRate = 0;
  int channels = 0;

  bool operator==(const PcmFormat&) const = default;
};

/// A Player's sound, ready to mix: decoded, joined, in the output's format and at the playback
/// rate. One pool thread at a time uses it. Its methods may block, and throw `Error`.
class PcmStream {
 public:
  virtual ~PcmStream() = default;

  /// Makes the k-th frame read from now on the sound of media frame `mediaFrame + k * rate`. Media
  /// frames count at the output's sample rate. A negative rate begins just before `mediaFrame` and
  /// ends at media time 0.
  ///
  /// Returns the position in force: less than `mediaFrame` if the media ends before it.
  virtual std::int64_t seek(std::int64_t mediaFrame, double rate) = 0;

  /// Fills some of `samples` and returns the number of frames, or 0 at the end. It waits for a
  /// source only when it has nothing at all to give.
  virtual std::size_t read(std::span<float> samples) = 0;

  /// If the source may pause during the next `read`: the frames that only what follows the pause
  /// would push out, as they would be if the media ended there. `read` still gives the true ones.
  virtual std::optional<std::span<const float>> peekHeld() { return std::nullopt; }
};

}  // namespace playclock
