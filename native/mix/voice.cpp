#include "mix/voice.h"

#include <algorithm>
#include <utility>

namespace playclock {

Voice::Voice(Setup setup)
    : setup_(std::move(setup)), filler_(std::make_shared<Filler>(setup_.filler)) {}

Voice::~Voice() {
  stop();
  Filler::dismiss(std::move(filler_));
}

void Voice::cue(std::int64_t mediaFrame, double rate) {
  stop();
  if (canStall_ && setup_.filler.seekable && filler_->busy()) {
    // The read may never return, and the new position may not need it.
    Filler::dismiss(std::exchange(filler_, std::make_shared<Filler>(setup_.filler)));
  }
  heldIndex_ = 0;
  ring_ = std::make_shared<Ring>(setup_.filler.format, setup_.ringLength);
  filler_->cue({ring_, mediaFrame, rate});
  setTapped(std::exchange(tap_, nullptr) != nullptr);
}

Take::Setup Voice::takeSetup(std::int64_t limitIndex) const {
  return {ring_, setup_.strip, heldIndex_, limitIndex, canStall_};
}

void Voice::startAt(std::int64_t frame, std::int64_t limitIndex) {
  stop();
  play(std::make_shared<ExactTake>(takeSetup(limitIndex), frame, false));
}

std::int64_t Voice::startSoon(std::int64_t limitIndex) {
  stop();
  while (true) {
    const std::int64_t frame = setup_.mixer->nextFrame();
    play(std::make_shared<ExactTake>(takeSetup(limitIndex), frame, true));
    // A callback that began meanwhile has either mixed the take's first frame or missed it.
    if (setup_.mixer->nextFrame() == frame || !take_->withdraw()) return frame;
  }
}

void Voice::startSteered(const Course& course, std::int64_t maxErrorFrames,
                         std::int64_t limitIndex) {
  stop();
  play(std::make_shared<SteeredTake>(takeSetup(limitIndex), course, maxErrorFrames));
}

void Voice::play(std::shared_ptr<Take> take) {
  take_ = std::move(take);
  setup_.mixer->add(take_);
  filler_->setPlaying(true);
  foreseeLeap();
}

void Voice::steer(const Course& course) {
  if (auto* const take = dynamic_cast<SteeredTake*>(take_.get())) {
    take->steer(course);
    foreseeLeap();
  }
}

void Voice::foreseeLeap() {
  const std::int64_t due = std::min(take_->dueIndex(setup_.mixer->nextFrame()), take_->limit());
  if (due - ring_->consumed() > ring_->capacity() / 8) filler_->expectLeap(due);
}

void Voice::setLimit(std::int64_t index) {
  if (take_) take_->setLimit(index);
}

std::int64_t Voice::stop() {
  if (!take_) return heldIndex_;
  heldIndex_ = std::exchange(take_, nullptr)->stop();
  filler_->setPlaying(false);
  // An unpaced output may never mix again, and only mixing lets go of a take.
  if (!setup_.filler.paced) setup_.mixer->mix({}, setup_.mixer->nextFrame(), 0);
  setup_.mixer->collect();
  return heldIndex_;
}

std::int64_t Voice::reached() const noexcept { return take_ ? take_->reached() : heldIndex_; }

void Voice::setTapped(bool tapped) {
  if (tapped == (tap_ != nullptr)) return;
  tap_ = tapped ? std::make_shared<Tap>(setup_.filler.format) : nullptr;
  filler_->setTap(tap_);
}

std::optional<std::int64_t> Voice::prepare(std::int64_t frame) {
  if (!take_ || take_->starved()) return std::nullopt;
  const std::int64_t slack = take_->slackFrames();
  const std::int64_t from = take_->dueIndex(setup_.mixer->nextFrame()) - slack;
  const std::int64_t until = std::min(take_->dueIndex(frame), take_->limit());
  if (until + slack < take_->reached()) return std::nullopt;
  if (std::min(from, until) > ring_->consumed()) ring_->release(std::min(from, until));
  filler_->refill();
  // One frame more than is mixed shows whether the media ends right there.
  const std::int64_t needed = until + slack + 1;
  return filler_->has(needed) ? std::nullopt : std::optional(needed);
}

}  // namespace playclock
