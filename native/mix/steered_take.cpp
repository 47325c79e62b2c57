#include "mix/steered_take.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// An error shrinks by 1/e in this time, but bends the pitch by no more than five cents.
constexpr double kCorrectionSeconds = 0.5;
constexpr double kMaxCorrection = 0.003;
// Nanoseconds cannot name a frame exactly. A course that begins this close to one means it.
constexpr double kSnapFrames = 1e-3;

std::int64_t stepsToCover(double distance, double step) noexcept {
  return static_cast<std::int64_t>(std::ceil(distance / step));
}

}  // namespace

Position Course::at(std::int64_t frame, int sampleRate) const noexcept {
  const __int128 elapsed = static_cast<__int128>(frame) * kNanosPerSecond -
                           static_cast<__int128>(cardNanos) * sampleRate;
  const __int128 nanoFrames = static_cast<__int128>(ringNanos) * sampleRate + elapsed;
  const double rest = static_cast<double>(static_cast<std::int64_t>(nanoFrames % kNanosPerSecond)) +
                      static_cast<double>(elapsed) * (speed - 1);
  return Position{static_cast<std::int64_t>(nanoFrames / kNanosPerSecond), 0}.plus(rest /
                                                                                   kNanosPerSecond);
}

SteeredTake::SteeredTake(Setup setup, const Course& course, std::int64_t maxErrorFrames)
    : Take(std::move(setup), false),
      sampleRate_(strip().format().sampleRate),
      maxErrorFrames_(maxErrorFrames),
      interpolator_(ring().channels()),
      position_{firstIndex(), 0} {
  steer(course);
}

void SteeredTake::steer(const Course& course) noexcept {
  latest_ = course;
  courses_.publish(course);
}

std::int64_t SteeredTake::dueIndex(std::int64_t frame) const noexcept {
  return latest_.at(frame, sampleRate_).index;
}

std::int64_t SteeredTake::slackFrames() const noexcept {
  return maxErrorFrames_ + Interpolator::kReach + 2;
}

void SteeredTake::mix(const Block& block) noexcept {
  courses_.update();
  for (std::int64_t frame = block.frame; frame < block.frame + block.frames;) {
    frame = mixSome(block, frame);
  }
}

std::int64_t SteeredTake::mixSome(const Block& block, std::int64_t frame) noexcept {
  const Course& course = courses_.current();
  const std::int64_t blockEnd = block.frame + block.frames;
  const Position due = course.at(frame, sampleRate_);
  double behind = due.minus(position_);

  if (!waiting_ && std::abs(behind) > static_cast<double>(maxErrorFrames_)) {
    waiting_ = true;
    if (reached() < std::min(limit(), ring().end())) ++strip().jumps;
  }
  if (waiting_) {
    if (behind < -kSnapFrames) {
      return std::min(blockEnd, frame + stepsToCover(-behind - kSnapFrames, course.speed));
    }
    if (behind > 1) rejoin();
    if (behind > kSnapFrames) position_ = due;
    behind = 0;
    waiting_ = false;
  }
  strip().errorFrames.store(-behind, std::memory_order_relaxed);

  const double correction =
      std::abs(behind) < kSnapFrames ? 0 : behind / (kCorrectionSeconds * sampleRate_);
  const double step =
      std::min(course.speed + std::clamp(correction, -kMaxCorrection, kMaxCorrection),
               Interpolator::kMaxStep);
  const std::int64_t frames = std::min(blockEnd - frame, Interpolator::kMaxFrames);
  const Position next = position_.plus(step * static_cast<double>(frames));

  const Grant grant = pass(position_.index, next.index, Interpolator::kReach + 1);
  const bool whole = grant.until == next.index && grant.written > position_.index &&
                     next.index < std::min(limit(), ring().end());
  const std::int64_t sounding =
      whole ? frames
            : std::min(frames, stepsToCover(Position{grant.until, 0}.minus(position_), step));
  if (sounding > 0) {
    strip().add(block, frame, interpolator_.read(ring(), grant.written, position_, step, sounding));
  }
  ring().release(reached());
  position_ = next;
  return frame + frames;
}

}  // namespace playclock
