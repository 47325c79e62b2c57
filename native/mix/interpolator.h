#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mix/kernels.h"
#include "mix/ring.h"

namespace playclock {

/// A place between two of a ring's frames. One double would be too coarse after days of frames.
struct Position {
  std::int64_t index = 0;
  double fraction = 0;

  [[nodiscard]] Position plus(double frames) const noexcept;
  [[nodiscard]] double minus(const Position& other) const noexcept {
    return static_cast<double>(index - other.index) + (fraction - other.fraction);
  }
};

/// Reads a ring between its frames, through a windowed sinc, at speeds close to 1. On whole
/// frames it changes nothing. Once constructed it is safe in the audio callback.
class Interpolator {
 public:
  static constexpr std::int64_t kMaxFrames = 256;
  static constexpr double kMaxStep = 1.125;
  /// How many frames past a position it reads.
  static constexpr std::int64_t kReach = kernels::kTaps / 2;

  explicit Interpolator(int channels);

  /// The sound at `from`, `from + step` and so on. The ring counts as silent from `written` on.
  std::span<const float> read(const Ring& ring, std::int64_t written, Position from, double step,
                              std::int64_t frames) noexcept;

 private:
  struct Table;
  static const Table& table();

  const Table& table_;
  int channels_;
  std::vector<float> planes_;
  std::vector<float> result_;
};

}  // namespace playclock
