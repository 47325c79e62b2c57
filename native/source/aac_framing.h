#pragma once

#include <cstdint>
#include <optional>

#include "decode/ffmpeg.h"

namespace playclock {

/// What a packet of AAC must look like to fit into a stream, which is enough to make a silent one.
/// Unlike a hole in the timestamps, that lets a reader go on without waiting for the next sound.
class AacFraming {
 public:
  /// AAC-LC at 48 kHz in stereo, with ADTS headers: for a stream whose sound has not come yet.
  AacFraming() = default;
  /// Nothing unless the packet is AAC-LC or HE-AAC with one of the standard channel layouts.
  static std::optional<AacFraming> of(const AVCodecParameters& coding, const AVPacket& packet);

  [[nodiscard]] std::int64_t frameNanos() const;
  /// One frame of silence, with a duration and no timestamps.
  [[nodiscard]] PacketPtr silence() const;
  /// Makes `coding` describe such packets.
  void describe(AVCodecParameters& coding) const;

 private:
  [[nodiscard]] int sampleRate() const;

  /// As ISO/IEC 14496-3 numbers them. For HE-AAC they describe its AAC-LC core.
  unsigned rateIndex_ = 3;
  unsigned layout_ = 2;
  bool adts_ = true;
};

}  // namespace playclock
