#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>

#include "core/cancel_token.h"
#include "decode/demuxer.h"

namespace playclock::video {

/// A source's video packets, read ahead of the decoder so that whole groups of pictures can be
/// passed over without decoding them. One pool thread at a time uses it.
class PacketBacklog {
 public:
  PacketBacklog(const std::shared_ptr<Source>& source, const CancelToken& cancel);

  [[nodiscard]] const Demuxer& demuxer() const { return demuxer_; }
  /// A timestamp of this stream as a time, within a range that is safe to add to.
  [[nodiscard]] std::optional<std::int64_t> toNanos(std::int64_t timestamp) const;

  /// Null at the end.
  PacketPtr pop();
  /// See `Demuxer::takeDamage`.
  bool takeDamage() { return demuxer_.takeDamage(); }
  /// How a packet from `pop` is coded. An advert in HLS may have another codec.
  [[nodiscard]] const AVCodecParameters& codingOf(const AVPacket& packet) const {
    return *codings_.at(packet.stream_index);
  }
  void seek(std::int64_t nanos);
  /// Drops the packets before the last key packet at or before `nanos`, and returns whether there
  /// were any. With `mayWait` false, it goes only as far as the source has bytes for.
  bool skipTo(std::int64_t nanos, bool mayWait);
  /// Reads on to `nanos` if that needs no waiting, in order to find the end early.
  void readAhead(std::int64_t nanos);

  /// Whether fewer than `count` packets are left. It reads that far.
  bool endsWithin(std::size_t count);

  /// The latest time, at or before `nanos`, at which a waiting packet is presented.
  [[nodiscard]] std::optional<std::int64_t> lastStartBy(std::int64_t nanos) const;
  /// Where the last picture ends, once the last packet has been read.
  [[nodiscard]] std::optional<std::int64_t> endNanos() const;
  /// How long a picture lasts if it does not say.
  [[nodiscard]] std::int64_t usualFrameNanos() const { return usualFrameNanos_; }
  /// A packet's or frame's `duration` as a time.
  [[nodiscard]] std::int64_t toDurationNanos(std::int64_t duration) const;

 private:
  bool readOne();
  [[nodiscard]] bool hasPassed(std::int64_t nanos) const;
  [[nodiscard]] bool isKeyBy(const AVPacket& packet, std::int64_t nanos) const;
  bool dropFirst(std::size_t count);

  CancelToken cancel_;
  Demuxer demuxer_;
  std::deque<PacketPtr> packets_;
  std::map<int, CodecParametersPtr> codings_;  // By stream, since the last seek.
  std::size_t bytes_ = 0;
  std::int64_t usualFrameNanos_;
  std::int64_t furthestNanos_ = 0;
  bool ended_ = false;
};

}  // namespace playclock::video
