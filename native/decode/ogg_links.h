#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "source/source.h"

// An Ogg file or radio stream may be a chain of complete streams, its links. FFmpeg follows some
// chains when it reads straight on, but not a change of codec, and cannot seek in any. So we show
// it one link at a time, for which we need only see where pages begin.
namespace playclock {

/// Watches the bytes of one link go by for the first page of the next.
class OggLinkFinder {
 public:
  /// A link that began this many bytes ago may not have been found yet.
  static constexpr std::size_t kLookBack = 13;

  /// Returns the offset of the next link if `bytes`, which are at `offset`, reveal it.
  std::optional<std::int64_t> scan(std::span<const std::uint8_t> bytes, std::int64_t offset);
  /// Everything up to the end of the last `scan`, from `offset`, which that scan returned.
  [[nodiscard]] std::span<const std::uint8_t> bytesFrom(std::int64_t offset) const;

 private:
  std::vector<std::uint8_t> window_;
  std::int64_t windowOffset_ = 0;
  // A link has a first page for each of its streams, all ahead of its other pages.
  std::optional<std::int64_t> firstOrdinaryPage_;
};

/// Looks at a page in each of `places` spread over a file of one stream, the last at its end, for
/// signs that it has several links. It moves the reader.
bool looksChained(ByteReader& reader, int places);

}  // namespace playclock
