#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "decode/ogg_links.h"
#include "source/source.h"

namespace playclock {

/// The bytes of one container: all of a reader's, or one link of a chained Ogg stream. Offsets
/// count from the container's `start`.
class ByteInput {
 public:
  explicit ByteInput(std::unique_ptr<ByteReader> reader) : reader_(std::move(reader)) {}

  [[nodiscard]] const ByteReader& reader() const { return *reader_; }
  [[nodiscard]] std::int64_t start() const { return start_; }
  /// Turns to the container that begins at that offset of the reader.
  void restartAt(std::int64_t start);

  /// The `count` bytes after the next `skip`, or as many as there are, without consuming any.
  std::vector<std::uint8_t> peek(std::size_t skip, std::size_t count);
  std::size_t read(std::span<std::uint8_t> into);
  void seek(std::int64_t offset);
  /// Throws what the reader would for a seek to that offset of its own, but stays where it is.
  void checkCanReach(std::int64_t readerOffset);
  [[nodiscard]] std::optional<std::int64_t> size() const;
  [[nodiscard]] bool wouldBlock() const { return fetched_.empty() && reader_->wouldBlock(); }

  /// Makes `read` end where the next Ogg link begins.
  void stopAtNextLink() { linkFinder_.emplace(); }
  /// Where `read` stopped, as an offset of the reader, if another link begins there.
  [[nodiscard]] std::optional<std::int64_t> nextLink() const { return nextLink_; }
  /// See the function of this name in ogg_links.h.
  bool looksChained(int places);

 private:
  std::size_t take(std::span<std::uint8_t> into);

  std::unique_ptr<ByteReader> reader_;
  std::int64_t start_ = 0;
  std::int64_t position_ = 0;         // In the reader's offsets.
  std::deque<std::uint8_t> fetched_;  // What the reader has given from `position_` on.
  std::optional<OggLinkFinder> linkFinder_;
  std::optional<std::int64_t> nextLink_;
};

}  // namespace playclock
