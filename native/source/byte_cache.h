#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

namespace playclock {

/// Where the supplier of a byte stream can go.
enum class Access : std::uint8_t {
  Random,   ///< Anywhere, at little cost.
  Rewind,   ///< Back to the start, and from there only forward.
  Forward,  ///< Nowhere: a byte that is dropped is lost.
};

/// A bounded part of one byte stream. Given where its readers are, it decides what to fetch next
/// and what to drop. It has no lock of its own.
class ByteCache {
 public:
  static constexpr std::int64_t kBlockBytes = std::int64_t{64} * 1024;
  static constexpr std::int64_t kMinCapacity = 16 * kBlockBytes;
  /// The offsets of the readers. Never empty.
  using Positions = std::span<const std::int64_t>;

  ByteCache(std::int64_t capacity, Access access, std::optional<std::int64_t> size);

  /// Copies what is held at `offset`, which may be nothing.
  [[nodiscard]] std::size_t copy(std::int64_t offset, std::span<std::uint8_t> into) const;
  void store(std::int64_t offset, std::span<const std::uint8_t> bytes, Positions readers);
  /// Says that the stream has no byte at `offset`.
  void finish(std::int64_t offset);
  /// Drops everything but the headers at the start.
  void keepOnlyHead();

  /// The offset to fetch next, or nothing if the readers have enough.
  [[nodiscard]] std::optional<std::int64_t> wanted(Positions readers) const;
  [[nodiscard]] bool holds(std::int64_t offset) const;
  [[nodiscard]] bool isPastEnd(std::int64_t offset) const { return size_ && offset >= *size_; }
  /// True if the byte was dropped and cannot be fetched again.
  [[nodiscard]] bool isLost(std::int64_t offset) const;
  /// How many bytes can be read from `offset` without waiting.
  [[nodiscard]] std::int64_t lead(std::int64_t offset) const;
  [[nodiscard]] std::int64_t heldBytes() const;

 private:
  [[nodiscard]] std::int64_t firstMissing(std::int64_t offset) const;
  [[nodiscard]] std::int64_t window(Positions readers) const;
  [[nodiscard]] std::optional<std::int64_t> wantedGoingForward(Positions readers) const;
  [[nodiscard]] std::int64_t uselessness(std::int64_t block, Positions readers) const;
  [[nodiscard]] std::int64_t headBlocks() const;
  void evict(Positions readers);

  std::int64_t capacity_;
  Access access_;
  std::optional<std::int64_t> size_;
  std::int64_t cursor_ = 0;  // Just past the last byte stored: where fetching on costs nothing.
  // By offset / kBlockBytes. Each holds the first bytes of its range, with no holes.
  std::map<std::int64_t, std::vector<std::uint8_t>> blocks_;
};

}  // namespace playclock
