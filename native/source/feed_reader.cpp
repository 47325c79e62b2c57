#include "source/feed_reader.h"

#include <algorithm>

namespace playclock {
namespace {

// Small reads keep a live reader's position close to what is being decoded. The measurement of
// delay goes by that position.
constexpr std::size_t kLiveReadBytes = 2048;

}  // namespace

Feed::Reader::Reader(std::shared_ptr<Feed> feed, CancelToken cancel)
    : feed_(std::move(feed)), cancel_(std::move(cancel)) {
  const std::lock_guard lock(feed_->mutex_);
  ++feed_->users_;
}

Feed::Reader::~Reader() {
  const std::lock_guard lock(feed_->mutex_);
  --feed_->users_;
  if (stream_ != nullptr) {
    std::erase(stream_->readers, this);
    stream_->lastPosition = position_;
  }
  feed_->wakeSupplier_();
}

void Feed::Reader::join(Stream& stream, const Description& description) {
  stream_ = &stream;
  description_ = description;
  if (stream.id != 0) description_.size.reset();
  stream.readers.push_back(this);
  feed_->wakeSupplier_();
}

std::size_t Feed::Reader::read(std::span<std::uint8_t> into) {
  if (description_.live) into = into.first(std::min(into.size(), kLiveReadBytes));
  for (;;) {
    cancel_.throwIfCancelled();
    {
      const std::lock_guard lock(feed_->mutex_);
      if (feed_->closed_ && feed_->error_) throw Error(*feed_->error_);
      if (stream_->cache.isLost(position_)) passOverLostBytes();
      reading_ = !canProceed();
      if (!reading_) {
        const std::size_t count = stream_->cache.copy(position_, into);
        moveTo(position_ + static_cast<std::int64_t>(count));
        return count;
      }
    }
    feed_->await(cancel_, [this] { return canProceed(); });
  }
}

void Feed::Reader::seek(std::int64_t offset) {
  const std::lock_guard lock(feed_->mutex_);
  moveTo(std::max<std::int64_t>(offset, 0) + skipped_);
  if (stream_->cache.isLost(position_)) passOverLostBytes();
}

bool Feed::Reader::wouldBlock() const {
  const std::lock_guard lock(feed_->mutex_);
  return !canProceed();
}

bool Feed::Reader::canProceed() const {
  const ByteCache& cache = stream_->cache;
  return cache.holds(position_) || cache.isPastEnd(position_) || cache.isLost(position_);
}

// A reader that comes late to a broadcast has read the headers, and now joins the others.
void Feed::Reader::passOverLostBytes() {
  if (!description_.live) {
    throw Error(ErrorKind::Unsupported, "Cannot go back in " + feed_->name_ +
                                            ": it cannot seek, and that part has left the cache");
  }
  std::int64_t target = std::max(std::ranges::max(stream_->positions()), stream_->lastPosition);
  while (stream_->cache.isLost(target)) {
    target += ByteCache::kBlockBytes - target % ByteCache::kBlockBytes;
  }
  skipped_ += target - position_;
  moveTo(target);
}

void Feed::Reader::moveTo(std::int64_t position) {
  const bool newBlock = position / ByteCache::kBlockBytes != position_ / ByteCache::kBlockBytes;
  position_ = position;
  if (newBlock && feed_->supplierIdle_ && stream_->cache.wanted(stream_->positions())) {
    feed_->supplierIdle_ = false;
    feed_->wakeSupplier_();
  }
}

}  // namespace playclock
