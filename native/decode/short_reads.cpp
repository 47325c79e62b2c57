#include "decode/short_reads.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>

namespace playclock {
namespace {

constexpr std::size_t kRiffHeaderBytes = 12;
constexpr std::size_t kChunkHeaderBytes = 8;
constexpr std::size_t kFormatBytes = 14;
constexpr std::size_t kBlockAlignAt = 12;
// A WAV with more than this before its samples carries a picture, and is nobody's sentence.
constexpr std::size_t kMaxWaveHeaderBytes = std::size_t{64} << 10;

// PCM, Microsoft ADPCM, float, A-law, mu-law, IMA ADPCM and the extensible form of PCM.
constexpr auto kBlockTags = std::to_array<unsigned>({1, 2, 3, 6, 7, 0x11, 0xfffe});
constexpr unsigned kMp3Tag = 0x55;
// S/PDIF and the four forms of DTS, which pass for PCM. FFmpeg needs a long look to tell.
constexpr auto kHiddenCodecMarks =
    std::to_array<std::uint32_t>({0x72f8'1f4e, 0x7ffe'8001, 0xfe7f'0180, 0x1fff'e800, 0xff1f'00e8});

bool holds(std::span<const std::uint8_t> bytes, std::size_t at, std::string_view text) {
  return bytes.size() >= at + text.size() && std::memcmp(&bytes[at], text.data(), text.size()) == 0;
}

/// The bytes that decode by themselves, by a WAV's format chunk, or 0 if it is not that simple.
int blockBytesOf(std::span<const std::uint8_t> format) {
  if (format.size() < kFormatBytes) return 0;
  const unsigned tag = AV_RL16(format.data());
  if (tag == kMp3Tag) return 1;
  const bool inBlocks = std::ranges::find(kBlockTags, tag) != kBlockTags.end();
  return inBlocks ? AV_RL16(&format[kBlockAlignAt]) : 0;
}

bool hidesCodec(std::span<const std::uint8_t> samples) {
  return samples.size() >= sizeof(std::uint32_t) &&
         std::ranges::find(kHiddenCodecMarks, AV_RB32(samples.data())) != kHiddenCodecMarks.end();
}

}  // namespace

std::optional<ShortReads> ShortReads::beforeHeader(ByteInput& input) {
  const auto riff = input.peek(0, kRiffHeaderBytes);
  const bool isWave = (holds(riff, 0, "RIFF") || holds(riff, 0, "RF64")) && holds(riff, 8, "WAVE");
  int blockBytes = 0;
  for (std::size_t at = kRiffHeaderBytes; isWave && at < kMaxWaveHeaderBytes;) {
    const auto chunk = input.peek(at, kChunkHeaderBytes);
    if (chunk.size() < kChunkHeaderBytes) break;
    const std::uint32_t size = AV_RL32(&chunk[4]);
    at += kChunkHeaderBytes;
    if (holds(chunk, 0, "fmt ")) blockBytes = blockBytesOf(input.peek(at, kFormatBytes));
    if (holds(chunk, 0, "data")) {
      if (blockBytes == 0 || hidesCodec(input.peek(at, sizeof(std::uint32_t)))) break;
      const auto offset = static_cast<std::int64_t>(at);
      const bool sized = size != 0 && size != std::numeric_limits<std::uint32_t>::max();
      return ShortReads(offset, sized ? offset + size : kOpenEnd, blockBytes);
    }
    at += std::size_t{size} + size % 2;
  }
  return std::nullopt;
}

std::optional<ShortReads> ShortReads::afterHeader(const AVFormatContext& context) {
  const std::string_view name = context.iformat->name;
  const std::int64_t offset = avio_tell(context.pb);
  // A parser puts the frames of MP3 together again.
  if (name == "mp3") return ShortReads(offset, kOpenEnd, 1);
  if ((name != "au" && name != "aiff") || context.nb_streams != 1) return std::nullopt;
  const AVCodecParameters& codec = *context.streams[0]->codecpar;
  const int frameBits = av_get_exact_bits_per_sample(codec.codec_id) * codec.ch_layout.nb_channels;
  if (frameBits <= 0 || frameBits % 8 != 0) return std::nullopt;
  return ShortReads(offset, kOpenEnd, frameBits / 8);
}

void ShortReads::beginPacket(std::int64_t offset) { packetOffset_ = offset; }

std::int64_t ShortReads::intoBlock(std::int64_t offset) const {
  return offset > dataOffset_ && offset < dataEnd_ ? (offset - dataOffset_) % blockBytes_ : 0;
}

bool ShortReads::mayCutAt(std::int64_t offset) const {
  // The chunks after the samples must be read whole, unless FFmpeg is only taking a look.
  if (packetOffset_ && offset >= dataEnd_) return false;
  return offset > packetOffset_.value_or(dataOffset_) && intoBlock(offset) == 0;
}

std::optional<std::size_t> ShortReads::read(ByteInput& input, std::int64_t offset,
                                            std::span<std::uint8_t> into) {
  std::int64_t ready = 0;
  while ((ready = std::ssize(held_) - intoBlock(offset + std::ssize(held_))) <= 0) {
    if (mayCutAt(offset) && input.wouldBlock()) return std::nullopt;
    const auto fresh = into.first(input.read(into));
    if (fresh.empty()) {
      ready = std::ssize(held_);
      break;
    }
    held_.insert(held_.end(), fresh.begin(), fresh.end());
  }
  const auto count = std::min<std::ptrdiff_t>(ready, std::ssize(into));
  std::copy_n(held_.begin(), count, into.begin());
  held_.erase(held_.begin(), held_.begin() + count);
  return static_cast<std::size_t>(count);
}

}  // namespace playclock
