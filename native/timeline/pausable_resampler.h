#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "timeline/resampler.h"

namespace playclock {

/// A `Resampler` for input that may pause. A filter needs input from beyond a frame to make it, so
/// the last frames before a pause cannot be read. This can show them, and loses nothing by it.
class PausableResampler {
 public:
  PausableResampler(int channels, int fromRate, int toRate, PcmPull pull);
  PausableResampler(const PausableResampler&) = delete;
  PausableResampler& operator=(const PausableResampler&) = delete;
  ~PausableResampler() = default;

  std::size_t read(std::span<float> samples);
  void reset();
  [[nodiscard]] std::int64_t reach() const { return resampler_.reach(); }

  /// What `read` would still give if the input ended here. Call it before every `read`, or not at
  /// all: input is remembered only for a caller that asks. The span lasts until the next call.
  std::span<const float> peekHeld();

 private:
  std::size_t pullAndRemember(std::span<float> samples);
  std::size_t pullRemembered(std::span<float> samples);

  const std::size_t channels_;
  // The filter's phases repeat after this many frames in, and out.
  const int periodIn_;
  const int periodOut_;
  const PcmPull pull_;
  Resampler resampler_;
  std::int64_t framesIn_ = 0;
  std::int64_t framesOut_ = 0;

  bool remembering_ = false;
  std::vector<float> recent_;  // The input up to `framesIn_`.
  std::size_t replayed_ = 0;   // Samples of it.
  std::optional<Resampler> replay_;
  std::vector<float> held_;
};

}  // namespace playclock
