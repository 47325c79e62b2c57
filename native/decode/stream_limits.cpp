#include "decode/stream_limits.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "decode/limits.h"

namespace playclock {
namespace {

using std::to_string;

Error overLimit(const std::string& sourceName, const std::string& fact, const std::string& limit) {
  return {ErrorKind::Limit,
          "Cannot play " + sourceName + ": " + fact + ", and the limit is " + limit};
}

bool rateIsWithinLimits(int rate) {
  return rate >= limits::kMinSampleRate && rate <= limits::kMaxSampleRate;
}

}  // namespace

bool isCoverArt(const AVStream& stream) {
  return (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
}

bool isWithinLimits(PcmFormat format) {
  return format.channels > 0 && format.channels <= limits::kMaxChannels &&
         rateIsWithinLimits(format.sampleRate);
}

bool isWithinPictureLimits(int width, int height) {
  return std::max(width, height) <= limits::kMaxPictureSide &&
         std::int64_t{width} * height <= limits::kMaxPicturePixels;
}

void checkPictureLimits(int width, int height, const std::string& sourceName, bool isReducible) {
  const int mostSide = isReducible ? limits::kMaxReduciblePictureSide : limits::kMaxPictureSide;
  const std::int64_t mostPixels =
      isReducible ? limits::kMaxReduciblePicturePixels : limits::kMaxPicturePixels;
  const std::int64_t pixels = std::int64_t{width} * height;
  if (std::max(width, height) <= mostSide && pixels <= mostPixels) return;
  const std::string square = to_string(std::lround(std::sqrt(mostPixels)));
  throw overLimit(sourceName,
                  "its picture is too large: it is " + to_string(width) + "x" + to_string(height),
                  square + "x" + square + " pixels in all, and " + to_string(mostSide) + " a side");
}

void checkAudioLimits(PcmFormat format, const std::string& sourceName) {
  if (format.channels > limits::kMaxChannels) {
    throw overLimit(sourceName, "it has " + to_string(format.channels) + " channels",
                    to_string(limits::kMaxChannels));
  }
  if (format.sampleRate != 0 && !rateIsWithinLimits(format.sampleRate)) {
    throw overLimit(
        sourceName, "its sample rate is " + to_string(format.sampleRate) + " Hz",
        to_string(limits::kMinSampleRate) + " to " + to_string(limits::kMaxSampleRate) + " Hz");
  }
}

void checkStreamLimits(std::span<AVStream* const> streams, const std::string& sourceName) {
  if (std::ssize(streams) > limits::kMaxStreams) {
    throw overLimit(sourceName, "it has too many streams", to_string(limits::kMaxStreams));
  }
  for (const AVStream* stream : streams) {
    const AVCodecParameters& codec = *stream->codecpar;
    if (codec.codec_type == AVMEDIA_TYPE_AUDIO) {
      checkAudioLimits({codec.sample_rate, codec.ch_layout.nb_channels}, sourceName);
    } else if (codec.codec_type == AVMEDIA_TYPE_VIDEO && !isCoverArt(*stream)) {
      checkPictureLimits(codec.width, codec.height, sourceName);
    }
  }
}

}  // namespace playclock
