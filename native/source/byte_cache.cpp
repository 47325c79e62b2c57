#include "source/byte_cache.h"

#include <algorithm>
#include <limits>

namespace playclock {
namespace {

constexpr std::int64_t kFar = std::numeric_limits<std::int64_t>::max() / 8;
// About what could have been read in the time that a new request takes.
constexpr std::int64_t kShortHop = 4 * ByteCache::kBlockBytes;
// One reader's fetch runs on until it is this many times as far ahead as the neediest other.
constexpr std::int64_t kFairShare = 4;

}  // namespace

ByteCache::ByteCache(std::int64_t capacity, Access access, std::optional<std::int64_t> size)
    : capacity_(std::max(capacity, kMinCapacity)), access_(access), size_(size) {}

std::size_t ByteCache::copy(std::int64_t offset, std::span<std::uint8_t> into) const {
  if (!holds(offset)) return 0;
  const std::span held = std::span(blocks_.at(offset / kBlockBytes))
                             .subspan(static_cast<std::size_t>(offset % kBlockBytes));
  const std::size_t count = std::min(held.size(), into.size());
  std::copy_n(held.begin(), count, into.begin());
  return count;
}

void ByteCache::store(std::int64_t offset, std::span<const std::uint8_t> bytes, Positions readers) {
  cursor_ = offset;
  while (!bytes.empty() && !isPastEnd(cursor_)) {
    const std::int64_t within = cursor_ % kBlockBytes;
    const std::int64_t room = std::min(kBlockBytes - within, size_.value_or(kFar) - cursor_);
    const auto part = bytes.first(std::min(bytes.size(), static_cast<std::size_t>(room)));
    const std::int64_t known = firstMissing(cursor_) - cursor_;
    if (known >= 0 && known < std::ssize(part)) {
      auto& block = blocks_[cursor_ / kBlockBytes];
      block.reserve(static_cast<std::size_t>(within + room));
      block.insert(block.end(), part.begin() + known, part.end());
    }
    cursor_ += std::ssize(part);
    bytes = bytes.subspan(part.size());
    evict(readers);
  }
}

void ByteCache::finish(std::int64_t offset) { size_ = std::min(offset, size_.value_or(offset)); }

void ByteCache::keepOnlyHead() { blocks_.erase(blocks_.lower_bound(headBlocks()), blocks_.end()); }

bool ByteCache::holds(std::int64_t offset) const {
  const auto block = blocks_.find(offset / kBlockBytes);
  return block != blocks_.end() && offset % kBlockBytes < std::ssize(block->second);
}

bool ByteCache::isLost(std::int64_t offset) const {
  return access_ == Access::Forward && offset < cursor_ && !holds(offset);
}

std::int64_t ByteCache::lead(std::int64_t offset) const {
  return std::max<std::int64_t>(firstMissing(offset) - offset, 0);
}

std::int64_t ByteCache::heldBytes() const {
  std::int64_t total = 0;
  for (const auto& [index, block] : blocks_) total += std::ssize(block);
  return total;
}

// Counts from the start of the block that `offset` is in, since a block is filled from its start.
std::int64_t ByteCache::firstMissing(std::int64_t offset) const {
  std::int64_t missing = offset - offset % kBlockBytes;
  for (auto block = blocks_.find(offset / kBlockBytes);
       block != blocks_.end() && block->first * kBlockBytes == missing; ++block) {
    missing += std::ssize(block->second);
  }
  return missing;
}

// Half of the cache is for reading ahead, and the rest for going back. What fits is fetched whole.
std::int64_t ByteCache::window(Positions readers) const {
  return size_ && *size_ <= capacity_ ? kFar : capacity_ / 2 / std::ssize(readers);
}

std::optional<std::int64_t> ByteCache::wanted(Positions readers) const {
  if (access_ == Access::Forward) return wantedGoingForward(readers);
  const std::int64_t ahead = window(readers);
  std::optional<std::int64_t> leadAtCursor;
  std::optional<std::int64_t> neediest;
  std::int64_t leastLead = kFar;
  for (const std::int64_t position : readers) {
    const std::int64_t missing = firstMissing(position);
    if (isPastEnd(position) || isPastEnd(missing)) continue;
    const std::int64_t lead = std::max<std::int64_t>(missing - position, 0);
    if (missing >= cursor_ && (access_ == Access::Rewind || missing - cursor_ <= kShortHop)) {
      if (lead < ahead) leadAtCursor = std::min(lead, leadAtCursor.value_or(lead));
    } else if (lead < std::min(leastLead, ahead / 2)) {
      // Only below half, or two readers far apart would take turns for every block.
      leastLead = lead;
      neediest = missing;
    }
  }
  if (leadAtCursor && *leadAtCursor < std::max(kShortHop, kFairShare * leastLead)) return cursor_;
  if (neediest) return neediest;
  const std::int64_t hole = firstMissing(0);
  if (ahead == kFar && !isPastEnd(hole)) return hole;
  return std::nullopt;
}

std::optional<std::int64_t> ByteCache::wantedGoingForward(Positions readers) const {
  if (isPastEnd(cursor_)) return std::nullopt;
  if (window(readers) == kFar) return cursor_;
  const auto [slowest, fastest] = std::ranges::minmax(readers);
  // The slowest reader holds the others back only until they are about to run dry.
  const bool spare = cursor_ - slowest < capacity_ * 3 / 4;
  if (cursor_ - fastest < capacity_ / (spare ? 2 : 8)) return cursor_;
  return std::nullopt;
}

// How far a block is from being read. One behind a reader counts as further than any ahead.
std::int64_t ByteCache::uselessness(std::int64_t block, Positions readers) const {
  if (access_ == Access::Forward) return kFar - block;
  std::int64_t least = kFar;
  for (const std::int64_t position : readers) {
    const std::int64_t distance = block - position / kBlockBytes;
    const std::int64_t reach = window(readers) / kBlockBytes + 1;
    least = std::min(least, distance < 0 ? reach - distance : distance);
  }
  return least;
}

// A reader that opens late, as the pictures' may, needs the headers.
std::int64_t ByteCache::headBlocks() const { return capacity_ / 16 / kBlockBytes; }

void ByteCache::evict(Positions readers) {
  while ((std::ssize(blocks_) - 1) * kBlockBytes >= capacity_) {
    std::int64_t victim = 0;
    std::int64_t worst = -1;
    for (const auto& [index, block] : blocks_) {
      if (index < headBlocks() || index == (cursor_ - 1) / kBlockBytes) continue;
      if (const std::int64_t score = uselessness(index, readers); score > worst) {
        worst = score;
        victim = index;
      }
    }
    blocks_.erase(victim);
  }
}

}  // namespace playclock
