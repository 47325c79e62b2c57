#pragma once

#include "source/feed.h"

namespace playclock {

/// One position in a feed. It is a user of the feed from birth, and reads once it has joined a
/// stream. Its fields are guarded by the feed's lock.
class Feed::Reader final : public ByteReader {
 public:
  Reader(std::shared_ptr<Feed> feed, CancelToken cancel);
  ~Reader() override;
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  /// Call with the feed's lock held.
  void join(Stream& stream, const Description& description);
  [[nodiscard]] std::int64_t position() const { return position_; }
  /// Whether it is inside a wait that only the supplier can end.
  [[nodiscard]] bool starving() const { return reading_ && !canProceed(); }

  std::size_t read(std::span<std::uint8_t> into) override;
  void seek(std::int64_t offset) override;
  [[nodiscard]] std::optional<std::int64_t> size() const override { return description_.size; }
  [[nodiscard]] bool seekable() const override { return description_.access == Access::Random; }
  [[nodiscard]] bool rewindable() const override { return description_.access == Access::Rewind; }
  [[nodiscard]] bool wouldBlock() const override;
  [[nodiscard]] bool mayPause() const override { return !seekable(); }
  [[nodiscard]] std::optional<RawPcmFormat> rawFormat() const override {
    return description_.rawFormat;
  }
  [[nodiscard]] bool live() const override { return description_.live; }
  [[nodiscard]] std::optional<std::int64_t> durationNanos() const override {
    return description_.durationNanos;
  }
  [[nodiscard]] bool seeksByTime() const override { return description_.seeksByTime; }
  void notePacket(std::int64_t offset, std::int64_t mediaNanos) const override {
    feed_->titles_.reach(offset + skipped_, mediaNanos);
  }
  void noteTitle(const std::string& title, std::int64_t mediaNanos) const override {
    feed_->titles_.addTag(title, mediaNanos);
  }

 private:
  [[nodiscard]] bool canProceed() const;
  void passOverLostBytes();
  void moveTo(std::int64_t position);

  std::shared_ptr<Feed> feed_;
  CancelToken cancel_;
  Description description_;
  Stream* stream_ = nullptr;
  std::int64_t position_ = 0;
  std::int64_t skipped_ = 0;  // Live bytes passed over, by which its caller's offsets lag.
  bool reading_ = false;
};

}  // namespace playclock
