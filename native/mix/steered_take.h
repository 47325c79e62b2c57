#pragma once

#include "core/triple_buffer.h"
#include "mix/interpolator.h"
#include "mix/take.h"

namespace playclock {

/// Which place in a ring is due when: `ringNanos` at `cardNanos`, and `speed` ring frames for each
/// output frame from there.
struct Course {
  std::int64_t cardNanos = 0;
  std::int64_t ringNanos = 0;
  double speed = 1;

  [[nodiscard]] Position at(std::int64_t frame, int sampleRate) const noexcept;
};

/// A take on another time base than its output's. It resamples to stay on a `Course` that is
/// corrected from time to time. Only when it is further off than `maxErrorFrames` does it skip
/// ahead, or wait in silence; it never plays a frame twice.
class SteeredTake final : public Take {
 public:
  SteeredTake(Setup setup, const Course& course, std::int64_t maxErrorFrames);

  void steer(const Course& course) noexcept;

  [[nodiscard]] std::int64_t dueIndex(std::int64_t frame) const noexcept override;
  [[nodiscard]] std::int64_t slackFrames() const noexcept override;

 private:
  void mix(const Block& block) noexcept override;
  /// Mixes from `frame`, and returns the frame it got to.
  std::int64_t mixSome(const Block& block, std::int64_t frame) noexcept;

  const int sampleRate_;
  const std::int64_t maxErrorFrames_;
  Course latest_;
  TripleBuffer<Course> courses_;

  Interpolator interpolator_;
  Position position_;
  bool waiting_ = true;  // For the course to reach `position_`.
};

}  // namespace playclock
