#include "decode/source_notes.h"

#include <algorithm>
#include <array>
#include <map>

#include "core/units.h"

namespace playclock {
namespace {

constexpr std::int64_t kPointSpacingNanos = 2 * kNanosPerSecond;
constexpr std::size_t kMaxPoints = 2'048;
constexpr std::size_t kRecentSources = 32;

struct Registry {
  struct Entry {
    std::weak_ptr<SourceNotes> notes;
    std::optional<std::int64_t> size;
  };

  std::mutex mutex;
  std::map<std::weak_ptr<Source>, Entry, std::owner_less<>> entries;
  std::size_t sweepAt = 2 * kRecentSources;
  std::array<std::shared_ptr<SourceNotes>, kRecentSources> recent;
  std::size_t nextRecent = 0;
};

Registry& registry() {
  static auto* const instance = new Registry();  // Never destroyed: threads may read during exit.
  return *instance;
}

}  // namespace

std::int64_t SeekIndex::offer(const SeekPoint& point) {
  const std::lock_guard lock(mutex_);
  const auto next = [&] { return points_.back().mediaNanos + (kPointSpacingNanos << thinnings_); };
  if (!points_.empty() && (point.mediaNanos < next() || point.offset <= points_.back().offset)) {
    return next();
  }
  if (points_.size() == kMaxPoints) {
    for (std::size_t i = 1; i < kMaxPoints / 2; ++i) points_[i] = points_[2 * i];
    points_.resize(kMaxPoints / 2);
    ++thinnings_;
  }
  points_.push_back(point);
  return next();
}

std::optional<SeekIndex::Route> SeekIndex::find(std::int64_t mediaNanos) const {
  const std::lock_guard lock(mutex_);
  const auto after = std::ranges::upper_bound(points_, mediaNanos, {}, &SeekPoint::mediaNanos);
  if (after == points_.begin()) return std::nullopt;
  Route route{.entry = std::nullopt, .anchor = *(after - 1)};
  if (after - 1 != points_.begin()) route.entry = *(after - 2);
  return route;
}

std::shared_ptr<SourceNotes> SourceNotes::of(const std::shared_ptr<Source>& source,
                                             std::optional<std::int64_t> size) {
  Registry& all = registry();
  const std::lock_guard lock(all.mutex);
  if (all.entries.size() >= all.sweepAt) {
    std::erase_if(all.entries, [](const auto& entry) { return entry.second.notes.expired(); });
    all.sweepAt = 2 * std::max(all.entries.size(), kRecentSources);
  }
  Registry::Entry& entry = all.entries[source];
  std::shared_ptr<SourceNotes> notes = entry.notes.lock();
  if (!notes || entry.size != size) {
    notes = std::make_shared<SourceNotes>();
    entry = {.notes = notes, .size = size};
  }
  if (std::ranges::find(all.recent, notes) == all.recent.end()) {
    all.recent.at(all.nextRecent++ % kRecentSources) = notes;
  }
  return notes;
}

SourceNotes::Ends SourceNotes::ends() const {
  const std::lock_guard lock(mutex_);
  return ends_;
}

void SourceNotes::setAudioEnd(std::int64_t frames) {
  const std::lock_guard lock(mutex_);
  ends_.audioFrames = frames;
}

void SourceNotes::setAudioEndNanos(std::int64_t nanos) {
  const std::lock_guard lock(mutex_);
  ends_.audioNanos = nanos;
}

std::optional<bool> SourceNotes::rateChanges() const {
  const std::lock_guard lock(mutex_);
  return rateChanges_;
}

void SourceNotes::setRateChanges(bool changes) {
  const std::lock_guard lock(mutex_);
  rateChanges_ = changes;
}

void SourceNotes::setVideoEnd(std::int64_t nanos) {
  const std::lock_guard lock(mutex_);
  ends_.videoNanos = nanos;
}

}  // namespace playclock
