#include "decode/ogg_links.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <cstring>
#include <string_view>

namespace playclock {
namespace {

constexpr std::string_view kCapture{"OggS\0", 5};
constexpr std::size_t kFlagsAt = 5;
constexpr std::size_t kGranuleAt = 6;
constexpr std::size_t kSerialAt = 14;
constexpr std::size_t kSequenceAt = 18;
constexpr std::size_t kHeaderBytes = 27;
constexpr std::uint8_t kFirstPageFlag = 2;
constexpr std::int64_t kMaxPageBytes = 65'307;

/// The index of the first page from `from` of which `needed` bytes are there, or the size.
std::size_t findPage(std::span<const std::uint8_t> bytes, std::size_t from, std::size_t needed) {
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  const std::size_t at = text.find(kCapture, from);
  return at == std::string_view::npos || at + needed > bytes.size() ? bytes.size() : at;
}

struct PageId {
  std::uint32_t serial;
  std::uint32_t sequence;
};

std::vector<PageId> pagesIn(ByteReader& reader, std::int64_t offset, std::int64_t length) {
  std::vector<std::uint8_t> bytes(static_cast<std::size_t>(length));
  reader.seek(offset);
  std::size_t filled = 0;
  while (filled < bytes.size()) {
    const std::size_t count = reader.read(std::span(bytes).subspan(filled));
    if (count == 0) break;
    filled += count;
  }
  bytes.resize(filled);
  std::vector<PageId> pages;
  for (std::size_t at = findPage(bytes, 0, kHeaderBytes); at < bytes.size();
       at = findPage(bytes, at + 1, kHeaderBytes)) {
    pages.push_back({AV_RL32(&bytes[at + kSerialAt]), AV_RL32(&bytes[at + kSequenceAt])});
  }
  return pages;
}

}  // namespace

std::optional<std::int64_t> OggLinkFinder::scan(std::span<const std::uint8_t> bytes,
                                                std::int64_t offset) {
  const bool follows = windowOffset_ + std::ssize(window_) == offset;
  const std::size_t kept = follows ? std::min(window_.size(), kLookBack) : 0;
  window_.erase(window_.begin(), window_.end() - static_cast<std::ptrdiff_t>(kept));
  window_.insert(window_.end(), bytes.begin(), bytes.end());
  windowOffset_ = offset - static_cast<std::int64_t>(kept);

  for (std::size_t at = findPage(window_, 0, kLookBack + 1); at < window_.size();
       at = findPage(window_, at + 1, kLookBack + 1)) {
    const std::int64_t page = windowOffset_ + static_cast<std::int64_t>(at);
    if (window_[at + kFlagsAt] != kFirstPageFlag || AV_RL64(&window_[at + kGranuleAt]) != 0) {
      firstOrdinaryPage_ = std::min(page, firstOrdinaryPage_.value_or(page));
    } else if (firstOrdinaryPage_ && page > *firstOrdinaryPage_) {
      return page;
    }
  }
  return std::nullopt;
}

std::span<const std::uint8_t> OggLinkFinder::bytesFrom(std::int64_t offset) const {
  return std::span(window_).subspan(static_cast<std::size_t>(offset - windowOffset_));
}

bool looksChained(ByteReader& reader, int places) {
  const std::int64_t size = reader.size().value_or(0);
  std::optional<PageId> previous;
  std::int64_t seenUpTo = 0;
  for (int place = 0; place <= places; ++place) {
    // Links may share a serial number, but then their page numbers start again.
    const std::int64_t end =
        place == 0 ? std::int64_t{kHeaderBytes} : size - size / places * (places - place);
    const std::int64_t from = std::max(seenUpTo, end - kMaxPageBytes);
    if (end <= from) continue;
    for (const PageId& page : pagesIn(reader, from, end - from)) {
      if (previous && (page.serial != previous->serial || page.sequence < previous->sequence)) {
        return true;
      }
      previous = page;
    }
    seenUpTo = end;
  }
  return false;
}

}  // namespace playclock
