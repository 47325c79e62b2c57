#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace playclock {

using Bytes = std::vector<std::uint8_t>;

inline std::string_view asText(std::span<const std::uint8_t> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

inline bool beginsWith(std::span<const std::uint8_t> bytes, std::string_view text) {
  return asText(bytes).starts_with(text);
}

/// Reads the fields of a header in order. Past the end it gives zeros, and notes that it overran.
/// The bytes must outlive it.
class ByteCursor {
 public:
  explicit ByteCursor(std::span<const std::uint8_t> bytes, std::endian order = std::endian::big)
      : rest_(bytes), order_(order) {}

  [[nodiscard]] std::span<const std::uint8_t> rest() const { return rest_; }
  [[nodiscard]] bool overran() const { return overran_; }

  /// The next `count` bytes, or as many as there are.
  std::span<const std::uint8_t> take(std::uint64_t count) {
    overran_ = overran_ || count > rest_.size();
    const auto taken = rest_.first(std::min<std::uint64_t>(count, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }
  void skip(std::uint64_t count) { take(count); }
  ByteCursor part(std::uint64_t count) { return ByteCursor(take(count), order_); }
  std::string_view text(std::uint64_t count) { return asText(take(count)); }

  /// An unsigned number of `size` bytes.
  std::uint64_t number(int size) {
    const auto bytes = take(size);
    if (std::ssize(bytes) < size) return 0;
    std::uint64_t value = 0;
    for (int i = 0; i < size; ++i) {
      value = value << 8 | bytes[order_ == std::endian::big ? i : size - 1 - i];
    }
    return value;
  }
  /// As `number`, but no more than an int holds.
  int clamped(int size) {
    return static_cast<int>(std::min<std::uint64_t>(number(size), INT32_MAX));
  }

 private:
  std::span<const std::uint8_t> rest_;
  std::endian order_;
  bool overran_ = false;
};

}  // namespace playclock
