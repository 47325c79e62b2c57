#include "decode/quirks.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "decode/codec_support.h"

namespace playclock {
namespace {

using enum Timing;
using enum LengthRecord;

constexpr auto kFormats = std::to_array<FormatQuirks>({
    {.demuxer = "mp3",
     .timing = Counted,
     .length = XingHeader,
     .signature = Signature::Xing,
     .readsId3 = true},
    {.demuxer = "aac", .timing = Counted, .readsId3 = true},
    {.demuxer = "ac3", .timing = Counted},
    {.demuxer = "eac3", .timing = Counted},
    {.demuxer = "amr", .timing = Counted, .signature = Signature::Amr},
    {.demuxer = "dts", .timing = Counted},
    {.demuxer = "ilbc", .timing = Counted},
    {.demuxer = "loas", .timing = Counted},
    {.demuxer = "mlp", .timing = Counted},
    {.demuxer = "truehd", .timing = Counted},

    {.demuxer = "wav", .timing = Blocks, .length = DataSize, .signature = Signature::Wave},
    {.demuxer = "w64", .timing = Blocks, .length = DataSize, .signature = Signature::Wave64},
    {.demuxer = "aiff", .timing = Blocks, .length = DataSize, .signature = Signature::Aiff},
    {.demuxer = "au", .timing = Blocks, .length = DataSize, .signature = Signature::Au},
    {.demuxer = "caf", .timing = Blocks, .length = DataSize, .signature = Signature::Caf},
    {.demuxer = "ircam", .timing = Blocks, .length = DataSize},
    {.demuxer = "nistsphere", .timing = Blocks, .length = DataSize},
    {.demuxer = "sox", .timing = Blocks, .length = DataSize, .signature = Signature::Sox},

    {.demuxer = "flac", .timing = Exact, .length = SampleCount, .signature = Signature::Flac},
    {.demuxer = "tta", .timing = Exact, .length = SampleCount, .signature = Signature::Tta},
    {.demuxer = "wv", .timing = Exact, .length = SampleCount, .signature = Signature::WavPack},
    {.demuxer = "ape", .timing = Exact, .signature = Signature::Ape},
    {.demuxer = "tak", .timing = Exact},
    {.demuxer = "ogg",
     .timing = Exact,
     .length = Granule,
     .primesBeforeZero = true,
     .chains = true,
     .signature = Signature::Ogg},

    {.demuxer = "mov",
     .timing = Rounded,
     .length = SampleTable,
     .primesBeforeZero = true,
     .signature = Signature::Mp4,
     .shownAs = "mp4"},
    {.demuxer = "matroska",
     .timing = Rounded,
     .length = LastCluster,
     .indexedByVideo = true,
     .signature = Signature::Matroska},
    {.demuxer = "asf", .timing = Rounded, .indexedByVideo = true, .signature = Signature::Asf},
    {.demuxer = "avi", .timing = Rounded, .indexedByVideo = true},
    {.demuxer = "flv", .timing = Rounded, .indexedByVideo = true, .signature = Signature::Flv},
    {.demuxer = "rm", .timing = Rounded, .indexedByVideo = true, .signature = Signature::RealMedia},
    {.demuxer = "live_flv", .timing = Rounded, .shownAs = "flv"},
    {.demuxer = "act", .timing = Rounded},
    {.demuxer = "adx", .timing = Rounded},
    {.demuxer = "aea", .timing = Rounded},
    {.demuxer = "avr", .timing = Rounded},
    {.demuxer = "dhav", .timing = Rounded},
    {.demuxer = "dsf", .timing = Rounded},
    {.demuxer = "dss", .timing = Rounded},
    {.demuxer = "dtshd", .timing = Rounded},
    {.demuxer = "dv", .timing = Rounded},
    {.demuxer = "gsm", .timing = Rounded},
    {.demuxer = "iff", .timing = Rounded},
    {.demuxer = "mmf", .timing = Rounded},
    {.demuxer = "mpc", .timing = Rounded},
    {.demuxer = "mpc8", .timing = Rounded},
    {.demuxer = "mxf", .timing = Rounded},
    {.demuxer = "nsv", .timing = Rounded},
    {.demuxer = "nut", .timing = Rounded, .signature = Signature::Nut},
    {.demuxer = "oma", .timing = Rounded},
    {.demuxer = "osq", .timing = Rounded},
    {.demuxer = "pvf", .timing = Rounded},
    {.demuxer = "qcp", .timing = Rounded},
    {.demuxer = "qoa", .timing = Rounded},
    {.demuxer = "shn", .timing = Rounded},
    {.demuxer = "spdif", .timing = Rounded},
    {.demuxer = "swf", .timing = Rounded},
    {.demuxer = "voc", .timing = Rounded, .signature = Signature::Voc},
    {.demuxer = "vqf", .timing = Rounded},
    {.demuxer = "wtv", .timing = Rounded},
    {.demuxer = "xwma", .timing = Rounded},

    {.demuxer = "mpegts", .timing = Broadcast},
    {.demuxer = "mpeg", .timing = Broadcast},

    // Video alone, for which FFmpeg builds an index as it reads.
    {.demuxer = "apng", .timing = Rounded},
    {.demuxer = "apv", .timing = Rounded},
    {.demuxer = "av1", .timing = Rounded},
    {.demuxer = "gif", .timing = Rounded},
    {.demuxer = "h261", .timing = Rounded},
    {.demuxer = "h263", .timing = Rounded},
    {.demuxer = "h264", .timing = Rounded},
    {.demuxer = "hevc", .timing = Rounded},
    {.demuxer = "ivf", .timing = Rounded},
    {.demuxer = "m4v", .timing = Rounded},
    {.demuxer = "mjpeg", .timing = Rounded},
    {.demuxer = "mpegvideo", .timing = Rounded},
    {.demuxer = "mpjpeg", .timing = Rounded},
    {.demuxer = "obu", .timing = Rounded},
    {.demuxer = "vc1", .timing = Rounded},
    {.demuxer = "webp_anim", .timing = Rounded, .shownAs = "webp"},
    {.demuxer = "yuv4mpegpipe", .timing = Rounded, .shownAs = "y4m"},

    {.demuxer = "bmp_pipe", .timing = Still, .shownAs = "bmp"},
    {.demuxer = "gif_pipe", .timing = Still, .shownAs = "gif"},
    {.demuxer = "jpeg_pipe", .timing = Still, .shownAs = "jpeg"},
    {.demuxer = "png_pipe", .timing = Still, .shownAs = "png"},
    {.demuxer = "tiff_pipe", .timing = Still, .shownAs = "tiff"},
    {.demuxer = "webp_pipe", .timing = Still, .shownAs = "webp"},
    {.demuxer = "dpx_pipe", .timing = Still, .shownAs = "dpx"},
    {.demuxer = "j2k_pipe", .timing = Still, .shownAs = "jpeg2000"},
    {.demuxer = "pam_pipe", .timing = Still, .shownAs = "pam"},
    {.demuxer = "pbm_pipe", .timing = Still, .shownAs = "pbm"},
    {.demuxer = "pcx_pipe", .timing = Still, .shownAs = "pcx"},
    {.demuxer = "pgm_pipe", .timing = Still, .shownAs = "pgm"},
    {.demuxer = "ppm_pipe", .timing = Still, .shownAs = "ppm"},
    {.demuxer = "psd_pipe", .timing = Still, .shownAs = "psd"},
    {.demuxer = "qoi_pipe", .timing = Still, .shownAs = "qoi"},
    {.demuxer = "sgi_pipe", .timing = Still, .shownAs = "sgi"},
});

}  // namespace

const FormatQuirks* findFormatQuirks(const AVInputFormat& format) {
  const std::string_view names = format.name;
  const std::string_view name = names.substr(0, names.find(','));
  const auto* found = std::ranges::find(kFormats, name, &FormatQuirks::demuxer);
  return found == kFormats.end() ? nullptr : found;
}

const FormatQuirks& rawPcmQuirks() {
  static constexpr FormatQuirks kRaw{.demuxer = "pcm", .timing = Blocks, .length = DataSize};
  return kRaw;
}

int speechPauseFrames(const AVCodecParameters& codec, const AVPacket& packet) {
  const bool wide = codec.codec_id == AV_CODEC_ID_AMR_WB;
  if (packet.size == 0 || (!wide && codec.codec_id != AV_CODEC_ID_AMR_NB)) return 0;
  const int type = packet.data[0] >> 3 & 0xf;
  if (wide) return type >= 9 ? 320 : 0;
  return type >= 8 ? 160 : 0;
}

CodecQuirks findCodecQuirks(const AVCodecParameters& codec) {
  using enum PacketSizing;
  // Its frames depend on those before, back to an independent one that may be two seconds away.
  if (isUsac(codec)) return {.sizing = Fixed, .preRollMillis = 3'000};
  switch (codec.codec_id) {
    case AV_CODEC_ID_MP3:  // A frame's data may begin 511 bytes back, which is up to 29 frames.
      return {.sizing = Fixed, .preRollPackets = 32, .preRollMillis = 0};
    case AV_CODEC_ID_AAC:
    case AV_CODEC_ID_AAC_LATM:  // HE-AAC has no treble until its next header, twice a second.
      return {.sizing = Fixed, .preRollPackets = 4, .preRollMillis = 600};
    case AV_CODEC_ID_MP1:
    case AV_CODEC_ID_MP2:
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_EAC3:
    case AV_CODEC_ID_DTS:
    case AV_CODEC_ID_MLP:
    case AV_CODEC_ID_RA_144:
    case AV_CODEC_ID_TRUEHD:
      return {.sizing = Fixed};
    case AV_CODEC_ID_AMR_NB:
    case AV_CODEC_ID_AMR_WB:
      return {.sizing = Fixed, .preRollMillis = 2'000};
    case AV_CODEC_ID_OPUS:  // Its predictors only converge: 80 ms leaves errors well above 1e-3.
      return {.sizing = Parsed, .preRollMillis = 600, .frameGrain = 120};
    case AV_CODEC_ID_VORBIS:
      return {.sizing = Parsed, .frameGrain = 64, .firstPacketIsSilent = true};
    case AV_CODEC_ID_FLAC:
      return {.sizing = Parsed, .preRollPackets = 0, .preRollMillis = 0, .hasChecksum = true};
    case AV_CODEC_ID_ALAC:
      return {.sizing = Fixed, .preRollPackets = 0, .preRollMillis = 0};
    case AV_CODEC_ID_APE:
    case AV_CODEC_ID_TTA:
    case AV_CODEC_ID_WAVPACK:
      return {.preRollPackets = 0, .preRollMillis = 0, .hasChecksum = true};
    case AV_CODEC_ID_GSM:
    case AV_CODEC_ID_GSM_MS:
      return {.sizing = ByBytes};
    default:
      break;
  }
  const std::string_view name = avcodec_get_name(codec.codec_id);
  if (name.starts_with("adpcm_")) return {.sizing = ByBytes};
  if (name.starts_with("pcm_") && av_get_exact_bits_per_sample(codec.codec_id) > 0) {
    return {.sizing = ByBytes, .preRollPackets = 0, .preRollMillis = 0};
  }
  return {};
}

}  // namespace playclock
