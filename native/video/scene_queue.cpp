#include "video/scene_queue.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.h"

namespace playclock::video {
namespace {

// A frame is still delivered this long after its successor was due, which rides out a garbage
// collection.
constexpr double kGraceNanos = 50e6;
constexpr double kLeadNanos = 500e6;
constexpr std::size_t kForwardBytes = std::size_t{48} << 20;
constexpr std::size_t kMostEntries = 256;
// However large the pictures, the one that shows has this many behind it.
constexpr std::size_t kLeastAhead = 2;

std::size_t bytesHeldBy(const SceneQueue::Entry& entry) {
  const AVFrame* picture = entry.scene.picture ? entry.scene.picture->frame.get() : nullptr;
  const AVFrame* outgoing = entry.scene.outgoing ? entry.scene.outgoing->frame.get() : nullptr;
  const auto size = [](const AVFrame* frame) { return frame == nullptr ? 0 : bytesOf(*frame); };
  const auto extra = [&](const Image& image) {
    const AVFrame* frame = image.frame.get();
    return frame == picture || frame == outgoing ? 0 : size(frame);
  };
  return size(picture) + size(outgoing) + (entry.frame ? extra(*entry.frame) : 0) +
         (entry.slide ? extra(entry.slide->picture) + extra(entry.slide->outgoing) : 0);
}

}  // namespace

void SceneQueue::setRate(double rate) {
  if ((rate < 0) != (rate_ < 0)) clear();
  rate_ = rate;
}

SceneQueue::Entry* SceneQueue::find(std::uint64_t serial) {
  const auto entry = std::find_if(entries_.begin(), entries_.end(),
                                  [serial](const Entry& other) { return other.serial == serial; });
  return entry == entries_.end() ? nullptr : &*entry;
}

const SceneQueue::Entry* SceneQueue::covering(std::int64_t position) const {
  for (const Entry& entry : entries_) {
    const std::int64_t rounding = rate_ < 0 ? 0 : entry.scene.roundingNanos;
    if (position < entry.to - rounding) return position >= entries_.front().from ? &entry : nullptr;
  }
  return nullptr;
}

bool SceneQueue::push(Scene scene, std::int64_t position) {
  Entry entry;
  entry.from = rate_ < 0 ? -scene.endNanos : scene.startNanos;
  entry.to = rate_ < 0 ? -scene.startNanos : scene.endNanos;
  if (entries_.empty()) {
    entry.from = std::min(entry.from, position);
    entry.isFreshest = true;
  } else if (const std::int64_t last = entries_.back().to; entry.to <= last) {
    return false;
  } else if (position > last) {
    entry.isFreshest = true;
    if (scene.isPrompt()) {
      dropped_ += std::max<std::int64_t>(entry.from - last, 0) / scene.picture->expectedNanos;
    } else if (const PicturePtr& picture = scene.picture; picture && entry.from > last) {
      const std::int64_t each =
          picture->isStill() ? entry.to - entry.from : picture->endNanos - picture->startNanos;
      dropped_ += rescale(entry.from - last, 1, each);
    }
  }
  entry.serial = ++lastSerial_;
  entry.scene = std::move(scene);
  entries_.push_back(std::move(entry));
  return true;
}

void SceneQueue::cut(std::uint64_t serial, std::optional<std::int64_t> endNanos) {
  // Those after it are wrong also if a seek has taken it off the queue meanwhile.
  while (!entries_.empty() && entries_.back().serial > serial) entries_.pop_back();
  if (find(serial) == nullptr) return;
  if (!endNanos) {
    entries_.pop_back();
  } else if (rate_ > 0) {
    entries_.back().scene.endNanos = entries_.back().to = *endNanos;
  }
}

bool SceneQueue::restartAt(std::int64_t position) {
  const Entry* first = covering(position);
  if (first == nullptr) return false;
  while (&entries_.front() != first) entries_.pop_front();
  for (Entry& entry : entries_) entry.taken = entry.shown = false;
  entries_.front().from = std::min(entries_.front().from, position);
  return true;
}

void SceneQueue::trim(std::int64_t position, std::int64_t limit) {
  while (entries_.size() > 1 && isDue(entries_[1], position, limit)) {
    const Entry& entry = entries_.front();
    const bool missed = entry.scene.isFrame() && (viewers_.stream ? !entry.taken : !entry.shown);
    if (missed && !isLate(entry, position)) return;
    if (missed) ++dropped_;
    entries_.pop_front();
  }
}

const SceneQueue::Entry* SceneQueue::take(std::int64_t position, std::int64_t limit) {
  for (Entry& entry : entries_) {
    if (!viewers_.stream || !isDue(entry, position, limit)) break;
    if (entry.taken || !entry.scene.isFrame()) continue;
    const bool tooLate = isLate(entry, position) && !entry.isFreshest && !entry.scene.isPrompt();
    if (!tooLate && !entry.frame) break;
    entry.taken = true;
    if (!tooLate) return &entry;
    ++dropped_;
  }
  return nullptr;
}

const SceneQueue::Entry* SceneQueue::show(std::int64_t position, std::int64_t limit) {
  // One that was shown stays, even if the clock has since been corrected to just before it.
  const auto entry = std::find_if(entries_.rbegin(), entries_.rend(), [&](const Entry& other) {
    return other.slide && (other.shown || isDue(other, position, limit));
  });
  if (entry == entries_.rend()) return nullptr;
  entry->shown = true;
  return &*entry;
}

const SceneQueue::Entry* SceneQueue::unfinished() const {
  const auto entry = std::find_if(entries_.begin(), entries_.end(),
                                  [this](const Entry& other) { return !isFinished(other); });
  return entry == entries_.end() ? nullptr : &*entry;
}

bool SceneQueue::isFinishedTo(std::int64_t position) const {
  const Entry* entry = unfinished();
  return entry == nullptr || entry->from > position;
}

bool SceneQueue::hasRoom(std::int64_t position, double share) const {
  if (entries_.empty() || entries_.back().from <= position) return true;
  if (entries_.size() >= kMostEntries) return false;
  // Backwards, the queue has to outlast the decoding of a whole group of pictures.
  const auto ahead = static_cast<double>(entries_.back().from - position);
  if (rate_ > 0 && ahead >= share * kLeadNanos * rate_) return false;
  if (entries_.size() <= kLeastAhead) return true;
  std::size_t bytes = 0;
  for (const Entry& entry : entries_) bytes += bytesHeldBy(entry);
  const std::size_t most = rate_ < 0 ? kReverseBytes : kForwardBytes;
  return static_cast<double>(bytes) < (rate_ < 0 ? 1 : share) * static_cast<double>(most);
}

std::int64_t SceneQueue::nextPosition(std::int64_t position) const {
  return entries_.empty() || isLate(entries_.back(), position) ? position : entries_.back().to;
}

bool SceneQueue::isDue(const Entry& entry, std::int64_t position, std::int64_t limit) const {
  // A clock that has stopped on the first instant of a picture shows it if it has shown no other.
  return entry.from <= position && (entry.from < limit || &entry == &entries_.front());
}

bool SceneQueue::isLate(const Entry& entry, std::int64_t position) const {
  return position - std::llround(kGraceNanos * std::abs(rate_)) > entry.to;
}

bool SceneQueue::isFinished(const Entry& entry) const {
  const bool streamWants = viewers_.stream && entry.scene.isFrame() && !entry.taken;
  return (!streamWants || entry.frame) && (!viewers_.window || entry.slide);
}

}  // namespace playclock::video
