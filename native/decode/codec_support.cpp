#include "decode/codec_support.h"

#include <algorithm>
#include <array>
#include <optional>

#include "core/error.h"
#include "decode/build_advice.h"

namespace playclock {
namespace {

// The versions of libavcodec in FFmpeg's releases.
constexpr unsigned kFfmpeg60 = AV_VERSION_INT(60, 3, 100);
constexpr unsigned kFfmpeg61 = AV_VERSION_INT(60, 31, 102);
constexpr unsigned kFfmpeg71 = AV_VERSION_INT(61, 19, 100);
constexpr unsigned kFfmpeg80 = AV_VERSION_INT(62, 11, 100);

bool isOlderThan(unsigned version) { return avcodec_version() < version; }

std::optional<std::string> misdecodedAs(const AVCodecParameters& codec) {
  const bool isoPcm =
      codec.codec_tag == MKTAG('i', 'p', 'c', 'm') || codec.codec_tag == MKTAG('f', 'p', 'c', 'm');
  if (isoPcm && isOlderThan(kFfmpeg61)) return "PCM in MP4";
  if (codec.codec_id == AV_CODEC_ID_FLAC && codec.bits_per_raw_sample > 24 &&
      isOlderThan(kFfmpeg60))
    return "32-bit FLAC";
  if (isUsac(codec) && isOlderThan(kFfmpeg71)) return "xHE-AAC";
  return std::nullopt;
}

}  // namespace

// The AudioSpecificConfig begins with the escape, and then USAC's object type of 42.
bool isUsac(const AVCodecParameters& codec) {
  return codec.codec_id == AV_CODEC_ID_AAC && codec.extradata_size >= 2 &&
         codec.extradata[0] == 0xf9 && codec.extradata[1] >> 5 == 2;
}

void checkFfmpegDecodes(const AVCodecParameters& codec, const std::string& sourceName) {
  if (const auto kind = misdecodedAs(codec)) {
    throw Error(ErrorKind::Unsupported, "Cannot play " + sourceName + ": its audio (" + *kind +
                                            ") is not supported" + privateBuildAdvice());
  }
}

std::string adviceOnMissingDecoder(const AVCodecParameters& codec) {
  // Some distributions leave these out.
  constexpr std::array kOftenLeftOut{AV_CODEC_ID_AAC,    AV_CODEC_ID_AC3,  AV_CODEC_ID_AMR_NB,
                                     AV_CODEC_ID_AMR_WB, AV_CODEC_ID_AV1,  AV_CODEC_ID_DTS,
                                     AV_CODEC_ID_EAC3,   AV_CODEC_ID_H264, AV_CODEC_ID_HEVC,
                                     AV_CODEC_ID_MPEG4,  AV_CODEC_ID_VC1,  AV_CODEC_ID_WMV3};
  // The tag with which Enhanced FLV brings in Opus, FLAC and AC-3.
  constexpr std::uint32_t kEnhancedFlvTag = 9;
  const bool enhancedFlv = codec.codec_id == AV_CODEC_ID_NONE &&
                           codec.codec_tag == kEnhancedFlvTag && isOlderThan(kFfmpeg80);
  const bool helps =
      enhancedFlv || std::ranges::find(kOftenLeftOut, codec.codec_id) != kOftenLeftOut.end();
  return helps ? privateBuildAdvice() : "";
}

}  // namespace playclock
