#pragma once

#include <cstdint>
#include <optional>

#include "decode/ffmpeg.h"

namespace playclock {

/// PCM whose samples have fewer valid bits than their containers. FFmpeg picks its decoder
/// by the valid bits, and so reads the wrong bytes.
class PaddedPcm {
 public:
  /// Gives a WAV's stream the codec of its containers. Returns an object only if its packets must
  /// pass through `align` too.
  static std::optional<PaddedPcm> correctWave(AVStream& stream, bool isExtensible);
  /// The same for CAF, whose samples are always in the top bits.
  static void correctCaf(AVCodecParameters& codec);

  /// Makes the samples full-scale integers. A plain header that says "24 bits in 4 bytes" has three
  /// meanings, which only the samples can tell apart.
  void align(AVPacket& packet);

 private:
  enum class Packing : std::uint8_t {
    High,   ///< As the format's specification has it.
    Low,    ///< As ALSA's arecord writes S24_LE.
    Float,  ///< As Cool Edit writes "24.0".
  };

  explicit PaddedPcm(int spareBits) : spareBits_(spareBits) {}
  [[nodiscard]] std::optional<Packing> classify(std::span<const std::uint8_t> bytes) const;

  int spareBits_;
  std::optional<Packing> packing_;
};

/// FFmpeg reads the header of a big-endian WAV, and then takes its samples for little-endian.
void makeBigEndian(AVCodecParameters& codec);

}  // namespace playclock
