#pragma once

#include <cstdint>
#include <optional>

#include "decode/packet_reader.h"

namespace playclock {

/// Reads a stream's packets, and finds the key packet for a time: by the container's index, or
/// else by one that it builds as it reads.
class KeyPackets {
 public:
  KeyPackets(PacketReader& reader, StreamKind kind);

  bool read(AVPacket& packet);
  /// Goes to a key packet presented at or before `mediaNanos`, or else to the first packet.
  void seek(std::int64_t mediaNanos);
  /// Reads to the end, and returns the media time at which the last picture ends.
  std::int64_t findEnd();

 private:
  [[nodiscard]] std::optional<std::int64_t> timeOf(const AVPacket& packet) const;
  bool jump(std::int64_t mediaNanos);
  void scanTo(std::int64_t mediaNanos);
  void returnTo(std::int64_t mediaNanos);

  PacketReader& reader_;
  SeekIndex unshared_;
  SeekIndex& index_;
  bool counted_ = true;  // Every packet before the next has been seen, so jumps are allowed for.
  std::optional<std::int64_t> lastNanos_;
};

}  // namespace playclock
