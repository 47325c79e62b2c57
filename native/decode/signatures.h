#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace playclock {

/// The bytes that a file of some kind begins with. Each is long enough not to occur by chance.
enum class Signature : std::uint8_t {
  Aiff,
  Amr,
  Ape,
  Asf,
  Au,
  Caf,
  Flac,
  Flv,
  Id3,
  Matroska,
  Mp4,
  Nut,
  Ogg,      ///< The first page of a stream,
  OggPage,  ///< and any other.
  RealMedia,
  Sox,
  Tta,
  Voc,
  Wave,
  Wave64,
  WavPack,
  Xing,  ///< The frame that LAME and others put first in an MP3.
};

using Signatures = std::vector<Signature>;

/// Those of every file that sound can go on with.
const Signatures& fileSignatures();

/// No signature takes more bytes than this to tell.
constexpr std::size_t kMaxSignatureBytes = 48;

struct SignatureHit {
  std::size_t index = 0;
  Signature signature = Signature::Id3;
  /// The bytes ran out, and all of them so far agree with it.
  bool partial = false;
};

/// The first of `wanted` in `bytes`, whole or cut off by their end.
std::optional<SignatureHit> findSignature(std::span<const std::uint8_t> bytes,
                                          const Signatures& wanted);

/// The whole length of the ID3v2 tag that `bytes` begin with, or 0. It takes ten bytes to tell.
std::size_t id3Length(std::span<const std::uint8_t> bytes);
constexpr std::size_t kId3HeaderBytes = 10;

/// How far into an MP3 frame with this header a Xing header lies, or 0 if it is no such frame.
std::size_t xingOffset(std::span<const std::uint8_t, 4> frameHeader);

}  // namespace playclock
