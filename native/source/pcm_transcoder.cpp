#include "source/pcm_transcoder.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "decode/audio_start.h"
#include "decode/stream_limits.h"

namespace playclock {
namespace {

// For a stream that has named only its codec so far.
constexpr PcmFormat kAssumedFormat{48'000, 2};

constexpr std::array kRepackagedCodecs{
    AV_CODEC_ID_AAC,       AV_CODEC_ID_AAC_LATM, AV_CODEC_ID_MP2,       AV_CODEC_ID_MP3,
    AV_CODEC_ID_AC3,       AV_CODEC_ID_EAC3,     AV_CODEC_ID_OPUS,      AV_CODEC_ID_VORBIS,
    AV_CODEC_ID_PCM_MULAW, AV_CODEC_ID_PCM_ALAW, AV_CODEC_ID_PCM_S16BE, AV_CODEC_ID_PCM_S24BE};

PcmFormat formatOf(const AVCodecParameters& sound) {
  const PcmFormat stated{sound.sample_rate, sound.ch_layout.nb_channels};
  return isWithinLimits(stated) ? stated : kAssumedFormat;
}

}  // namespace

PcmTranscoder::PcmTranscoder(const AVStream& sound, std::optional<PcmFormat> format)
    : format_(format.value_or(formatOf(*sound.codecpar))),
      decoder_(openAudioDecoder(*sound.codecpar, sound.time_base, "its sound")),
      converter_(format_),
      streamOwner_(allocated(avformat_alloc_context())),
      stream_(allocated(avformat_new_stream(streamOwner_.get(), nullptr))) {
  stream_->time_base = sound.time_base;
  AVCodecParameters& codec = *stream_->codecpar;
  codec.codec_type = AVMEDIA_TYPE_AUDIO;
  codec.codec_id = AV_NE(AV_CODEC_ID_PCM_F32BE, AV_CODEC_ID_PCM_F32LE);
  codec.sample_rate = format_.sampleRate;
  av_channel_layout_default(&codec.ch_layout, format_.channels);
}

bool PcmTranscoder::convert(AVPacket& packet) {
  const auto channels = static_cast<std::size_t>(format_.channels);
  std::vector<float> samples;
  avcodec_send_packet(decoder_.get(), &packet);
  while (receiveAudio(*decoder_, *frame_) >= 0) {
    if (!isWithinLimits({frame_->sample_rate, frame_->ch_layout.nb_channels})) continue;
    if (!converter_.continues(*frame_)) converter_.beginRun(*frame_, 0);
    const std::size_t before = samples.size();
    samples.resize(before + converter_.load(*frame_) * channels);
    converter_.copy(0, std::span(samples).subspan(before));
  }
  if (samples.empty()) return false;

  const std::int64_t time = packet.pts;
  const auto bytes = std::as_bytes(std::span(samples));
  av_packet_unref(&packet);
  check(av_new_packet(&packet, static_cast<int>(bytes.size())), "Allocating a packet");
  std::memcpy(packet.data, bytes.data(), bytes.size());
  packet.pts = packet.dts = time;
  packet.duration = av_rescale_q(static_cast<std::int64_t>(samples.size() / channels),
                                 {1, format_.sampleRate}, stream_->time_base);
  packet.flags = AV_PKT_FLAG_KEY;
  return true;
}

bool canRepackage(const AVCodecParameters& sound) {
  return sound.sample_rate > 0 &&
         std::ranges::find(kRepackagedCodecs, sound.codec_id) != kRepackagedCodecs.end();
}

}  // namespace playclock
