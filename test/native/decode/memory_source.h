#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <string_view>
#include <vector>

#include "core/error.h"
#include "core/units.h"
#include "source/source.h"

namespace playclock::test {

using Bytes = std::vector<std::uint8_t>;

/// Bytes in memory that can behave like any kind of source.
struct MemorySource final : Source {
  static constexpr std::size_t kAll = std::numeric_limits<std::size_t>::max();

  Bytes bytes;
  std::size_t maxRead = kAll;
  /// Reading from here on would block, and fails as a lost connection does.
  std::size_t available = kAll;
  bool seekable = true;
  /// How far back it can go even if it is not `seekable`.
  std::size_t held = 0;
  bool live = false;
  /// With `raw`: it gives excerpts that begin on whole seconds.
  bool seeksByTime = false;
  std::optional<RawPcmFormat> raw;
  std::size_t bytesRead = 0;

  class Reader final : public ByteReader {
   public:
    Reader(MemorySource& source, std::size_t start) : source_(source), start_(start), at_(start) {}

    std::size_t read(std::span<std::uint8_t> into) override {
      if (wouldBlock()) throw Error(ErrorKind::Connection, "The connection was lost");
      const std::size_t end = std::min(source_.bytes.size(), source_.available);
      if (at_ >= end) return 0;
      const std::size_t count = std::min({into.size(), end - at_, source_.maxRead});
      std::copy_n(&source_.bytes[at_], count, into.begin());
      at_ += count;
      source_.bytesRead += count;
      return count;
    }
    void seek(std::int64_t offset) override {
      const std::size_t target = start_ + static_cast<std::size_t>(offset);
      if (!seekable() && at_ - std::min(target, at_) > source_.held)
        throw Error(ErrorKind::Unsupported, "It cannot go back");
      at_ = target;
    }
    [[nodiscard]] std::optional<std::int64_t> size() const override {
      return seekable() ? std::optional(std::ssize(source_.bytes)) : std::nullopt;
    }
    [[nodiscard]] bool seekable() const override { return source_.seekable; }
    [[nodiscard]] bool wouldBlock() const override { return at_ >= source_.available; }
    [[nodiscard]] std::optional<RawPcmFormat> rawFormat() const override { return source_.raw; }
    [[nodiscard]] bool live() const override { return source_.live; }
    [[nodiscard]] bool seeksByTime() const override { return source_.seeksByTime; }

   private:
    MemorySource& source_;
    std::size_t start_;
    std::size_t at_;
  };

  std::unique_ptr<ByteReader> open(const CancelToken& /*cancel*/) override {
    return std::make_unique<Reader>(*this, 0);
  }
  std::optional<Excerpt> openAt(std::int64_t mediaNanos, const CancelToken& /*cancel*/) override {
    if (!seeksByTime || !raw) return std::nullopt;
    const std::int64_t seconds = mediaNanos / kNanosPerSecond;
    const auto start = static_cast<std::size_t>(seconds * raw->sampleRate * raw->channels * 2);
    return Excerpt{std::make_unique<Reader>(*this, start), seconds * kNanosPerSecond};
  }
  [[nodiscard]] std::string name() const override { return "memory"; }
  [[nodiscard]] bool isLocal() const override { return false; }
};

inline void append(Bytes& bytes, std::string_view text) {
  bytes.insert(bytes.end(), text.begin(), text.end());
}

/// Little-endian.
inline void append(Bytes& bytes, std::uint64_t value, int width) {
  for (int i = 0; i < width; ++i) bytes.push_back(static_cast<std::uint8_t>(value >> 8 * i));
}

}  // namespace playclock::test
