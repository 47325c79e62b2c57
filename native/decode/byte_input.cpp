#include "decode/byte_input.h"

#include <algorithm>
#include <array>
#include <utility>

#include "decode/limits.h"

namespace playclock {

void ByteInput::restartAt(std::int64_t readerOffset) {
  if (position_ < start_ + keptBytes_) seek(keptBytes_);
  keptBytes_ = paddingBytes_ = 0;
  seek(readerOffset - start_);
  linkOffset_ = start_ = readerOffset;
  end_.reset();
  linkAfterEnd_.reset();
  finder_.reset();
}

void ByteInput::leaveOut(std::size_t kept, std::size_t count) {
  fetch(kept + count);
  kept = std::min(kept, fetched_.size());
  const auto dropped = static_cast<std::ptrdiff_t>(std::min(count, fetched_.size() - kept));
  const auto from = fetched_.begin() + static_cast<std::ptrdiff_t>(kept);
  fetched_.erase(from, from + dropped);
  start_ += dropped;
  position_ += dropped;
  if (dropped == 0) return;
  keptBytes_ = static_cast<std::int64_t>(kept);
  paddingBytes_ = kept == 0 ? 0 : paddingBytes_ + dropped;
}

// Returns false if the reader ends before `fetched_` holds that many.
bool ByteInput::fetch(std::size_t count) {
  constexpr std::size_t kMaxBlockBytes = std::size_t{1} << 16;
  std::vector<std::uint8_t> block;
  while (fetched_.size() < count) {
    block.resize(std::min(count - fetched_.size(), kMaxBlockBytes));
    const std::size_t got = reader_->read(block);
    if (got == 0) {
      readerEnd_ = position_ + std::ssize(fetched_);
      return false;
    }
    fetched_.insert(fetched_.end(), block.data(), block.data() + got);
  }
  return true;
}

std::vector<std::uint8_t> ByteInput::peek(std::size_t skip, std::size_t count) {
  fetch(skip + count);
  const auto at = [&](std::size_t index) {
    return fetched_.begin() + static_cast<std::ptrdiff_t>(std::min(index, fetched_.size()));
  };
  return {at(skip), at(skip + count)};
}

std::vector<std::uint8_t> ByteInput::peekAt(std::int64_t readerOffset, std::size_t count) {
  std::vector<std::uint8_t> bytes(count);
  reader_->seek(readerOffset);
  std::size_t filled = 0;
  while (filled < count) {
    const std::size_t got = reader_->read(std::span(bytes).subspan(filled));
    if (got == 0) break;
    filled += got;
  }
  bytes.resize(filled);
  reader_->seek(position_ + std::ssize(fetched_));
  return bytes;
}

std::size_t ByteInput::take(std::span<std::uint8_t> into) {
  if (fetched_.empty()) {
    const std::size_t got = reader_->read(into);
    if (got == 0) readerEnd_ = position_;
    return got;
  }
  const auto count = std::min(std::ssize(into), std::ssize(fetched_));
  std::copy_n(fetched_.begin(), count, into.begin());
  fetched_.erase(fetched_.begin(), fetched_.begin() + count);
  return static_cast<std::size_t>(count);
}

bool ByteInput::wouldPause(std::size_t undecided) const {
  return fetched_.size() <= undecided && reader_->wouldBlock();
}

// Takes them back if they do.
bool ByteInput::unjudgedBeginLink() {
  std::vector<std::uint8_t> given = std::exchange(unjudged_, {});
  for (std::size_t count = 1; finder_ && !given.empty(); ++count) {
    std::vector<std::uint8_t> bytes = peek(0, count);
    const bool last = bytes.size() < count;
    bytes.insert(bytes.begin(), given.begin(), given.end());
    const LinkFinder::Verdict verdict = finder_->scan(bytes, position_ - std::ssize(given), last);
    given.erase(given.begin(),
                given.begin() + static_cast<std::ptrdiff_t>(std::min(verdict.clear, given.size())));
    if (!verdict.ends || given.empty()) continue;
    fetched_.insert(fetched_.begin(), given.begin(), given.end());
    foundLink_ = position_ -= std::ssize(given);
    return true;
  }
  return false;
}

// What is not given out stays in `fetched_`, because a live source cannot give it again.
std::size_t ByteInput::readWatched(std::span<std::uint8_t> into) {
  undecided_ = 0;
  if (!unjudged_.empty() && unjudgedBeginLink()) return 0;
  const std::size_t taken = take(into);
  if (taken == 0 || !finder_) return taken;
  LinkFinder::Verdict verdict = finder_->scan(into.first(taken), position_, false);
  fetched_.insert(fetched_.begin(), into.data() + verdict.clear, into.data() + taken);
  if (verdict.clear == 0 && !verdict.ends && finder_->canSpare(taken, position_) &&
      wouldPause(taken)) {
    unjudged_.assign(into.data(), into.data() + taken);
    return take(into.first(taken));
  }
  // The very first bytes may begin the next link, and only more of them can tell.
  for (std::size_t count = taken + 1; verdict.clear == 0 && !verdict.ends; ++count) {
    const auto more = peek(0, count);
    verdict = finder_->scan(more, position_, more.size() < count);
    if (verdict.clear > 0) {
      const std::size_t clear = std::min(verdict.clear, into.size());
      return take(into.first(clear));
    }
  }
  if (verdict.ends) {
    foundLink_ = position_ + static_cast<std::int64_t>(verdict.clear);
  } else if (taken - verdict.clear < kMaxSignatureBytes) {
    undecided_ = taken - verdict.clear;
  }
  return verdict.clear;
}

std::size_t ByteInput::read(std::span<std::uint8_t> into) {
  if (atEnd()) return 0;
  if (end_) into = into.first(std::min(into.size(), static_cast<std::size_t>(*end_ - position_)));
  const std::size_t count = readWatched(into);
  position_ += static_cast<std::int64_t>(count);
  return count;
}

void ByteInput::seek(std::int64_t offset) {
  const std::int64_t target = start_ + offset;
  if (target >= position_ && target <= position_ + std::ssize(fetched_)) {
    fetched_.erase(fetched_.begin(), fetched_.begin() + (target - position_));
  } else {
    const bool kept = offset >= 0 && offset < keptBytes_;
    const auto front =
        kept ? peekAt(target - paddingBytes_, static_cast<std::size_t>(keptBytes_ - offset))
             : std::vector<std::uint8_t>();
    reader_->seek(target + std::ssize(front));
    fetched_.assign(front.begin(), front.end());
  }
  position_ = target;
  undecided_ = 0;
  unjudged_.clear();
  foundLink_.reset();
}

void ByteInput::checkCanReach(std::int64_t readerOffset) {
  reader_->seek(readerOffset);
  reader_->seek(position_ + std::ssize(fetched_));
}

std::optional<std::int64_t> ByteInput::size() const {
  const auto whole = reader_->size();
  if (!whole) return std::nullopt;
  return std::min(*whole, end_.value_or(*whole)) - start_;
}

std::optional<std::int64_t> ByteInput::sizeFound() const {
  if (foundLink_) return *foundLink_ - start_;
  if (reader_->size() || !readerEnd_) return size();
  return *readerEnd_ - start_;
}

bool ByteInput::wouldBlock() const { return wouldPause(undecided_); }

void ByteInput::endAt(std::int64_t readerOffset, std::optional<std::int64_t> nextLink) {
  end_ = readerOffset;
  if (nextLink) linkAfterEnd_ = nextLink;
}

void ByteInput::watchForAnyLink() {
  if (!finder_) finder_.emplace(start_ + keptBytes_, std::nullopt, fileSignatures());
}

void ByteInput::headerIsRead() {
  if (finder_) finder_->headerIsRead();
}

std::optional<std::int64_t> ByteInput::findNextLink() {
  // What follows a seekable link's stated end has been looked at already.
  const bool pastStatedEnd = end_ && !reader_->seekable();
  if (nextLink() || (!finder_ && !pastStatedEnd)) return nextLink();
  std::array<std::uint8_t, 4'096> skipped{};
  const auto skipOn = [&](std::int64_t limit) {
    while (position_ < limit && read(skipped) > 0) continue;
  };
  headerIsRead();
  skipOn(reader_->size().value_or(position_ + limits::kMaxHeaderBytes));
  if (foundLink_ || !pastStatedEnd) return foundLink_;

  end_.reset();
  finder_.emplace(position_ - 1, std::nullopt, fileSignatures());
  headerIsRead();
  skipOn(position_ + kMaxPaddingBytes);
  return foundLink_;
}

}  // namespace playclock
