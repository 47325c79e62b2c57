#include "decode/continuity.h"

#include <cstdlib>

#include "core/units.h"

namespace playclock {
namespace {

// A smaller step back is jitter.
constexpr std::int64_t kMaxOverlapNanos = 250 * kNanosPerMilli;
// How far apart a multiplexer may put the two streams' packets for one moment.
constexpr std::int64_t kMaxSkewNanos = 2 * kNanosPerSecond;

}  // namespace

void Continuity::reset(std::int64_t shiftNanos) {
  leader_ = follower_ = {.shiftNanos = shiftNanos, .nextNanos = std::nullopt};
  leaderHasJumped_ = false;
  waitingSinceNanos_.reset();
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
  if (leader_.nextNanos && jumps(leader_, timeNanos)) {
    leader_.shiftNanos = *leader_.nextNanos - timeNanos;
    leaderHasJumped_ = true;
  }
  leader_.shiftNanos = unwrap(timeNanos, leader_.shiftNanos, leader_.nextNanos);
  leader_.nextNanos = timeNanos + leader_.shiftNanos + durationNanos;
  return leader_.shiftNanos;
}

bool Continuity::followerMustWait(std::int64_t timeNanos) {
  if (leaderHasJumped_ || !leader_.nextNanos || !jumps(follower_, timeNanos)) return false;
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
