#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "core/pcm_stream.h"
#include "core/triple_buffer.h"

namespace playclock {

/// The part of the output that one callback mixes.
struct Block {
  float* samples = nullptr;
  std::int64_t frame = 0;
  std::int64_t frames = 0;
  bool follows = true;  ///< False if frames were skipped just before it.
};

/// Gain over output frames: straight lines between points, level before the first and after the
/// last. Two points on one frame make a step.
struct GainPlan {
  static constexpr int kMaxPoints = 64;
  struct Point {
    std::int64_t frame = 0;
    double gain = 1;
  };

  std::array<Point, kMaxPoints> points{};
  int count = 1;
};

/// A voice's way into the mix: its gain, its channels and its counters. JavaScript sets the gain
/// and reads the counters, and the audio callback does the rest.
class Strip {
 public:
  /// Channel `i` of the voice goes to channel `route[i]` of the output. Voices are summed in
  /// ascending `order`, which makes the rounding of the sum repeatable.
  Strip(PcmFormat output, std::vector<int> route, std::int64_t order);

  [[nodiscard]] PcmFormat format() const noexcept;
  [[nodiscard]] std::int64_t order() const noexcept { return order_; }

  /// Takes effect with the next frame mixed. A sounding voice glides to it over 5 ms.
  void setGain(const GainPlan& plan) noexcept { plans_.publish(plan); }

  /// Callback: adds the voice's `samples` to the block, from output frame `frame`.
  void add(const Block& block, std::int64_t frame, std::span<const float> samples) noexcept;
  /// Callback: the next `add` begins a new sound, so there is no old gain to glide from.
  void rest() noexcept { nextFrame_ = -1; }

  std::atomic<std::int64_t> underruns{0};
  std::atomic<std::int64_t> jumps{0};
  /// How far a steered voice was ahead of its course, when last mixed.
  std::atomic<double> errorFrames{0};

 private:
  /// A stretch over which the gain is `gain + slope * (frame - origin)`.
  struct Segment {
    std::int64_t origin;
    std::int64_t until;
    double gain;
    double slope;

    [[nodiscard]] double at(std::int64_t frame) const noexcept {
      return gain + slope * static_cast<double>(frame - origin);
    }
  };

  [[nodiscard]] Segment segmentAt(std::int64_t frame) const noexcept;
  [[nodiscard]] double glideAt(std::int64_t frame) const noexcept;
  void takeNewPlan(std::int64_t frame) noexcept;

  const PcmFormat output_;
  const std::vector<int> route_;
  const std::int64_t order_;
  const std::int64_t glideFrames_;
  bool straight_;

  TripleBuffer<GainPlan> plans_;
  std::int64_t nextFrame_ = -1;
  std::int64_t glideEndFrame_ = 0;
  double glideOffset_ = 0;
};

}  // namespace playclock
