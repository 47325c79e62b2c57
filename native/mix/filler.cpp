#include "mix/filler.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/pool.h"
#include "core/units.h"

namespace playclock {
namespace {

// Refills fall on a common grid, so that many voices share one wake-up.
constexpr std::int64_t kGridNanos = 20 * kNanosPerMilli;
constexpr std::int64_t kLeapPollNanos = 4 * kNanosPerMilli;
// Reads end this often, so that a waiting Player hears of its first frames early.
constexpr std::int64_t kReadsPerRing = 8;

std::int64_t mediaFrameAt(const Filler::Cue& cue, std::int64_t index) {
  const std::int64_t offset =
      cue.rate == 1 ? index : std::llround(static_cast<double>(index) * cue.rate);
  return std::max<std::int64_t>(0, cue.mediaFrame + offset);
}

std::int64_t indexAt(const Filler::Cue& cue, std::int64_t mediaFrame) {
  return std::max(0LL, std::llround(static_cast<double>(mediaFrame - cue.mediaFrame) / cue.rate));
}

}  // namespace

void Filler::cue(Cue cue) {
  const std::lock_guard lock(mutex_);
  cue_ = std::move(cue);
  tap_ = nullptr;
  ending_.reset();
  rewriteIndex_ = wakeIndex_ = kNone;
  leapIndex_ = readyIndex_ = 0;
  scheduleNow();
}

void Filler::setTap(std::shared_ptr<Tap> tap) {
  const std::lock_guard lock(mutex_);
  tap_ = std::move(tap);
  if (!tap_ || !cue_.ring) return;
  // Between runs nobody writes the ring. During one, only the run may read it.
  if (busy_ && !ringAtRest_) {
    readyIndex_ = 0;
  } else {
    tap_->follow(*cue_.ring);
  }
}

void Filler::setPlaying(bool playing) {
  const std::lock_guard lock(mutex_);
  playing_ = playing;
  leapIndex_ = 0;
  scheduleNext();
}

void Filler::refill() {
  const std::lock_guard lock(mutex_);
  scheduleNext();
}

void Filler::expectLeap(std::int64_t index) {
  const std::lock_guard lock(mutex_);
  leapIndex_ = index;
  scheduleNext();
}

void Filler::rewriteFrom(std::int64_t index) {
  const std::lock_guard lock(mutex_);
  rewriteIndex_ = std::min(rewriteIndex_, index);
  ending_.reset();
  scheduleNow();
}

void Filler::dismiss(std::shared_ptr<Filler> filler) {
  filler->cancel_.cancel();
  // A run that is under way keeps the job alive itself. Either way it dies on the pool.
  Pool::shared().post(monotonicNanos(), [last = std::move(filler)] {});
}

bool Filler::has(std::int64_t index) const {
  const std::lock_guard lock(mutex_);
  return hasLocked(index);
}

bool Filler::hasLocked(std::int64_t index) const {
  return rewriteIndex_ == kNone && (ending_ || readyIndex_ >= index);
}

void Filler::wakeAt(std::int64_t index) {
  std::unique_lock lock(mutex_);
  if (!hasLocked(index)) {
    wakeIndex_ = std::min(wakeIndex_, index);
    if (!busy_) scheduleNow();
    return;
  }
  lock.unlock();
  setup_.wake();
}

std::optional<Filler::Ending> Filler::ending() const {
  const std::lock_guard lock(mutex_);
  return ending_;
}

bool Filler::busy() const {
  const std::lock_guard lock(mutex_);
  return busy_;
}

void Filler::run() noexcept {
  std::unique_lock lock(mutex_);
  if (cancel_.cancelled() || ending_ || !cue_.ring) return;
  const Cue cue = cue_;
  if (rewriteIndex_ != kNone) {
    cue.ring->truncate(std::exchange(rewriteIndex_, kNone));
    readyIndex_ = std::min(readyIndex_, cue.ring->written());
    if (tap_) tap_->follow(*cue.ring);
    streamRing_.reset();
  }
  const bool toTheTop = playing_ || (wakeIndex_ != kNone &&
                                     wakeIndex_ - cue.ring->consumed() > cue.ring->capacity() / 2);
  busy_ = true;
  lock.unlock();

  try {
    fill(cue, cue.ring->capacity() / (toTheTop ? 1 : 2));
  } catch (const std::exception& exception) {
    stream_.reset();
    const std::int64_t index = cue.ring->written();
    publish(cue, Ending{index, mediaFrameAt(cue, index), Error::from(exception)});
  }

  lock.lock();
  busy_ = ringAtRest_ = false;
  lock.unlock();
  publish(cue, std::nullopt);
  lock.lock();
  scheduleNext();
}

void Filler::fill(const Cue& cue, std::int64_t aheadFrames) {
  Ring& ring = *cue.ring;
  if (!stream_) {
    stream_ = setup_.open(setup_.format, cancel_);
    streamRing_.reset();
  }
  // Decoding through a short lag is cheaper than a seek.
  const bool farBehind = setup_.seekable && ring.consumed() - ring.written() > ring.capacity();
  if (streamRing_.lock() != cue.ring || farBehind) {
    if (!seek(cue, farBehind ? ring.consumed() : ring.written())) return;
  }

  // One ring's worth at most, and then the most urgent voice has its turn.
  const std::int64_t until =
      ring.written() + std::min(ring.room(), ring.consumed() + aheadFrames - ring.written());
  for (std::int64_t index = ring.written(); index < until;) {
    const auto into = ring.at(index, std::min(until - index, ring.capacity() / kReadsPerRing));
    const std::int64_t frames = read(cue, into);
    if (frames == 0) {
      publish(cue, Ending{index, mediaFrameAt(cue, index), std::nullopt});
      return;
    }
    index += frames;
    ring.commit(index);
    if (!publish(cue, std::nullopt)) return;
  }
}

std::int64_t Filler::read(const Cue& cue, std::span<float> into) {
  const auto held = stream_->peekHeld();
  if (!held) return static_cast<std::int64_t>(stream_->read(into));
  const auto share = [&](bool atRest) {
    ringAtRest_ = atRest;
    if (tap_ && cue.ring == cue_.ring) tap_->follow(*cue.ring);
  };
  // `readyIndex_` stays before the held frames, so that a render waits for the true ones.
  held_.lend(*cue.ring, *held);
  std::unique_lock lock(mutex_);
  share(true);
  lock.unlock();
  held_.read(*stream_, into.size());
  lock.lock();
  const std::int64_t frames = held_.settle(*cue.ring);
  share(false);
  return frames;
}

bool Filler::seek(const Cue& cue, std::int64_t index) {
  const std::int64_t wanted = mediaFrameAt(cue, index);
  const std::int64_t reached = stream_->seek(wanted, cue.rate);
  streamRing_ = cue.ring;
  if (cue.rate > 0 ? reached < wanted : wanted == 0) {
    publish(cue, Ending{indexAt(cue, reached), reached, std::nullopt});
    return false;
  }
  cue.ring->commit(index);
  return true;
}

bool Filler::publish(const Cue& cue, std::optional<Ending> ending) {
  std::unique_lock lock(mutex_);
  if (cue.ring != cue_.ring || rewriteIndex_ != kNone || cancel_.cancelled()) return false;
  if (tap_) tap_->follow(*cue.ring);
  readyIndex_ = cue.ring->written();
  if (ending) {
    cue.ring->setEnd(ending->index);
    ending_ = std::move(ending);
  } else if (readyIndex_ < wakeIndex_) {
    return true;
  }
  wakeIndex_ = kNone;
  lock.unlock();
  setup_.wake();
  return true;
}

void Filler::scheduleNext() {
  if (ending_ || cancel_.cancelled() || !cue_.ring) return;
  const Ring& ring = *cue_.ring;
  const int sampleRate = setup_.format.sampleRate;
  const std::int64_t now = monotonicNanos();
  const std::int64_t buffered =
      std::clamp<std::int64_t>(ring.written() - ring.consumed(), 0, ring.capacity());
  const std::int64_t deadline = now + framesToNanos(buffered, sampleRate);
  const std::int64_t spare = buffered - ring.capacity() / 2;

  if (spare < (playing_ ? 1 : 0) || (wakeIndex_ != kNone && ring.room() > 0)) {
    if (!busy_) schedule(0, deadline);
  } else if (playing_ && setup_.paced) {
    const std::int64_t due = now + framesToNanos(spare, sampleRate);
    schedule(
        ring.consumed() < leapIndex_ ? now + kLeapPollNanos : due - due % kGridNanos + kGridNanos,
        deadline);
  }
}

}  // namespace playclock
