#include "decode/packet_meter.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "decode/limits.h"

namespace playclock {
namespace {

// FFmpeg's parsers for these two are slow to believe a change of rate, or never do. The rate and
// length of a packet are in its first three bytes. The rate is 0 if they are not a header.

struct FrameHeader {
  int sampleRate = 0;
  int frames = 0;
};

FrameHeader adtsHeader(std::span<const std::uint8_t> bytes) {
  static constexpr std::array<int, 13> kRates{96'000, 88'200, 64'000, 48'000, 44'100,
                                              32'000, 24'000, 22'050, 16'000, 12'000,
                                              11'025, 8'000,  7'350};
  if (bytes.size() < 3 || bytes[0] != 0xff || (bytes[1] & 0xf6) != 0xf0) return {};
  const std::size_t rate = bytes[2] >> 2 & 0xf;
  return {rate < kRates.size() ? kRates.at(rate) : 0, 1'024};
}

FrameHeader mpegAudioHeader(std::span<const std::uint8_t> bytes) {
  static constexpr std::array<int, 4> kRates{44'100, 48'000, 32'000, 0};
  static constexpr std::array<int, 4> kRateDivisorByVersion{4, 0, 2, 1};
  static constexpr std::array<int, 4> kFramesByLayer{0, 1'152, 1'152, 384};
  if (bytes.size() < 3 || bytes[0] != 0xff || (bytes[1] & 0xe0) != 0xe0) return {};
  const int rate = kRates.at(bytes[2] >> 2 & 3);
  const int divisor = kRateDivisorByVersion.at(bytes[1] >> 3 & 3);
  const std::size_t layer = bytes[1] >> 1 & 3;
  const int frames = kFramesByLayer.at(layer) / (layer == 1 && divisor > 1 ? 2 : 1);
  return divisor == 0 || frames == 0 ? FrameHeader() : FrameHeader{rate / divisor, frames};
}

std::optional<FrameHeader> frameHeader(AVCodecID codec, const AVPacket& packet) {
  const std::span bytes(packet.data, static_cast<std::size_t>(packet.size));
  switch (codec) {
    case AV_CODEC_ID_AAC:
      return adtsHeader(bytes);
    case AV_CODEC_ID_MP1:
    case AV_CODEC_ID_MP2:
    case AV_CODEC_ID_MP3:
      return mpegAudioHeader(bytes);
    default:
      return std::nullopt;
  }
}

}  // namespace

std::optional<int> headerSampleRate(AVCodecID codec, const AVPacket& packet) {
  const auto header = frameHeader(codec, packet);
  return header ? std::optional(header->sampleRate) : std::nullopt;
}

PacketMeter::PacketMeter(const AVCodecParameters& codec, AVRational timeBase, Timing timing,
                         int sampleRate, int usualFrames)
    : sizing_(findCodecQuirks(codec).sizing),
      timing_(timing),
      sampleRate_(sampleRate),
      usualFrames_(usualFrames),
      framesPerTick_(av_q2d(timeBase) * sampleRate),
      context_(allocated(avcodec_alloc_context3(nullptr))) {
  check(avcodec_parameters_to_context(context_.get(), &codec), "Setting up a parser");
  if (sizing_ != PacketSizing::Parsed) return;
  parser_.reset(av_parser_init(codec.codec_id));
  if (parser_) {
    parser_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
  } else {
    sizing_ = PacketSizing::Unknown;
  }
}

bool PacketMeter::isExact() const {
  return sizing_ != PacketSizing::Unknown || timing_ == Timing::Exact;
}

double PacketMeter::statedFrames(const AVPacket& packet) const {
  if (packet.duration <= 0) return usualFrames_;
  const double stated = static_cast<double>(packet.duration) * framesPerTick_;
  // A rounded duration that could be the usual one is taken for it.
  if (framesPerTick_ != 1 && std::abs(stated - usualFrames_) <= framesPerTick_ + 1)
    return usualFrames_;
  return std::min(stated, static_cast<double>(limits::kMaxSamplesPerPacket));
}

double PacketMeter::measureFixed(const AVPacket& packet) const {
  const bool streamed = timing_ == Timing::Counted || timing_ == Timing::Broadcast;
  if (!streamed) return usualFrames_;
  const auto header = frameHeader(context_->codec_id, packet);
  if (!header) return statedFrames(packet);
  if (header->sampleRate == 0) return usualFrames_;
  const double frames = static_cast<double>(header->frames) / header->sampleRate * sampleRate_;
  return std::abs(frames - usualFrames_) < 0.5 ? usualFrames_ : frames;
}

double PacketMeter::measure(const AVPacket& packet) {
  int frames = 0;
  switch (sizing_) {
    case PacketSizing::Fixed:
      return measureFixed(packet);
    case PacketSizing::ByBytes:
      frames = av_get_audio_frame_duration(context_.get(), packet.size);
      break;
    case PacketSizing::Parsed: {
      std::uint8_t* parsed = nullptr;
      int parsedSize = 0;
      parser_->duration = 0;
      av_parser_parse2(parser_.get(), context_.get(), &parsed, &parsedSize, packet.data,
                       packet.size, AV_NOPTS_VALUE, AV_NOPTS_VALUE, -1);
      frames = parser_->duration;
      break;
    }
    case PacketSizing::Unknown:
      break;
  }
  return frames > 0 ? frames : statedFrames(packet);
}

std::int64_t PacketMeter::framesInBytes(std::int64_t bytes) const {
  if (sizing_ != PacketSizing::ByBytes) return 0;
  const int frameBytes =
      av_get_exact_bits_per_sample(context_->codec_id) * context_->ch_layout.nb_channels / 8;
  const int blockBytes = context_->block_align > 0 ? context_->block_align : frameBytes;
  if (blockBytes <= 0) return 0;
  return bytes / blockBytes * av_get_audio_frame_duration(context_.get(), blockBytes);
}

}  // namespace playclock
