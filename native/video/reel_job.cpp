#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/pool.h"
#include "core/units.h"
#include "video/reel.h"

namespace playclock::video {
namespace {

// Sound is due within its ring's length, so it always goes first.
constexpr std::int64_t kDeadlineNanos = kNanosPerSecond;
// After this long the job gives its thread back, in case sound is waiting for one.
constexpr std::int64_t kSliceNanos = 20 * kNanosPerMilli;
// A run of snapshots or steps shares one decoder.
constexpr std::int64_t kKeepOpenNanos = 3 * kNanosPerSecond;

/// Lets go of a lock while it lives.
class Unlocked {
 public:
  explicit Unlocked(std::unique_lock<std::mutex>& lock) : lock_(lock) { lock_.unlock(); }
  ~Unlocked() { lock_.lock(); }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;

 private:
  std::unique_lock<std::mutex>& lock_;
};

template <typename Work>
auto unlocked(std::unique_lock<std::mutex>& lock, Work work) {
  const Unlocked scope(lock);
  return work();
}

}  // namespace

void Reel::scheduleAt(std::int64_t notBeforeNanos) {
  schedule(notBeforeNanos, std::max(notBeforeNanos, monotonicNanos()) + kDeadlineNanos);
}

void Reel::run() noexcept {
  const std::int64_t sliceEnd = monotonicNanos() + kSliceNanos;
  Lock lock(mutex_);
  for (bool more = true; more && !closed_;) {
    const std::uint64_t epoch = epoch_;
    try {
      more = step(lock);
    } catch (const std::exception& exception) {
      // A cancelled step is done again, by a new montage.
      if (!context_.cancel.cancelled()) {
        if (epoch == epoch_) error_ = Error::from(exception);
        context_.cancel.cancel();
      }
    }
    busy_ = false;
    canReopen_ = !montage_ || montage_->clips().allSeekable();
    announce();
    if (more && monotonicNanos() > sliceEnd) {
      scheduleAt(0);
      break;
    }
  }
  if (closed_) shutDown(lock);
}

void Reel::shutDown(Lock& lock) {
  const std::shared_ptr<Job> self = std::move(closing_);
  for (const Search& search : std::exchange(searches_, {})) {
    search.reply(Error(ErrorKind::Cancelled, "The Player has closed"));
  }
  const Unlocked scope(lock);
  montage_.reset();
  forStream_ = {};
  forWindow_ = {};
}

bool Reel::step(Lock& lock) {
  if (context_.cancel.cancelled()) {
    context_.cancel = {};
    unlocked(lock, [this] { montage_.reset(); });
    return true;
  }
  if (!montage_) montage_ = std::make_unique<Montage>(timeline_, context_);
  busy_ = true;
  queue_.trim(position(), playhead_.limit);
  if (cued_ && !error_ && isStale()) {
    revise(lock, *montage_);
  } else if (!searches_.empty()) {
    search(lock, *montage_);
  } else if (const SceneQueue::Entry* entry = error_ ? nullptr : queue_.unfinished()) {
    render(lock, *entry);
  } else if (wantsScene(1)) {
    decode(lock, *montage_);
  } else if (wantsToFollow()) {
    follow(lock, *montage_);
  } else {
    tidy(lock, *montage_);
    return false;
  }
  return true;
}

void Reel::search(Lock& lock, Montage& montage) {
  const std::int64_t mediaNanos = searches_.front().mediaNanos;
  const int steps = searches_.front().steps;
  const Direction facing = queue_.direction();
  const Direction direction = steps < 0 ? Direction::Backward : Direction::Forward;
  const SceneQueue::Entry* entry =
      cued_ && !error_ ? queue_.covering(queue_.along(mediaNanos)) : nullptr;
  std::optional<Scene> scene = entry == nullptr ? std::nullopt : std::optional(entry->scene);
  std::optional<Error> error;
  try {
    const Unlocked scope(lock);
    const BlockingScope mayTakeLong;
    if (!scene) scene = montage.sceneShownAt(mediaNanos, facing);
    for (int left = std::abs(steps); scene && left > 0; --left) {
      std::optional<Scene> next = neighbour(*scene, direction, montage);
      if (next && next->isLeadIn) next = neighbour(*next, direction, montage);
      if (!next) break;
      scene = std::move(next);
    }
  } catch (const std::exception& exception) {
    if (context_.cancel.cancelled()) return;
    error = Error::from(exception);
  }
  const Reply<Found> reply = std::move(searches_.front().reply);
  searches_.pop_front();
  keepOpenUntilNanos_ = monotonicNanos() + kKeepOpenNanos;
  if (scene && !error) {
    reply(found(std::move(*scene)));
  } else {
    reply(error.value_or(Error(ErrorKind::NotMedia, "The media has no picture")));
  }
}

std::optional<Scene> Reel::neighbour(const Scene& scene, Direction direction, Montage& montage) {
  const std::int64_t nanos =
      direction == Direction::Forward ? scene.endNanos : scene.startNanos - 1;
  {
    const Lock lock(mutex_);
    context_.cancel.throwIfCancelled();
    for (const SceneQueue::Entry& entry : queue_.entries()) {
      if (entry.scene.startNanos <= nanos && nanos < entry.scene.endNanos) return entry.scene;
    }
  }
  return montage.sceneAt(nanos, direction);
}

void Reel::revise(Lock& lock, Montage& montage) {
  const std::uint64_t revision = timeline_->revision();
  for (const SceneQueue::Entry& entry : std::deque(queue_.entries())) {
    const auto end = unlocked(lock, [&] { return montage.presentEndOf(entry.scene); });
    if (end == entry.scene.endNanos) continue;
    queue_.cut(entry.serial, end);
    break;
  }
  revision_ = revision;
  exhausted_ = false;
  followAt_.reset();
}

void Reel::follow(Lock& lock, Montage& montage) {
  const std::uint64_t epoch = epoch_;
  const std::int64_t now = playhead_.position;
  const std::int64_t next = unlocked(lock, [&] { return montage.follow(now); });
  if (epoch == epoch_) followAt_ = std::max(next, now + 1);
}

void Reel::render(Lock& lock, const SceneQueue::Entry& entry) {
  SceneQueue::Entry work = entry;
  const Viewers viewers = queue_.viewers();
  const int longestSide = longestSide_;
  unlocked(lock, [&] {
    if (viewers.window && !work.slide) work.slide = forWindow_.makeSlide(work.scene, longestSide);
    if (viewers.stream && !work.frame && work.scene.isFrame()) {
      work.frame = forStream_.compose(work.scene, spec_);
    }
  });
  if (SceneQueue::Entry* queued = queue_.find(work.serial)) {
    queued->slide = std::move(work.slide);
    queued->frame = std::move(work.frame);
  }
}

void Reel::decode(Lock& lock, Montage& montage) {
  const std::uint64_t epoch = epoch_;
  const Direction direction = queue_.direction();
  const std::int64_t target = queue_.nextPosition(position());
  const bool followsOn = !queue_.entries().empty() && target == queue_.entries().back().to;
  const std::int64_t nanos = queue_.along(target);
  std::optional<Scene> scene = unlocked(lock, [&] {
    if (!followsOn) return montage.sceneShownAt(nanos, direction);
    return montage.sceneAt(direction == Direction::Forward ? nanos : nanos - 1, direction);
  });
  if (epoch == epoch_) exhausted_ = !scene || !queue_.push(std::move(*scene), target);
}

void Reel::tidy(Lock& lock, Montage& montage) {
  if (cued_ && queue_.viewers().any()) return;
  // A clip that is being followed to its end is in use.
  if (cued_ && followAt_ && montage.isFollowing()) return;
  if (monotonicNanos() < keepOpenUntilNanos_) {
    scheduleAt(keepOpenUntilNanos_);
    return;
  }
  busy_ = false;
  const Unlocked scope(lock);
  montage.clips().closeSeekable();
  forStream_ = {};
  forWindow_ = {};
}

}  // namespace playclock::video
