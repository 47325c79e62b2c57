#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "decode/byte_input.h"

namespace playclock {

/// The first frame of an MP3, where it describes the rest.
struct XingFrame {
  std::int64_t frames = 0;   ///< All that the packets hold, or 0 if it does not say.
  std::int64_t padding = 0;  ///< How many of them the encoder added at the end.
};

/// What a container's first bytes say that FFmpeg does not pass on.
struct FileHeader {
  /// The offset at which the sound's bytes end, or else the whole file's. It is absent where the
  /// writer did not know, and left a placeholder.
  std::optional<std::int64_t> end;
  std::optional<XingFrame> xing;
  /// A WAV that tells its samples' valid bits from the size of their containers.
  bool isExtensibleWave = false;
  /// A WAV that is big-endian throughout, which begins with RIFX.
  bool isBigEndianWave = false;
  /// An ASF under rights management.
  bool isEncrypted = false;
};

/// For a container of the demuxer so called, which begins after `skip` bytes. It consumes nothing,
/// and waits only for bytes of the header.
FileHeader peekFileHeader(ByteInput& input, std::size_t skip, std::string_view demuxer);

}  // namespace playclock
