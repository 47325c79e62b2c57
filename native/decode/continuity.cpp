#include "decode/continuity.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// A smaller step back is jitter.
constexpr std::int64_t kMaxOverlapNanos = 250 * kNanosPerMilli;
// How far apart a multiplexer may put the two streams' packets for one moment.
constexpr std::int64_t kMaxSkewNanos = 2 * kNanosPerSecond;
// A packet that begins this near to the end of the last has nothing missing before it.
constexpr std::int64_t kMaxRunOnNanos = 100 * kNanosPerMilli;

}  // namespace

void Continuity::reset(std::int64_t shiftNanos) {
  leader_ = follower_ = {.shiftNanos = shiftNanos, .nextNanos = std::nullopt};
  leaderHasJumped_ = wasHeldOver_ = false;
  waitingSinceNanos_.reset();
  gap_ = SoundGap(live_, maxGapNanos_);
  passedNanos_.reset();
  gapFromNanos_.reset();
}

std::int64_t Continuity::unwrap(std::int64_t timeNanos, std::int64_t shiftNanos,
                                std::optional<std::int64_t> nearNanos) const {
  if (wrapNanos_ == 0 || !nearNanos) return shiftNanos;
  return shiftNanos + rescale(*nearNanos - timeNanos - shiftNanos, 1, wrapNanos_) * wrapNanos_;
}

bool Continuity::jumps(const Stream& stream, std::int64_t timeNanos) const {
  if (!stream.nextNanos) return false;
  const std::int64_t step =
      timeNanos + unwrap(timeNanos, stream.shiftNanos, stream.nextNanos) - *stream.nextNanos;
  return step < -kMaxOverlapNanos || step > maxGapNanos_;
}

std::int64_t Continuity::lead(std::int64_t timeNanos, std::int64_t durationNanos) {
  const std::int64_t shifted = timeNanos + unwrap(timeNanos, leader_.shiftNanos, leader_.nextNanos);
  const bool runsOn = gapFromNanos_ && std::abs(shifted - *gapFromNanos_) < kMaxRunOnNanos;
  // A parser may keep the last packet before a gap until the sound is back.
  wasHeldOver_ = gap_.isOpen() && runsOn && !wasHeldOver_;
  if (wasHeldOver_) {
    gapFromNanos_ = shifted + durationNanos;
    return shifted - timeNanos;
  }
  const bool returns =
      gap_.isOpen() && std::abs(shifted - leader_.nextNanos.value_or(0)) <= gap_.doubtNanos();
  gap_.sound(runsOn);
  if (leader_.nextNanos && !returns && jumps(leader_, timeNanos)) {
    leader_.shiftNanos = *leader_.nextNanos - timeNanos;
    leaderHasJumped_ = true;
  }
  leader_.shiftNanos = unwrap(timeNanos, leader_.shiftNanos, leader_.nextNanos);
  gapFromNanos_ = leader_.nextNanos = timeNanos + leader_.shiftNanos + durationNanos;
  return leader_.shiftNanos;
}

std::optional<std::int64_t> Continuity::pass(std::int64_t timeNanos) {
  const auto before = std::exchange(passedNanos_, timeNanos);
  gap_.picture(before ? timeNanos + unwrap(timeNanos, 0, before) - *before : 0);
  if (!gapFromNanos_) gapFromNanos_ = timeNanos + leader_.shiftNanos;
  if (!gap_.isOpen()) return std::nullopt;
  if (const std::int64_t jump = gap_.takeJump(); jump != 0) {
    leader_.shiftNanos -= jump;
    leaderHasJumped_ = true;
  }
  std::int64_t reached = *gapFromNanos_ + gap_.silentNanos();
  if (!live_) {
    // Silence must not make a recording outlast its pictures.
    const std::int64_t shown = timeNanos + unwrap(timeNanos, leader_.shiftNanos, reached);
    reached = std::max(std::min(reached, shown), *gapFromNanos_);
  }
  leader_.nextNanos = reached;
  return reached;
}

bool Continuity::followerMustWait(std::int64_t timeNanos) {
  if (leaderHasJumped_ || !leader_.nextNanos || !jumps(follower_, timeNanos)) return false;
  // The leader has gone on without it, so this is the end of a pause in the pictures alone.
  const std::int64_t shifted =
      timeNanos + unwrap(timeNanos, follower_.shiftNanos, leader_.nextNanos);
  const std::int64_t pausedNanos = *leader_.nextNanos - follower_.nextNanos.value_or(0);
  if (!waitingSinceNanos_ && pausedNanos > maxGapNanos_ / 2 &&
      std::abs(shifted - *leader_.nextNanos) < pausedNanos) {
    return false;
  }
  if (!waitingSinceNanos_) waitingSinceNanos_ = leader_.nextNanos;
  return *leader_.nextNanos - *waitingSinceNanos_ < kMaxSkewNanos;
}

std::int64_t Continuity::follow(std::int64_t timeNanos, std::int64_t durationNanos) {
  followed_ = true;
  waitingSinceNanos_.reset();
  const auto near = follower_.nextNanos ? follower_.nextNanos : leader_.nextNanos;
  std::int64_t shift = unwrap(timeNanos, follower_.shiftNanos, near);
  const auto skew = [&](std::int64_t with) {
    return std::abs(timeNanos + with - leader_.nextNanos.value_or(0));
  };
  const bool jumped = jumps(follower_, timeNanos);
  if (leaderHasJumped_) {
    const std::int64_t leaders = unwrap(timeNanos, leader_.shiftNanos, leader_.nextNanos);
    if (jumped || skew(leaders) < skew(shift)) {
      shift = leaders;
      leaderHasJumped_ = false;
    }
  } else if (jumped && follower_.nextNanos &&
             (!leader_.nextNanos || skew(shift) > maxGapNanos_ + kMaxSkewNanos)) {
    // The leader has ended. Were it near, this would be a pause in the pictures alone.
    shift = *follower_.nextNanos - timeNanos;
  }
  follower_ = {.shiftNanos = shift, .nextNanos = timeNanos + shift + durationNanos};
  return shift;
}

std::optional<std::int64_t> Continuity::settledShift() const {
  if (followed_ && follower_.shiftNanos != leader_.shiftNanos) return std::nullopt;
  return leader_.shiftNanos;
}

}  // namespace playclock
