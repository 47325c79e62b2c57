#pragma once

#include <cstdint>
#include <optional>

#include "decode/ffmpeg.h"

namespace playclock {

/// PCM in a WAV whose samples have fewer valid bits than their containers. FFmpeg picks its decoder
/// by the valid bits, and so reads the wrong bytes.
class PaddedPcm {
 public:
  /// Gives the stream the codec of its containers. Returns an object only if its packets must pass
  /// through `align` too.
  static std::optional<PaddedPcm> correct(AVStream& stream, bool isExtensible);

  /// Makes the samples full-scale integers. A plain header that says "24 bits in 4 bytes" has three
  /// meanings, which only the samples can tell apart.
  void align(AVPacket& packet);

 private:
  enum class Packing : std::uint8_t {
    High,   ///< As the format's specification has it.
    Low,    ///< As ALSA's arecord writes S24_LE.
    Float,  ///< As Cool Edit writes "24.0".
  };

  static std::optional<Packing> classify(std::span<const std::uint8_t> bytes);

  std::optional<Packing> packing_;
};

}  // namespace playclock
