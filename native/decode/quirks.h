#pragma once

#include <cstdint>
#include <optional>

#include "decode/ffmpeg.h"
#include "decode/signatures.h"

namespace playclock {

/// How a container says when its packets play.
enum class Timing : std::uint8_t {
  Counted,    ///< It does not: a packet's time is the length of all those before it.
  Blocks,     ///< By byte position, for the PCM and ADPCM that it usually holds.
  Exact,      ///< By timestamps that count samples.
  Rounded,    ///< By timestamps that may be coarse or jittery, with an index to find them by.
  Broadcast,  ///< By timestamps that start anywhere, wrap and jump, with no index.
  Still,      ///< It is one picture.
};

/// Where a container records the length of its sound.
enum class LengthRecord : std::uint8_t {
  Estimate,     ///< Nowhere exact.
  SampleCount,  ///< In its header.
  DataSize,     ///< As a number of bytes.
  XingHeader,   ///< In an optional first frame, with the encoder's delay and padding.
  Granule,      ///< On its last page.
  SampleTable,  ///< In its index and edit list.
  LastCluster,  ///< Only in its last packets, which its index finds quickly.
};

struct FormatQuirks {
  const char* demuxer;  ///< The first of FFmpeg's names for it.
  Timing timing;
  LengthRecord length = LengthRecord::Estimate;
  /// Sound stamped before time 0 is there only to prime the decoder.
  bool primesBeforeZero = false;
  /// With video, the index lists only the video's key frames.
  bool indexedByVideo = false;
  /// Chains are part of the format, as in Ogg. Each link keeps its tags with the stream.
  bool chains = false;
  /// What its files begin with, by which we part those that are joined end to end.
  std::optional<Signature> signature = std::nullopt;
  /// The demuxer of every FFmpeg expects an ID3v2 tag in front.
  bool readsId3 = false;
  /// What we call it, where FFmpeg's name would mislead.
  const char* shownAs = nullptr;
};

/// Null for a format that we do not play. None that names other files or URLs is listed.
const FormatQuirks* findFormatQuirks(const AVInputFormat& format);
const FormatQuirks& rawPcmQuirks();

/// How to tell a packet's length without decoding it.
enum class PacketSizing : std::uint8_t {
  Unknown,
  Fixed,    ///< All are as long as the first.
  ByBytes,  ///< It follows from the size.
  Parsed,   ///< FFmpeg's parser reads it from the packet.
};

struct CodecQuirks {
  PacketSizing sizing = PacketSizing::Unknown;
  /// A decoder gives the samples of a straight decode after this many packets and milliseconds.
  int preRollPackets = 2;
  int preRollMillis = 250;
  /// Every packet's length is a multiple of this. 0 means that they all have one length.
  int frameGrain = 0;
  /// A fresh decoder's first packet gives nothing but an overlap for the second.
  bool firstPacketIsSilent = false;
  /// Damage decodes to loud noise, and only the packet's checksum tells.
  bool hasChecksum = false;
};

CodecQuirks findCodecQuirks(const AVCodecParameters& codec);

/// The length of an AMR packet that marks a pause in speech, and 0 for any other. FFmpeg's decoders
/// refuse such packets.
int speechPauseFrames(const AVCodecParameters& codec, const AVPacket& packet);

}  // namespace playclock
