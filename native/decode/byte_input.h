#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "decode/link_finder.h"
#include "source/source.h"

namespace playclock {

/// The most padding that is passed over in front of a container, or between two.
constexpr std::int64_t kMaxPaddingBytes = std::int64_t{16} << 20;

/// The bytes of one container: all of a reader's, or one link of a chain, less any padding in
/// front. Offsets count from `start`, unless they are called the reader's.
class ByteInput {
 public:
  explicit ByteInput(std::unique_ptr<ByteReader> reader) : reader_(std::move(reader)) {}

  [[nodiscard]] const ByteReader& reader() const { return *reader_; }
  /// The reader's offset at which the link begins, padding and all.
  [[nodiscard]] std::int64_t linkOffset() const { return linkOffset_; }
  /// What to add to an offset in the container to get the reader's.
  [[nodiscard]] std::int64_t start() const { return start_; }
  /// Turns to the link that begins at that offset of the reader.
  void restartAt(std::int64_t readerOffset);
  /// Before any `read`: leaves out the `count` bytes after the first `kept`. Once some have been
  /// kept, further calls must keep the same number, or leave them all out.
  void leaveOut(std::size_t kept, std::size_t count);

  /// The `count` bytes after the next `skip`, or as many as there are, without consuming any. They
  /// may run on into the next link.
  std::vector<std::uint8_t> peek(std::size_t skip, std::size_t count);
  /// The same for any offset of a seekable reader.
  std::vector<std::uint8_t> peekAt(std::int64_t readerOffset, std::size_t count);
  std::size_t read(std::span<std::uint8_t> into);
  void seek(std::int64_t offset);
  /// Throws what the reader would for a seek to that offset of its own, but stays where it is.
  void checkCanReach(std::int64_t readerOffset);
  [[nodiscard]] std::optional<std::int64_t> size() const;
  /// As `size`, but also where reading has come to the end or to the next link.
  [[nodiscard]] std::optional<std::int64_t> sizeFound() const;
  [[nodiscard]] bool wouldBlock() const;

  /// Makes `read` end at that offset of the reader. `nextLink` is where another begins, if known.
  void endAt(std::int64_t readerOffset, std::optional<std::int64_t> nextLink = std::nullopt);
  /// Makes `read` end where the finder, which takes the reader's offsets, sees the next link.
  void watchWith(std::optional<LinkFinder> finder) { finder_ = std::move(finder); }
  /// For a link that no demuxer will read: makes `findNextLink` look for a file of any kind.
  void watchForAnyLink();
  void headerIsRead();
  /// The reader's offset of the next link, if it has been seen.
  [[nodiscard]] std::optional<std::int64_t> nextLink() const {
    return foundLink_ ? foundLink_ : linkAfterEnd_;
  }
  /// As `nextLink`, but it reads on through what is left of this one. That may have to wait.
  std::optional<std::int64_t> findNextLink();

 private:
  [[nodiscard]] bool atEnd() const { return foundLink_ || (end_ && position_ >= *end_); }
  bool fetch(std::size_t count);
  std::size_t take(std::span<std::uint8_t> into);
  [[nodiscard]] bool wouldPause(std::size_t undecided) const;
  bool unjudgedBeginLink();
  std::size_t readWatched(std::span<std::uint8_t> into);

  std::unique_ptr<ByteReader> reader_;
  std::int64_t linkOffset_ = 0;
  std::int64_t start_ = 0;
  // So many bytes from offset 0 lie this much earlier in the reader, in front of padding.
  std::int64_t keptBytes_ = 0;
  std::int64_t paddingBytes_ = 0;

  // These are the reader's offsets, as if the kept bytes lay after the padding.
  std::int64_t position_ = 0;
  std::optional<std::int64_t> end_;
  std::optional<std::int64_t> linkAfterEnd_;
  std::optional<std::int64_t> foundLink_;  // A seek forgets it, as it may pass over another.
  std::optional<std::int64_t> readerEnd_;

  std::deque<std::uint8_t> fetched_;    // What the reader has given from `position_` on.
  std::size_t undecided_ = 0;           // So many of them may begin the next link.
  std::vector<std::uint8_t> unjudged_;  // The last that were given out, which may too.
  std::optional<LinkFinder> finder_;
};

}  // namespace playclock
