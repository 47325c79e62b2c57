#pragma once

#include <cstdint>
#include <optional>

#include "decode/audio_packets.h"

namespace playclock {

/// Says that the media, or one link of it, ends before the time that its header states.
void warnOfEarlyEnd(const PacketReader& reader, std::int64_t endNanos, std::int64_t statedNanos);

/// Says that the demuxer found nothing that it could parse from there to the end.
void warnOfLostEnd(const PacketReader& reader, std::int64_t endNanos);

/// Tells the application of damage in the sound that a decoder is given, once for each stretch.
class SoundDamage {
 public:
  /// Packets count their frames at `sampleRate`.
  SoundDamage(const PacketReader& reader, int sampleRate) : reader_(reader), rate_(sampleRate) {}

  /// After a seek. What lies before `frame` only primes the decoder, and may well fail.
  void restartAt(std::int64_t frame);
  /// The decoder has refused the packet, or has concealed a fault in it.
  void failed(const AudioPacket& packet);
  /// The next packet has come.
  void next(const AudioPacket& packet);
  /// There are no more packets. An `early` end has been reported, and explains a bad last one.
  void end(bool early);

 private:
  struct Failure {
    double position = 0;
    /// It begins as no packet of its codec does. At the end of a file, that is some program's tag.
    bool isForeign = false;
  };

  void report(double position);

  const PacketReader& reader_;
  const int rate_;
  double heardFrom_ = 0;
  std::optional<Failure> last_;  // What it means depends on whether more follows.
  std::optional<double> lastDamage_;
};

}  // namespace playclock
