#include "decode/signatures.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>

namespace playclock {
namespace {

using namespace std::string_view_literals;
using ByteView = std::span<const std::uint8_t>;

enum class Match : std::uint8_t { No, Partial, Yes };

/// A question mark in `pattern` stands for any byte.
Match matchPattern(ByteView bytes, std::string_view pattern) {
  const std::size_t count = std::min(bytes.size(), pattern.size());
  for (std::size_t i = 0; i < count; ++i) {
    if (pattern[i] != '?' && static_cast<std::uint8_t>(pattern[i]) != bytes[i]) return Match::No;
  }
  return count == pattern.size() ? Match::Yes : Match::Partial;
}

// Three letters alone would turn up every few minutes, so the first frame's name is checked too.
Match confirmId3(ByteView bytes) {
  const bool known = bytes[3] >= 2 && bytes[3] <= 4 && (bytes[5] & 0x0f) == 0;
  const bool sized = std::ranges::all_of(bytes.subspan(6, 4), [](int byte) { return byte < 0x80; });
  const bool framed = std::ranges::all_of(bytes.subspan(kId3HeaderBytes, 2), [](int byte) {
    return byte == 0 || (byte >= 'A' && byte <= 'Z');
  });
  return known && sized && framed ? Match::Yes : Match::No;
}

Match confirmXing(ByteView bytes) {
  if (bytes.size() > 1 && (bytes[1] & 0xe6) != 0xe2) return Match::No;
  if (bytes.size() < 4) return Match::Partial;
  const std::size_t at = xingOffset(bytes.first<4>());
  if (at == 0) return Match::No;
  // The frame holds no sound, so after any checksum there are only zeros up to the header.
  for (std::size_t i = 6; i < std::min(at, bytes.size()); ++i) {
    if (bytes[i] != 0) return Match::No;
  }
  const ByteView rest = bytes.subspan(std::min(at, bytes.size()));
  return std::max(matchPattern(rest, "Xing\0\0\0"sv), matchPattern(rest, "Info\0\0\0"sv));
}

Match confirmLaterPage(ByteView bytes) {
  return matchPattern(bytes, "OggS\0\2\0\0\0\0\0\0\0\0"sv) == Match::Yes ? Match::No : Match::Yes;
}

// The first block of the first frame, and not one that holds only metadata.
Match confirmWavPack(ByteView bytes) {
  const bool hasSamples = (bytes[20] | bytes[21] | bytes[22]) != 0;
  return hasSamples && (bytes[25] & 0x08) != 0 ? Match::Yes : Match::No;
}

struct Rule {
  Signature signature;
  std::string_view pattern;
  Match (*confirm)(ByteView) = nullptr;
};

constexpr auto kRules = std::to_array<Rule>({
    {Signature::Aiff, "FORM????AIF"sv},
    {Signature::Amr, "#!AMR\n"sv},
    {Signature::Amr, "#!AMR-WB\n"sv},
    {Signature::Ape, "MAC ?\x0f\0\0\x34\0\0\0"sv},
    {Signature::Asf, "\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9"sv},
    {Signature::Au, ".snd\0\0??????\0\0\0"sv},
    {Signature::Caf, "caff\0\1\0\0desc"sv},
    {Signature::Flac, "fLaC?\0\0\x22"sv},
    {Signature::Flv, "FLV\1?\0\0\0\x09\0\0\0\0"sv},
    {Signature::Id3, "ID3?\0???????"sv, confirmId3},
    {Signature::Matroska, "\x1a\x45\xdf\xa3?\x42\x86\x81"sv},
    {Signature::Matroska, "\x1a\x45\xdf\xa3\x01\0\0\0\0\0\0"sv},
    {Signature::Mp4, "\0\0\0?ftyp"sv},
    {Signature::Nut, "nut/multimedia container"sv},
    {Signature::Ogg, "OggS\0\2\0\0\0\0\0\0\0\0"sv},
    {Signature::OggPage, "OggS\0?????????"sv, confirmLaterPage},
    {Signature::RealMedia, ".RMF\0\0\0\x12\0"sv},
    {Signature::Sox, ".SoX??\0\0????\0\0\0\0"sv},
    {Signature::Tta, "TTA1\1\0?\0?\0"sv},
    {Signature::Voc, "Creative Voice File"sv},
    {Signature::Wave, "RIFF????WAVE"sv},
    {Signature::Wave, "RF64????WAVE"sv},
    {Signature::Wave64, "riff\x2e\x91\xcf\x11\xa5\xd6"sv},
    {Signature::WavPack, "wvpk???\0?\4??????\0\0\0\0??????"sv, confirmWavPack},
    {Signature::Xing, "\xff"sv, confirmXing},
});

}  // namespace

const Signatures& fileSignatures() {
  using enum Signature;
  // Never destroyed: threads may read during exit.
  static const auto* const all =
      new Signatures{Aiff, Amr, Ape,       Asf, Au,  Caf, Flac, Flv,    Id3,     Matroska, Mp4,
                     Nut,  Ogg, RealMedia, Sox, Tta, Voc, Wave, Wave64, WavPack, Xing};
  return *all;
}

std::optional<SignatureHit> findSignature(ByteView bytes, const Signatures& wanted) {
  std::optional<SignatureHit> first;
  for (const Rule& rule : kRules) {
    if (std::ranges::find(wanted, rule.signature) == wanted.end()) continue;
    const std::size_t end = first ? first->index : bytes.size();
    for (std::size_t at = 0; at < end; ++at) {
      const void* found = std::memchr(&bytes[at], rule.pattern.front(), end - at);
      if (found == nullptr) break;
      at = static_cast<std::size_t>(static_cast<const std::uint8_t*>(found) - bytes.data());
      Match match = matchPattern(bytes.subspan(at), rule.pattern);
      if (match == Match::Yes && rule.confirm != nullptr) match = rule.confirm(bytes.subspan(at));
      if (match == Match::No) continue;
      first = {.index = at, .signature = rule.signature, .partial = match == Match::Partial};
      break;
    }
  }
  return first;
}

std::size_t id3Length(ByteView bytes) {
  if (matchPattern(bytes, "ID3???????"sv) != Match::Yes) return 0;
  std::size_t length = 0;
  for (const std::uint8_t byte : bytes.subspan(6, 4)) length = length << 7 | (byte & 0x7fU);
  const bool hasFooter = bytes[3] == 4 && (bytes[5] & 0x10) != 0;
  return length + (hasFooter ? 2 : 1) * kId3HeaderBytes;
}

std::size_t xingOffset(std::span<const std::uint8_t, 4> frameHeader) {
  if (frameHeader[0] != 0xff || (frameHeader[1] & 0xe6) != 0xe2) return 0;
  const bool mono = frameHeader[3] >> 6 == 3;
  const bool mpeg1 = (frameHeader[1] & 0x08) != 0;
  if (mpeg1) return mono ? 21 : 36;
  return mono ? 13 : 21;
}

}  // namespace playclock
