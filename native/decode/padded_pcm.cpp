#include "decode/padded_pcm.h"

extern "C" {
#include <libavutil/intreadwrite.h>
}

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace playclock {
namespace {

constexpr std::uint32_t kIntegerTag = 1;
constexpr std::uint32_t kFloatTag = 3;

AVCodecID codecOfContainer(std::uint32_t tag, int bytes) {
  if (tag == kFloatTag && bytes == 4) return AV_CODEC_ID_PCM_F32LE;
  if (tag == kFloatTag && bytes == 8) return AV_CODEC_ID_PCM_F64LE;
  if (tag != kIntegerTag) return AV_CODEC_ID_NONE;
  switch (bytes) {
    case 2:
      return AV_CODEC_ID_PCM_S16LE;
    case 3:
      return AV_CODEC_ID_PCM_S24LE;
    case 4:
      return AV_CODEC_ID_PCM_S32LE;
    case 8:
      return AV_CODEC_ID_PCM_S64LE;
    default:
      return AV_CODEC_ID_NONE;
  }
}

struct ByteOrders {
  AVCodecID little;
  AVCodecID big;
};

constexpr auto kByteOrders = std::to_array<ByteOrders>({
    {AV_CODEC_ID_PCM_S16LE, AV_CODEC_ID_PCM_S16BE},
    {AV_CODEC_ID_PCM_S24LE, AV_CODEC_ID_PCM_S24BE},
    {AV_CODEC_ID_PCM_S32LE, AV_CODEC_ID_PCM_S32BE},
    {AV_CODEC_ID_PCM_S64LE, AV_CODEC_ID_PCM_S64BE},
    {AV_CODEC_ID_PCM_F32LE, AV_CODEC_ID_PCM_F32BE},
    {AV_CODEC_ID_PCM_F64LE, AV_CODEC_ID_PCM_F64BE},
});

void widen(AVCodecParameters& codec, AVCodecID id) {
  codec.codec_id = id;
  codec.bits_per_raw_sample = codec.bits_per_coded_sample;
  codec.bits_per_coded_sample = av_get_exact_bits_per_sample(id);
  codec.bit_rate = std::int64_t{8} * codec.block_align * codec.sample_rate;
}

}  // namespace

void makeBigEndian(AVCodecParameters& codec) {
  const auto* found = std::ranges::find(kByteOrders, codec.codec_id, &ByteOrders::little);
  if (found != kByteOrders.end()) codec.codec_id = found->big;
}

void PaddedPcm::correctCaf(AVCodecParameters& codec) {
  const bool isBig =
      codec.codec_id == AV_CODEC_ID_PCM_S16BE || codec.codec_id == AV_CODEC_ID_PCM_S24BE;
  const bool isLittle =
      codec.codec_id == AV_CODEC_ID_PCM_S16LE || codec.codec_id == AV_CODEC_ID_PCM_S24LE;
  const int channels = codec.ch_layout.nb_channels;
  if ((!isBig && !isLittle) || channels <= 0 || codec.block_align % channels != 0) return;
  const int bytes = codec.block_align / channels;
  const AVCodecID id = codecOfContainer(kIntegerTag, bytes);
  if (id == AV_CODEC_ID_NONE || 8 * bytes <= av_get_exact_bits_per_sample(codec.codec_id)) return;
  widen(codec, id);
  if (isBig) makeBigEndian(codec);
}

std::optional<PaddedPcm> PaddedPcm::correctWave(AVStream& stream, bool isExtensible) {
  AVCodecParameters& codec = *stream.codecpar;
  const int channels = codec.ch_layout.nb_channels;
  const int validBits = codec.bits_per_coded_sample;
  if (channels <= 0 || validBits <= 0 || codec.block_align % channels != 0) return std::nullopt;
  const int bytes = codec.block_align / channels;
  const int validBytes = (validBits + 7) / 8;
  // Some plain headers have the block size of stereo for mono, so a double size proves nothing.
  const bool rateAgrees = codec.bit_rate == std::int64_t{8} * codec.block_align * codec.sample_rate;
  const bool isBelievable = bytes == validBytes + 1 || (bytes == 4 && channels > 1 && rateAgrees);
  const bool isPadded = bytes > validBytes && (isExtensible || (isBelievable && validBytes > 1));
  const AVCodecID id = codecOfContainer(codec.codec_tag, bytes);
  if (!isPadded || id == AV_CODEC_ID_NONE) return std::nullopt;

  if (stream.duration > 0) stream.duration = av_rescale(stream.duration, validBytes, bytes);
  widen(codec, id);
  if (isExtensible || id != AV_CODEC_ID_PCM_S32LE) return std::nullopt;
  return PaddedPcm(8 * (bytes - validBytes));
}

std::optional<PaddedPcm::Packing> PaddedPcm::classify(std::span<const std::uint8_t> bytes) const {
  bool silent = true;
  bool high = true;
  bool low = true;
  bool floats = spareBits_ == 8;
  for (std::size_t at = 0; at + 4 <= bytes.size(); at += 4) {
    const std::uint32_t bits = AV_RL32(&bytes[at]);
    if (bits == 0) continue;
    const float size = std::abs(std::bit_cast<float>(bits));
    silent = false;
    high = high && bytes[at] == 0;
    low = low && (bytes[at + 3] == 0 || bytes[at + 3] == 0xff);
    floats = floats && size > 0x1p-24F && size < 0x1p25F;
  }
  if (silent) return std::nullopt;
  if (floats) return Packing::Float;
  return low && !high ? Packing::Low : Packing::High;
}

void PaddedPcm::align(AVPacket& packet) {
  const auto size = static_cast<std::size_t>(packet.size);
  if (!packing_) packing_ = classify({packet.data, size});
  if (packing_.value_or(Packing::High) == Packing::High) return;
  check(av_packet_make_writable(&packet), "Aligning samples");
  for (std::size_t at = 0; at + 4 <= size; at += 4) {
    const std::uint32_t bits = AV_RL32(packet.data + at);
    std::uint32_t aligned = bits << spareBits_;
    if (packing_ == Packing::Float) {
      const double scaled = 0x1p8 * std::bit_cast<float>(bits);
      aligned = static_cast<std::uint32_t>(
          std::llround(std::fmax(std::fmin(scaled, INT32_MAX), INT32_MIN)));
    }
    AV_WL32(packet.data + at, aligned);
  }
}

}  // namespace playclock
