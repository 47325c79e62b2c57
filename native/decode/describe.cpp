#include "decode/describe.h"

extern "C" {
#include <libavutil/display.h>
}

#include <array>
#include <cmath>
#include <cstring>
#include <tuple>

#include "decode/stream_limits.h"
#include "decode/tags.h"

namespace playclock {
namespace {

bool isDecodable(const AVStream& stream) {
  return avcodec_find_decoder(stream.codecpar->codec_id) != nullptr;
}

/// A broadcast may list a stream that never sends anything.
bool hasParameters(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  return codec.width > 0 || (codec.sample_rate > 0 && codec.ch_layout.nb_channels > 0);
}

const AVProgram* programOf(const Container& container, const AVStream* stream) {
  if (stream == nullptr) return nullptr;
  return av_find_program_from_stream(&container.context(), nullptr, stream->index);
}

AVStream* chooseStream(const Container& container, AVMediaType type, const AVStream* partner) {
  const auto rank = [&](const AVStream* stream) {
    return std::tuple(
        isDecodable(*stream) && hasParameters(*stream),
        partner != nullptr && programOf(container, stream) == programOf(container, partner),
        // An animated AVIF also holds a still, for viewers that cannot play it.
        type != AVMEDIA_TYPE_VIDEO || stream->nb_frames != 1,
        (stream->disposition & AV_DISPOSITION_DEFAULT) != 0);
  };
  AVStream* best = nullptr;
  for (AVStream* stream : container.streams()) {
    if (stream->codecpar->codec_type != type || isCoverArt(*stream)) continue;
    if (best == nullptr || rank(stream) > rank(best)) best = stream;
  }
  return best;
}

int rotationOf(const AVStream& stream) {
  std::array<std::int32_t, 9> matrix{};
  const auto bytes = sideData(stream, AV_PKT_DATA_DISPLAYMATRIX);
  if (bytes.size() < sizeof matrix) return 0;
  std::memcpy(matrix.data(), bytes.data(), sizeof matrix);
  const double anticlockwise = av_display_rotation_get(matrix.data());
  if (std::isnan(anticlockwise)) return 0;
  return static_cast<int>((4 - std::lround(anticlockwise / 90)) % 4 * 90);
}

void describeAudio(const AVCodecParameters& codec, StreamInfo& info) {
  info.kind = StreamKind::Audio;
  info.sampleRate = codec.sample_rate;
  info.channels = codec.ch_layout.nb_channels;
  if (info.channels > 0) info.channelLayout = ChannelLayout(codec.ch_layout).name();
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec.codec_id);
  if (descriptor != nullptr && (descriptor->props & AV_CODEC_PROP_LOSSY) == 0) {
    info.bitsPerSample = codec.bits_per_raw_sample > 0 ? codec.bits_per_raw_sample
                                                       : av_get_bits_per_sample(codec.codec_id);
  }
}

void describeVideo(const Container& container, AVStream& stream, StreamInfo& info) {
  info.kind = StreamKind::Video;
  info.width = stream.codecpar->width;
  info.height = stream.codecpar->height;
  info.still = container.quirks().timing == Timing::Still;
  const AVRational rate =
      stream.avg_frame_rate.num > 0 ? stream.avg_frame_rate : stream.r_frame_rate;
  if (rate.num > 0 && rate.den > 0 && !info.still) info.frameRate = av_q2d(rate);
  const AVRational aspect = av_guess_sample_aspect_ratio(&container.context(), &stream, nullptr);
  if (aspect.num > 0 && aspect.den > 0) info.pixelAspectRatio = av_q2d(aspect);
  info.rotationDegrees = rotationOf(stream);
}

StreamInfo describeStream(const Container& container, AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  StreamInfo info;
  info.index = stream.index;
  info.codec = codecName(codec);
  info.bitRate = codec.bit_rate;
  addTags(stream.metadata, info.tags);
  if (codec.codec_type == AVMEDIA_TYPE_AUDIO) describeAudio(codec, info);
  if (codec.codec_type == AVMEDIA_TYPE_VIDEO) describeVideo(container, stream, info);
  if (codec.codec_type == AVMEDIA_TYPE_SUBTITLE) info.kind = StreamKind::Subtitle;
  info.decodable =
      (info.kind == StreamKind::Audio || info.kind == StreamKind::Video) && isDecodable(stream);
  return info;
}

std::string describeCover(const AVCodecParameters& codec) {
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec.codec_id);
  const bool hasType = descriptor != nullptr && descriptor->mime_types != nullptr;
  std::string text = hasType ? descriptor->mime_types[0] : codecName(codec);
  if (codec.width > 0)
    text += ", " + std::to_string(codec.width) + "x" + std::to_string(codec.height);
  return text;
}

}  // namespace

ChosenStreams chooseStreams(const Container& container) {
  ChosenStreams chosen;
  chosen.video = chooseStream(container, AVMEDIA_TYPE_VIDEO, nullptr);
  chosen.audio = chooseStream(container, AVMEDIA_TYPE_AUDIO, chosen.video);
  if (chosen.audio != nullptr && chosen.video != nullptr) {
    const auto absent = [](const AVStream& stream) {
      return isDecodable(stream) && !hasParameters(stream);
    };
    if (absent(*chosen.video)) {
      chosen.video = nullptr;
    } else if (absent(*chosen.audio)) {
      chosen.audio = nullptr;
    }
  }
  return chosen;
}

MediaInfo describe(const Container& container, const ChosenStreams& chosen) {
  const AVFormatContext& context = container.context();
  const FormatQuirks& quirks = container.quirks();
  MediaInfo info;
  info.format = quirks.shownAs != nullptr ? quirks.shownAs : quirks.demuxer;
  const char* description = container.isRaw() ? "Raw PCM" : context.iformat->long_name;
  info.formatDescription = description != nullptr ? description : info.format;
  info.bitRate = context.bit_rate;
  const ByteReader& reader = container.input().reader();
  info.live = reader.live();
  info.seekable = !info.live && (reader.seekable() || reader.seeksByTime() || reader.rewindable());

  addTags(context.metadata, info.tags);
  for (AVStream* stream : container.streams()) {
    if (isCoverArt(*stream)) {
      info.tags.emplace("cover", describeCover(*stream->codecpar));
      continue;
    }
    info.streams.push_back(describeStream(container, *stream));
    if (stream == chosen.audio) info.audio = info.streams.back();
    if (stream == chosen.video) info.video = info.streams.back();
  }
  if (chosen.audio != nullptr) {
    if (quirks.chains) addTags(chosen.audio->metadata, info.tags);
    addLoudnessTags(*chosen.audio, info.tags);
  }
  return info;
}

}  // namespace playclock
