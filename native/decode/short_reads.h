#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// FFmpeg reads MP3 and PCM in packets of a fixed size, and would sit on the end of a sentence
/// until a stream that has paused fills the packet. This cuts such a read short, between two blocks
/// of samples. Offsets are those of the `ByteInput`.
class ShortReads {
 public:
  /// For a WAV that has not been read yet, since FFmpeg reads 64 KiB past its header. It waits for
  /// the header and the first samples, and consumes nothing.
  static std::optional<ShortReads> beforeHeader(ByteInput& input);
  /// For the other formats whose packets may have any length.
  static std::optional<ShortReads> afterHeader(const AVFormatContext& context);

  /// Says that FFmpeg begins a packet at `offset`. Reads wait until there is something in it.
  void beginPacket(std::int64_t offset);
  /// As `ByteInput::read`, for the bytes at `offset`. Gives nothing where the read is cut short.
  std::optional<std::size_t> read(ByteInput& input, std::int64_t offset,
                                  std::span<std::uint8_t> into);
  /// Call it when the input has moved.
  void forget() { held_.clear(); }

 private:
  static constexpr std::int64_t kOpenEnd = std::numeric_limits<std::int64_t>::max();

  ShortReads(std::int64_t dataOffset, std::int64_t dataEnd, int blockBytes)
      : dataOffset_(dataOffset), dataEnd_(dataEnd), blockBytes_(blockBytes) {}

  /// How far `offset` is into a block.
  [[nodiscard]] std::int64_t intoBlock(std::int64_t offset) const;
  [[nodiscard]] bool mayCutAt(std::int64_t offset) const;

  std::int64_t dataOffset_;
  std::int64_t dataEnd_;
  int blockBytes_;
  std::optional<std::int64_t> packetOffset_;  // Empty while the header is being read.
  std::vector<std::uint8_t> held_;            // Taken from the input, and not yet passed on.
};

}  // namespace playclock
