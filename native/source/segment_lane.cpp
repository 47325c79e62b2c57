#include "source/segment_lane.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// Sound and pictures in one segment begin and end a little apart. More than this is a break.
constexpr std::int64_t kBreakNanos = kNanosPerSecond / 2;
// How far a multiplexer may send the pictures ahead of their sound.
constexpr std::int64_t kMaxSoundLagNanos = 2 * kNanosPerSecond;
// The period of MPEG-TS timestamps, 26.5 hours.
constexpr std::int64_t kWrapNanos = rescale(std::int64_t{1} << 33, kNanosPerSecond, 90'000);
// Listed lengths may be rounded, so a long loss is known to about this share of it.
constexpr int kListedErrorShare = 10;

}  // namespace

void SegmentLane::push(Piece piece) {
  pieces_.push_back(std::move(piece));
  if (pieces_.size() == 1) passLost();
}

void SegmentLane::passLost() {
  for (; !pieces_.empty(); pieces_.pop_front()) {
    const Piece& piece = pieces_.front();
    joint_ = std::max(joint_, piece.joint);
    if (piece.joint == Joint::Jumps) ++jumps_;
    if (!piece.media.empty()) return;
    lostNanos_ += piece.listedNanos;
  }
}

std::int64_t SegmentLane::silentUntilNanos() const {
  return horizonNanos() - (hadSound_ && lostNanos_ == 0 ? kMaxSoundLagNanos : kBreakNanos);
}

std::optional<std::int64_t> SegmentLane::misses(const DemuxedSegment& media) const {
  if (waiting() || joint_ >= Joint::Breaks || media.empty() || !media.timed) return std::nullopt;
  const std::int64_t wrapped = media.startNanos() + shiftNanos_ - horizonNanos();
  const std::int64_t step = wrapped - rescale(wrapped, 1, kWrapNanos) * kWrapNanos;
  const std::int64_t added = step + media.endNanos() - media.startNanos();
  return step > kBreakNanos / 2 || added < kBreakNanos / 2 ? std::optional(step) : std::nullopt;
}

std::int64_t SegmentLane::unwrapped(std::int64_t shiftNanos) const {
  const std::int64_t seamless = horizonNanos() - next().startNanos();
  return shiftNanos + rescale(seamless - shiftNanos, 1, kWrapNanos) * kWrapNanos;
}

std::int64_t SegmentLane::stepNanos(std::int64_t shiftNanos) const {
  return next().startNanos() + unwrapped(shiftNanos) - horizonNanos();
}

bool SegmentLane::leavesHole(std::int64_t shiftNanos) const {
  return stepNanos(shiftNanos) > shortNanos_ + lostNanos_ / kListedErrorShare + kBreakNanos;
}

bool SegmentLane::continues() const {
  if (joint_ == Joint::Jumps) return false;
  const std::int64_t shift = unwrapped(shiftNanos_);
  const auto goesOn = [&](const SegmentTrack& track, std::optional<std::int64_t> endNanos) {
    return !track.empty() && endNanos &&
           std::abs(track.startNanos + shift - *endNanos - lostNanos_) < kBreakNanos;
  };
  if (goesOn(next().sound, soundEndNanos_) || goesOn(next().pictures, picturesEndNanos_)) {
    return true;
  }
  const std::int64_t step = stepNanos(shift);
  // The playlists of two variants tell the same moment only to a segment or so.
  const std::int64_t length = next().endNanos() - next().startNanos();
  if (joint_ == Joint::Switches && std::abs(step) < 2 * length + kBreakNanos) return true;
  return step > -lostNanos_ - kBreakNanos && !leavesHole(shift);
}

std::int64_t SegmentLane::leastShiftNanos() const {
  const DemuxedSegment& media = next();
  const bool sound = soundEndNanos_ && !media.sound.empty();
  const bool pictures = picturesEndNanos_ && !media.pictures.empty();
  // A track that has been absent for a while has an end that says little.
  std::int64_t least = endNanos_ - media.startNanos() - (sound || pictures ? kBreakNanos : 0);
  if (sound) least = std::max(least, *soundEndNanos_ - media.sound.startNanos);
  if (pictures) least = std::max(least, *picturesEndNanos_ - media.pictures.startNanos);
  return least;
}

DemuxedSegment SegmentLane::place(std::int64_t shiftNanos) {
  Piece piece = std::move(pieces_.front());
  pieces_.pop_front();
  const DemuxedSegment& media = piece.media;
  shiftNanos_ = shiftNanos;
  if (!media.sound.empty()) soundEndNanos_ = media.sound.endNanos + shiftNanos;
  if (!media.pictures.empty()) picturesEndNanos_ = media.pictures.endNanos + shiftNanos;
  endNanos_ = std::max(endNanos_, media.endNanos() + shiftNanos);
  const std::int64_t length = media.endNanos() - media.startNanos();
  shortNanos_ = std::max<std::int64_t>(piece.listedNanos - length, 0);
  hadSound_ = !media.sound.empty() || (hadSound_ && length < kBreakNanos);
  lostNanos_ = 0;
  joint_ = Joint::Continues;
  passLost();
  return std::move(piece.media);
}

}  // namespace playclock
