#include "source/segment_joiner.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// Media time 0 on the joined timeline. Reordered pictures are decoded before it.
constexpr std::int64_t kOriginNanos = 10 * kNanosPerSecond;
// A rendition that has gone this far past the other's break has no break there.
constexpr std::int64_t kPassedNanos = kNanosPerSecond / 2;
// Two renditions are at the same break if their timestamps step alike to within this.
constexpr std::int64_t kSameStepNanos = kNanosPerSecond;
// The same where both playlists mark it, and nothing is lost.
constexpr std::int64_t kSameMarkedStepNanos = 5 * kNanosPerSecond;
// The same after a jump, when only the playlists have said where to go on.
constexpr std::int64_t kSameClockNanos = 60 * kNanosPerSecond;
// After a jump, one rendition waits for the other until that has lost this much.
constexpr std::int64_t kMaxWaitNanos = 4 * kNanosPerSecond;
// Timestamps that would put a segment further than this from where it is due have another clock.
constexpr std::int64_t kMaxEarlyNanos = 10 * kNanosPerSecond;
constexpr std::int64_t kMaxLateNanos = 30 * kNanosPerSecond;
// A marked discontinuity that would change the shift by less leaves it as it is.
constexpr std::int64_t kSameShiftNanos = 50 * kNanosPerMilli;

bool isNear(const SegmentLane& lane, std::int64_t shiftNanos) {
  const std::int64_t step = lane.stepNanos(shiftNanos);
  return step > -kMaxEarlyNanos && step < kMaxLateNanos;
}

std::int64_t seamlessShift(const SegmentLane& lane) {
  return lane.horizonNanos() - lane.next().startNanos();
}

bool atSameBreak(const SegmentLane& a, const SegmentLane& b) {
  const std::int64_t lost = a.lostNanos() + b.lostNanos();
  const Joint joint = std::min(a.joint(), b.joint());
  std::int64_t tolerance = kSameStepNanos;
  if (joint == Joint::Breaks && lost == 0) tolerance = kSameMarkedStepNanos;
  if (joint == Joint::Jumps) tolerance = kSameClockNanos;
  return std::abs(b.stepNanos(seamlessShift(a))) < tolerance;
}

}  // namespace

SegmentJoiner::SegmentJoiner(Settings settings)
    : knownShiftNanos_(settings.shiftNanos), expectsSound_(settings.expectsSound) {
  if (settings.startNanos.empty()) settings.startNanos[Part::All] = 0;
  for (const auto& [part, nanos] : settings.startNanos) lanes_.emplace(part, kOriginNanos + nanos);
}

SegmentJoiner::Result SegmentJoiner::join(std::vector<Segment> segments, bool last) {
  for (Segment& segment : segments) take(std::move(segment));
  if (last) {
    for (auto& [part, lane] : lanes_) lane.close();
  }
  while (placeOne()) continue;
  if (begun_) write();

  Result result;
  result.bytes = stream_.takeBytes();
  result.marks = stream_.takeMarks();
  for (JoinedStream::Mark& mark : result.marks) mark.tag.nanos -= kOriginNanos;
  result.faults = std::exchange(faults_, {});
  result.wanted = wanted();
  result.lateNanos = std::exchange(lateNanos_, std::nullopt);
  result.hasSound = stream_.hasSound();
  result.hasPictures = stream_.hasPictures();
  const SegmentLane& first = lanes_.begin()->second;
  if (begun_ && !first.waiting() && first.lostNanos() == 0) result.shiftNanos = first.shiftNanos();
  return result;
}

void SegmentJoiner::take(Segment segment) {
  SegmentLane& lane = lanes_.at(segment.part);
  DemuxedSegment media = demuxSegment({.bytes = segment.bytes,
                                       .sound = segment.part != Part::Pictures,
                                       .pictures = segment.part != Part::Sound,
                                       .offsetNanos = segment.offsetNanos,
                                       .listedNanos = segment.listedNanos});
  if (segment.guessed && segment.joint == Joint::Switches) {
    lateNanos_ = lane.misses(media);
    if (lateNanos_) return;
  }
  expectsSound_ = expectsSound_ || media.declaresSound;
  if (media.empty() && !segment.bytes.empty()) {
    faults_.push_back(Fault::Unreadable);
  } else if (media.damaged) {
    faults_.push_back(Fault::Damaged);
  }
  for (TimedTag& tag : segment.tags) {
    media.tags.push_back({std::move(tag.bytes), av_sat_add64(media.startNanos(), tag.nanos)});
  }
  lane.push({std::move(media), segment.joint, segment.listedNanos});
  if (segment.last) lane.close();
}

SegmentLane* SegmentJoiner::otherThan(const SegmentLane& lane) {
  for (auto& [part, other] : lanes_) {
    if (&other != &lane) return &other;
  }
  return nullptr;
}

// Places one or two segments, or returns false if that takes more of them.
bool SegmentJoiner::placeOne() {
  SegmentLane* earliest = nullptr;
  const auto order = [](const SegmentLane& lane) {
    return std::pair(lane.jumps(), lane.horizonNanos());
  };
  for (auto& [part, lane] : lanes_) {
    if (!lane.waiting()) continue;
    if (begun_ && !lane.next().timed) {
      place(lane, seamlessShift(lane));
      return true;
    }
    // After a loss, the other rendition may have passed a break that this one did not see.
    if (lane.joint() < Joint::Breaks && lane.lostNanos() == 0 && lane.continues()) {
      place(lane, lane.unwrapped(lane.shiftNanos()));
      return true;
    }
    if (earliest == nullptr || order(lane) < order(*earliest)) earliest = &lane;
  }
  if (earliest == nullptr) return false;
  SegmentLane* other = otherThan(*earliest);
  if (other != nullptr && !other->finished()) return resolve(*earliest, *other);
  spliceAlone(*earliest, other);
  return true;
}

// `lane` is at a break. Returns false if it cannot be told yet whether `other` has it too.
bool SegmentJoiner::resolve(SegmentLane& lane, SegmentLane& other) {
  const bool abreast = lane.jumps() == other.jumps();
  if (abreast && other.waiting()) {
    if (lane.next().timed && other.next().timed && atSameBreak(lane, other)) {
      splice(std::array{&lane, &other});
      return true;
    }
  } else if (abreast) {
    const bool bothJump = std::min(lane.joint(), other.joint()) == Joint::Jumps;
    const bool passed = bothJump ? other.lostNanos() >= lane.lostNanos() + kMaxWaitNanos
                                 : other.horizonNanos() >= lane.horizonNanos() + kPassedNanos;
    if (!passed) return false;
  }
  spliceAlone(lane, abreast ? &other : nullptr);
  return true;
}

// If the other rendition has media for this time and the same clock, its shift keeps them in step.
void SegmentJoiner::spliceAlone(SegmentLane& lane, const SegmentLane* other) {
  if (other != nullptr && other->joint() != Joint::Jumps &&
      other->endNanos() >= lane.horizonNanos() + kPassedNanos &&
      isNear(lane, other->shiftNanos())) {
    place(lane, lane.unwrapped(other->shiftNanos()));
  } else {
    splice(std::array{&lane});
  }
}

// Gives the lanes one shift, with which time goes on from where it was.
void SegmentJoiner::splice(std::span<SegmentLane* const> lanes) {
  const SegmentLane& first = *lanes.front();
  // Shifts are compared on the first lane's side of any wrap of the timestamps.
  std::int64_t least = std::numeric_limits<std::int64_t>::min();
  std::int64_t keepingTime = std::numeric_limits<std::int64_t>::max();
  bool continues = true;
  bool marked = false;
  bool allLost = true;
  for (const SegmentLane* lane : lanes) {
    least = std::max(least, first.unwrapped(lane->leastShiftNanos()));
    keepingTime = std::min(keepingTime, first.unwrapped(seamlessShift(*lane)));
    continues = continues && lane->continues();
    marked = marked || lane->joint() >= Joint::Breaks;
    allLost = allLost && lane->lostNanos() > 0;
  }
  std::int64_t shift = allLost ? std::max(least, keepingTime) : least;
  const std::int64_t present = first.unwrapped(first.shiftNanos());
  if (continues && (!marked || std::abs(shift - present) < kSameShiftNanos)) {
    shift = present;
  } else if (!marked && first.joint() == Joint::Switches) {
    faults_.push_back(Fault::Hole);
  }
  if (!std::exchange(begun_, true)) {
    if (knownShiftNanos_ && isNear(first, *knownShiftNanos_)) shift = *knownShiftNanos_;
    std::int64_t begin = std::numeric_limits<std::int64_t>::max();
    for (const SegmentLane* lane : lanes) {
      begin = std::min(begin, lane->endNanos() + lane->stepNanos(shift));
    }
    stream_.beginAt(begin);
  }
  for (SegmentLane* lane : lanes) place(*lane, lane->unwrapped(shift));
}

void SegmentJoiner::place(SegmentLane& lane, std::int64_t shiftNanos) {
  if (lane.joint() < Joint::Breaks && lane.leavesHole(shiftNanos)) faults_.push_back(Fault::Hole);
  const bool exact = lane.joint() != Joint::Continues || lane.lostNanos() > 0 ||
                     (lane.next().timed && shiftNanos != lane.shiftNanos());
  DemuxedSegment segment = lane.place(shiftNanos);
  if (!stream_.add(segment, shiftNanos, exact)) faults_.push_back(Fault::Unplayable);
}

void SegmentJoiner::write() {
  std::int64_t settled = std::numeric_limits<std::int64_t>::max();
  for (const auto& [part, lane] : lanes_) {
    if (!lane.finished()) settled = std::min(settled, lane.horizonNanos());
  }
  const SegmentLane& sound = lanes_.rbegin()->second;
  const SegmentLane& first = lanes_.begin()->second;
  if (expectsSound_ && !sound.waiting()) stream_.standInForSound();
  std::int64_t silent = (sound.finished() ? first : sound).silentUntilNanos();
  if (sound.finished() && sound.lostNanos() > 0) silent = std::max(silent, sound.horizonNanos());
  stream_.silenceUntil(silent);
  if (settled == std::numeric_limits<std::int64_t>::max()) {
    stream_.finish();
  } else {
    stream_.writeUntil(settled);
  }
}

std::optional<SegmentJoiner::Part> SegmentJoiner::wanted() const {
  const auto order = [](const SegmentLane& lane) {
    return std::pair(lane.waiting(), lane.horizonNanos());
  };
  std::optional<Part> part;
  for (const auto& [candidate, lane] : lanes_) {
    if (!lane.closed() && (!part || order(lane) < order(lanes_.at(*part)))) part = candidate;
  }
  return part;
}

}  // namespace playclock
