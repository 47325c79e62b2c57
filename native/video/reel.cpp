#include "video/reel.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.h"

namespace playclock::video {
namespace {

// The queue runs down to this share before it is refilled, so that decoding comes in batches.
constexpr double kRefillShare = 0.6;

}  // namespace

Reel::Reel(std::shared_ptr<Timeline> timeline, FrameSpec spec, bool deinterlace)
    : timeline_(std::move(timeline)), spec_(spec) {
  context_.deinterlace = deinterlace;
}

void Reel::setViewers(Viewers viewers) {
  const Lock lock(mutex_);
  const bool wasWatched = queue_.viewers().any();
  queue_.setViewers(viewers);
  if (wasWatched != viewers.any()) restart();
  changed();
}

void Reel::attachWindow(int longestSide, std::function<void()> wake) {
  const Lock lock(mutex_);
  longestSide_ = longestSide;
  wakeWindow_ = std::move(wake);
}

void Reel::cue(std::int64_t mediaNanos, double rate) {
  const Lock lock(mutex_);
  const Direction before = queue_.direction();
  queue_.setRate(rate);
  const std::int64_t target = queue_.along(mediaNanos);
  const bool sameWay = cued_ && queue_.direction() == before && !error_;
  const bool samePlace = target == std::min(playhead_.position, playhead_.limit);
  if (!sameWay || (!samePlace && !queue_.restartAt(target))) {
    restart();
    // The job may be far into a seek, or waiting for bytes that are no longer wanted.
    if (busy_ && canReopen_) context_.cancel.cancel();
  }
  playhead_ = {.position = target};
  cued_ = true;
  changed();
}

void Reel::setPlayhead(std::int64_t mediaNanos, double speed, std::int64_t delayNanos,
                       std::optional<std::int64_t> limitNanos) {
  const Lock lock(mutex_);
  const std::int64_t limit = limitNanos ? queue_.along(*limitNanos) : kOpenEnd;
  playhead_ = {std::min(queue_.along(mediaNanos), limit), monotonicNanos() + delayNanos,
               std::abs(speed), limit};
  changed();
}

std::optional<Reel::Frame> Reel::take() {
  const Lock lock(mutex_);
  const SceneQueue::Entry* entry =
      isStale() ? nullptr : queue_.take(playhead_.position, playhead_.limit);
  if (entry == nullptr || !entry->frame) return std::nullopt;
  const Scene& scene = entry->scene;
  if (scene.isPrompt()) return Frame{*entry->frame, scene.startNanos, scene.picture->expectedNanos};
  const bool isOpen = scene.endNanos == kOpenEnd && scene.picture;
  return Frame{*entry->frame, scene.startNanos,
               isOpen ? scene.picture->endNanos - scene.picture->startNanos
                      : scene.endNanos - scene.startNanos};
}

Reel::Showing Reel::show() {
  const Lock lock(mutex_);
  const std::int64_t now = position();
  Showing showing;
  if (const SceneQueue::Entry* entry = queue_.show(now, playhead_.limit)) {
    showing = {entry->slide, entry->serial,
               entry->to > now ? playhead_.arrival(entry->to) : std::nullopt};
  }
  queue_.trim(now, playhead_.limit);
  if (wantsScene(kRefillShare)) scheduleAt(0);
  return showing;
}

Reel::Status Reel::status() {
  const Lock lock(mutex_);
  const std::int64_t now = playhead_.position;
  Status status;
  status.waiting = isWaiting();
  status.decodedFrames = *context_.decodedFrames;
  status.droppedFrames = queue_.droppedFrames();
  std::optional<std::int64_t> due = queue_.viewers().any() ? std::nullopt : followAt_;
  for (const SceneQueue::Entry& entry : queue_.entries()) {
    if (!due && entry.to > now) due = entry.from > now ? entry.from : entry.to;
    if (entry.from > now && entry.scene.isFrame()) ++status.queuedFrames;
  }
  if (!due) status.error = error_;
  if (due && *due > now && *due < playhead_.limit) status.dueNanos = queue_.along(*due);
  return status;
}

void Reel::whenReady(std::function<void()> ready) {
  const Lock lock(mutex_);
  waiters_.push_back(std::move(ready));
  changed();
}

void Reel::find(std::int64_t mediaNanos, int steps, Reply<Found> reply) {
  const Lock lock(mutex_);
  if (closed_) {
    reply(Error(ErrorKind::Cancelled, "The Player has closed"));
    return;
  }
  if (steps == 0 && !isStale() && !queue_.entries().empty()) {
    // A window may have moved on a moment ahead of the caller.
    const std::int64_t asked = queue_.along(mediaNanos);
    const std::int64_t at =
        playhead_.speed > 0 ? std::max(asked, queue_.entries().front().from) : asked;
    const SceneQueue::Entry* entry = queue_.covering(at);
    const SceneQueue::Entry& newest = queue_.entries().back();
    if (entry == nullptr && newest.scene.isPrompt() && newest.from <= at) entry = &newest;
    if (entry != nullptr) {
      reply(found(entry->scene));
      return;
    }
  }
  searches_.push_back({mediaNanos, steps, std::move(reply)});
  changed();
}

void Reel::release() {
  const Lock lock(mutex_);
  cued_ = false;
  restart();
  if (busy_ && canReopen_) context_.cancel.cancel();
  changed();
}

void Reel::close() {
  const Lock lock(mutex_);
  if (std::exchange(closed_, true)) return;
  cued_ = false;
  restart();
  context_.cancel.cancel();
  announce();
  // The job closes the decoders, which joins their threads. Until then the reel must stay alive.
  closing_ = shared_from_this();
}

std::int64_t Reel::position() const {
  // Without a window nothing shows until JavaScript says so, and it says the time first.
  return queue_.viewers().window ? playhead_.at(monotonicNanos()) : playhead_.position;
}

bool Reel::isWaiting() const {
  if (!cued_ || error_) return false;
  if (isStale()) return true;
  if (!queue_.viewers().any()) return wantsToFollow();
  const std::int64_t now = playhead_.position;
  const std::int64_t lastShown = std::min(now, playhead_.limit - 1);
  const bool isDecoded =
      exhausted_ || (!queue_.entries().empty() && queue_.entries().back().to > lastShown);
  return !isDecoded || !queue_.isFinishedTo(now);
}

bool Reel::hasPromptFrameDue() const {
  return !isStale() && queue_.viewers().stream &&
         std::ranges::any_of(queue_.entries(), [this](const SceneQueue::Entry& entry) {
           return entry.scene.isPrompt() && entry.frame && !entry.taken &&
                  entry.from <= std::min(playhead_.position, playhead_.limit - 1);
         });
}

bool Reel::wantsScene(double share) const {
  return cued_ && !exhausted_ && !error_ && queue_.viewers().any() &&
         queue_.hasRoom(position(), share);
}

bool Reel::wantsToFollow() const {
  return cued_ && !error_ && !queue_.viewers().any() && queue_.direction() == Direction::Forward &&
         (!followAt_ || *followAt_ <= playhead_.position);
}

Reel::Found Reel::found(Scene scene) const {
  const bool forward = queue_.direction() == Direction::Forward || scene.endNanos == kOpenEnd;
  const std::int64_t mediaNanos = forward ? scene.startNanos : scene.endNanos;
  return {std::move(scene), mediaNanos};
}

void Reel::restart() {
  ++epoch_;
  queue_.clear();
  followAt_.reset();
  error_.reset();
  exhausted_ = false;
  scheduleAt(0);
}

void Reel::changed() {
  queue_.trim(position(), playhead_.limit);
  if (isWaiting() || wantsScene(kRefillShare) || !searches_.empty() ||
      queue_.unfinished() != nullptr) {
    scheduleAt(0);
  }
  announce();
}

void Reel::announce() {
  if (wakeWindow_ && queue_.viewers().window) wakeWindow_();
  // A picture that is shown as it comes is soon over, and the wait is then for the next.
  if (waiters_.empty() || (isWaiting() && !hasPromptFrameDue())) return;
  for (const auto& ready : std::exchange(waiters_, {})) ready();
}

}  // namespace playclock::video
