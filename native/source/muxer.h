#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "decode/ffmpeg.h"

namespace playclock {

/// An AVIOContext from `avio_alloc_context`, whose buffer FFmpeg may have replaced.
struct FreeCustomIo {
  void operator()(AVIOContext* io) const noexcept;
};
using CustomIoPtr = std::unique_ptr<AVIOContext, FreeCustomIo>;

/// Where a muxer writes: to the end of `bytes`, which must outlive it.
CustomIoPtr makeIoInto(std::vector<std::uint8_t>& bytes);

/// Puts packets from any number of demuxers, one after another or side by side, into one byte
/// stream that needs no seeking. It is MPEG-TS where that can carry the codecs, and else Matroska.
/// One thread at a time uses it. Its methods throw `Error`.
class Muxer {
 public:
  /// With `interleave`, packets wait until every stream has reached their time.
  explicit Muxer(bool interleave) : interleave_(interleave) {}

  /// Whether MPEG-TS can carry a codec. If it can carry them all, a track may change its codec.
  [[nodiscard]] static bool canTakeTurns(AVCodecID codec);

  /// Says what the packets of the sound or the pictures will be from now on. Declare both before
  /// the first `write`.
  void declare(const AVStream& stream);
  /// Takes a packet of a declared stream, with `shiftNanos` added to its times. Returns the time
  /// at which it ends, if it has one.
  std::optional<std::int64_t> write(AVPacket& packet, const AVStream& from,
                                    std::int64_t shiftNanos);
  /// Writes whatever has been held back.
  void finish();
  /// The bytes written since the last call.
  std::vector<std::uint8_t> take();

 private:
  struct Track {
    std::unique_ptr<AVCodecParameters, FreeByAddress<avcodec_parameters_free>> parameters;
    std::optional<std::int64_t> lastDts;
  };

  void begin();
  std::vector<Track>::iterator trackFor(const AVStream& stream);

  bool interleave_;
  std::vector<Track> tracks_;
  std::vector<std::uint8_t> bytes_;
  CustomIoPtr io_;
  std::unique_ptr<AVFormatContext, FreeByValue<avformat_free_context>> context_;
};

/// The first stream of that type that is not cover art, or null.
const AVStream* firstStream(const AVFormatContext& input, AVMediaType type);

/// When a demuxer's first packet is presented, or 0 if it cannot tell.
std::int64_t startNanosOf(const AVFormatContext& input);

}  // namespace playclock
