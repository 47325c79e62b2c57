#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "core/pcm_stream.h"
#include "decode/container.h"
#include "decode/packet_meter.h"

namespace playclock {

/// What every MP3 decoder adds to the encoder's delay. FFmpeg adds it to a LAME header's figure.
constexpr std::int64_t kMp3DecoderDelay = 529;

/// What the first packets of an audio stream show. Headers can be wrong about HE-AAC's rate and
/// channels, and only a decoder knows all of its delay.
struct AudioStart {
  CodecParametersPtr codec;
  AVRational timeBase{};
  PcmFormat format;
  ChannelLayout layout;
  /// The length of the first packet that gave sound, or 0 if none was within reach.
  int packetFrames = 0;
  /// Frames from the start of the first packet to the first that is meant to be heard.
  std::int64_t leadIn = 0;
  /// Of the first packet.
  std::optional<std::int64_t> timestamp;
  std::int64_t offset = 0;
  /// Only pictures have come so far, and the format is what the container declares, or a guess.
  bool isAwaited = false;

  /// The container's time of the first frame that is meant to be heard.
  [[nodiscard]] std::optional<std::int64_t> presentableNanos() const;
  [[nodiscard]] PacketMeter makeMeter(Timing timing) const {
    return {*codec, timeBase, timing, format.sampleRate, packetFrames};
  }
};

/// Decodes up to the first sound in a container that has not been read yet, and leaves all the
/// packets that it read in `packets`. Throws `NotMedia` if there are packets but none decodes.
AudioStart findAudioStart(Container& container, const AVStream& stream,
                          std::deque<PacketPtr>& packets);

/// Sets the format of a start that `isAwaited` by a packet that has come, if that gives any sound.
void learnAwaitedStart(const Container& container, const AVPacket& packet, AudioStart& start);

/// A decoder that leaves all trimming to us, so that exactly one layer trims.
CodecContextPtr openAudioDecoder(const AVCodecParameters& codec, AVRational timeBase,
                                 const std::string& sourceName);

/// `avcodec_receive_frame`, with the rate that the frame really has. The MP3 decoder labels a frame
/// with the rate of the one before.
int receiveAudio(AVCodecContext& decoder, AVFrame& frame);

/// A frame's layout, or the usual one for its channels if it has none.
ChannelLayout usableLayout(const AVChannelLayout& layout);

/// What iTunes records of its encoder's delay and padding, in the tag iTunSMPB.
struct ItunesGapless {
  std::int64_t leadIn;
  std::int64_t padding;
  std::int64_t frames;
};
std::optional<ItunesGapless> findItunesGapless(const Container& container);

}  // namespace playclock
