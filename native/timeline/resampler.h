#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "decode/ffmpeg.h"

namespace playclock {

/// Fills some of a buffer with interleaved frames and returns their number, or 0 at the end.
using PcmPull = std::function<std::size_t(std::span<float>)>;

/// Changes the sample rate of what it pulls. Output frame 0 is at the time of input frame 0, and
/// the output does not depend on how the reads are cut.
class Resampler {
 public:
  /// Only the ratio of the rates matters.
  Resampler(int channels, int fromRate, int toRate, PcmPull pull);

  /// Pulls only until it has something to give. Returns 0 once the end of the input is all out.
  std::size_t read(std::span<float> samples);
  /// Forgets all input.
  void reset();
  /// No output frame depends on input that is further from it than this many frames.
  [[nodiscard]] std::int64_t reach() const { return reach_; }

 private:
  std::size_t convert(std::span<float> out, const float* in, std::size_t frames);
  std::size_t refill(std::size_t wantedFrames);

  const std::size_t channels_;
  const int fromRate_;
  const int toRate_;
  const std::int64_t reach_;
  PcmPull pull_;
  SwrContextPtr context_;
  std::vector<float> input_;
  std::int64_t pulled_ = 0;
  bool holdsOutput_ = false;
  bool inputEnded_ = false;
};

}  // namespace playclock
