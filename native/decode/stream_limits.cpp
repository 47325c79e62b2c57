#include "decode/stream_limits.h"

#include "core/error.h"
#include "decode/limits.h"

namespace playclock {
namespace {

using std::to_string;

Error overLimit(const std::string& sourceName, const std::string& fact, const std::string& limit) {
  return {ErrorKind::Limit,
          "Cannot play " + sourceName + ": " + fact + ", and the limit is " + limit};
}

void checkPictureLimits(int width, int height, const std::string& sourceName) {
  if (width <= limits::kMaxPictureSide && height <= limits::kMaxPictureSide &&
      std::int64_t{width} * height <= limits::kMaxPicturePixels) {
    return;
  }
  throw overLimit(sourceName, "its picture is " + to_string(width) + "x" + to_string(height),
                  to_string(limits::kMaxPictureSide) + " pixels a side and " +
                      to_string(limits::kMaxPicturePixels) + " in all");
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
