#include "source/aac_framing.h"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "core/units.h"

namespace playclock {
namespace {

constexpr int kAacFrameSamples = 1'024;
constexpr std::array kAacRates{96'000, 88'200, 64'000, 48'000, 44'100, 32'000, 24'000,
                               22'050, 16'000, 12'000, 11'025, 8'000,  7'350};
// The elements of each layout, by their ids: 0 is one channel, 1 a pair and 3 the LFE.
constexpr std::array<std::string_view, 8> kAacElements{"",    "0",   "1",    "01",
                                                       "010", "011", "0113", "01113"};
constexpr unsigned kPairElement = 1;
constexpr unsigned kEndElement = 7;
constexpr unsigned kLowComplexity = 2;
constexpr unsigned kWithSbr = 5;
constexpr unsigned kWithParametricStereo = 29;
constexpr std::size_t kAdtsBytes = 7;
// A channel with no bands and no tools is this many zero bits.
constexpr int kSilentChannelBits = 22;

class BitWriter {
 public:
  void put(std::size_t value, int bits) {
    for (int bit = bits - 1; bit >= 0; --bit, ++count_) {
      if (count_ % 8 == 0) bytes_.push_back(0);
      bytes_.back() |= static_cast<std::uint8_t>((value >> bit & 1U) << (7 - count_ % 8));
    }
  }
  [[nodiscard]] const std::vector<std::uint8_t>& bytes() const { return bytes_; }

 private:
  std::vector<std::uint8_t> bytes_;
  int count_ = 0;
};

}  // namespace

std::optional<AacFraming> AacFraming::of(const AVCodecParameters& coding, const AVPacket& packet) {
  if (coding.codec_id != AV_CODEC_ID_AAC) return std::nullopt;
  const std::span bytes(packet.data, static_cast<std::size_t>(packet.size));
  const std::span config(coding.extradata, static_cast<std::size_t>(coding.extradata_size));
  AacFraming framing;
  unsigned type = 0;
  framing.adts_ = bytes.size() >= kAdtsBytes && bytes[0] == 0xff && (bytes[1] & 0xf6U) == 0xf0;
  if (framing.adts_) {
    type = (bytes[2] >> 6U) + 1U;
    framing.rateIndex_ = bytes[2] >> 2U & 0xfU;
    framing.layout_ = (bytes[2] & 1U) << 2U | bytes[3] >> 6U;
  } else if (config.size() >= 2) {
    type = config[0] >> 3U;
    framing.rateIndex_ = (config[0] & 7U) << 1U | config[1] >> 7U;
    framing.layout_ = config[1] >> 3U & 0xfU;
  }
  const bool usual = type == kLowComplexity || type == kWithSbr || type == kWithParametricStereo;
  const bool known = framing.rateIndex_ < kAacRates.size() && framing.layout_ > 0 &&
                     framing.layout_ < kAacElements.size();
  return usual && known ? std::optional(framing) : std::nullopt;
}

int AacFraming::sampleRate() const { return kAacRates.at(rateIndex_); }

std::int64_t AacFraming::frameNanos() const {
  return framesToNanos(kAacFrameSamples, sampleRate());
}

PacketPtr AacFraming::silence() const {
  BitWriter body;
  std::array<unsigned, 4> instances{};
  for (const char digit : kAacElements.at(layout_)) {
    const auto element = static_cast<unsigned>(digit - '0');
    body.put(element, 3);
    body.put(instances.at(element)++, 4);
    if (element == kPairElement) body.put(0, 1 + kSilentChannelBits);  // No common window.
    body.put(0, kSilentChannelBits);
  }
  body.put(kEndElement, 3);

  BitWriter frame;
  if (adts_) {
    frame.put(0xfff1, 16);  // MPEG-4, with no CRC.
    frame.put(kLowComplexity - 1, 2);
    frame.put(rateIndex_, 4);
    frame.put(layout_, 4);
    frame.put(kAdtsBytes + body.bytes().size(), 17);
    frame.put(0x7ff, 11);  // A variable bit rate.
    frame.put(0, 2);
  }
  for (const std::uint8_t byte : body.bytes()) frame.put(byte, 8);

  PacketPtr packet = makePacket();
  check(av_new_packet(packet.get(), static_cast<int>(frame.bytes().size())), "Allocating a packet");
  std::ranges::copy(frame.bytes(), packet->data);
  packet->flags = AV_PKT_FLAG_KEY;
  packet->duration = frameNanos();
  return packet;
}

void AacFraming::describe(AVCodecParameters& coding) const {
  coding.codec_type = AVMEDIA_TYPE_AUDIO;
  coding.codec_id = AV_CODEC_ID_AAC;
  coding.sample_rate = sampleRate();
  av_channel_layout_default(&coding.ch_layout, static_cast<int>(layout_ == 7 ? 8 : layout_));
}

}  // namespace playclock
