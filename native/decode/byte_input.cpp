#include "decode/byte_input.h"

#include <algorithm>

namespace playclock {

void ByteInput::restartAt(std::int64_t start) {
  seek(start - start_);
  start_ = start;
  linkFinder_.reset();
}

std::vector<std::uint8_t> ByteInput::peek(std::size_t skip, std::size_t count) {
  constexpr std::size_t kMaxBlockBytes = std::size_t{1} << 16;
  std::vector<std::uint8_t> block;
  while (fetched_.size() < skip + count) {
    block.resize(std::min(skip + count - fetched_.size(), kMaxBlockBytes));
    const std::size_t got = reader_->read(block);
    if (got == 0) break;
    fetched_.insert(fetched_.end(), block.data(), block.data() + got);
  }
  const auto at = [&](std::size_t index) {
    return fetched_.begin() + static_cast<std::ptrdiff_t>(std::min(index, fetched_.size()));
  };
  return {at(skip), at(skip + count)};
}

std::size_t ByteInput::take(std::span<std::uint8_t> into) {
  if (fetched_.empty()) return reader_->read(into);
  const auto count = std::min(std::ssize(into), std::ssize(fetched_));
  std::copy_n(fetched_.begin(), count, into.begin());
  fetched_.erase(fetched_.begin(), fetched_.begin() + count);
  return static_cast<std::size_t>(count);
}

std::size_t ByteInput::read(std::span<std::uint8_t> into) {
  if (nextLink_) return 0;
  const std::int64_t from = position_;
  const std::size_t count = take(into);
  position_ += static_cast<std::int64_t>(count);
  if (!linkFinder_) return count;

  nextLink_ = linkFinder_->scan(into.first(count), from);
  if (!nextLink_) return count;
  // Keep what belongs to the next link, because a live source cannot give it again.
  const auto rest = linkFinder_->bytesFrom(*nextLink_);
  fetched_.insert(fetched_.begin(), rest.begin(), rest.end());
  position_ = *nextLink_;
  return static_cast<std::size_t>(std::max<std::int64_t>(position_ - from, 0));
}

void ByteInput::seek(std::int64_t offset) {
  const std::int64_t target = start_ + offset;
  if (target != position_) {
    reader_->seek(target);
    fetched_.clear();
    position_ = target;
  }
  nextLink_.reset();
}

void ByteInput::checkCanReach(std::int64_t readerOffset) {
  reader_->seek(readerOffset);
  reader_->seek(position_ + std::ssize(fetched_));
}

std::optional<std::int64_t> ByteInput::size() const {
  const auto whole = reader_->size();
  return whole ? std::optional(*whole - start_) : std::nullopt;
}

bool ByteInput::looksChained(int places) {
  const bool chained = playclock::looksChained(*reader_, places);
  reader_->seek(position_ + std::ssize(fetched_));
  return chained;
}

}  // namespace playclock
