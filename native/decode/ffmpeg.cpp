#include "decode/ffmpeg.h"

#include <array>
#include <cstdarg>
#include <mutex>

#include "core/error.h"
#include "core/log.h"
#include "decode/codec_support.h"
#include "decode/demuxer_errors.h"
#include "decode/limits.h"

namespace playclock {
namespace {

void forwardLog(void* context, int level, const char* format, va_list arguments) noexcept {
  constexpr int kLevelMask = 0xff;  // The bits above it ask for a colour.
  if (level >= 0) level &= kLevelMask;
  if (level > AV_LOG_INFO) return;
  DemuxerErrors::note(context, level);
  std::array<char, 1024> line{};
  int printPrefix = 1;
  av_log_format_line2(context, level, format, arguments, line.data(), line.size(), &printPrefix);
  LogLevel ours = LogLevel::Info;
  if (level <= AV_LOG_WARNING) ours = level <= AV_LOG_ERROR ? LogLevel::Error : LogLevel::Warning;
  try {
    log("ffmpeg", ours, line.data());
  } catch (const std::exception&) {
    return;  // Nothing may unwind through FFmpeg, and there is nowhere left to report this.
  }
}

}  // namespace

ChannelLayout::ChannelLayout(const AVChannelLayout& layout) {
  check(av_channel_layout_copy(&layout_, &layout), "Copying a channel layout");
}

ChannelLayout& ChannelLayout::operator=(const ChannelLayout& other) {
  if (this != &other) {
    check(av_channel_layout_copy(&layout_, &other.layout_), "Copying a channel layout");
  }
  return *this;
}

std::string ChannelLayout::name() const {
  std::array<char, 256> text{};
  return av_channel_layout_describe(&layout_, text.data(), text.size()) < 0 ? "" : text.data();
}

std::string errorText(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

int check(int result, const char* action) {
  if (result >= 0) return result;
  throw Error(ErrorKind::Internal, std::string(action) + " failed: " + errorText(result));
}

std::span<const std::uint8_t> sideData(const AVStream& stream, AVPacketSideDataType type) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 30, 100)
  const AVCodecParameters& codec = *stream.codecpar;
  const AVPacketSideData* found =
      av_packet_side_data_get(codec.coded_side_data, codec.nb_coded_side_data, type);
  if (found == nullptr) return {};
  return {found->data, found->size};
#else
  std::size_t size = 0;
  const std::uint8_t* data = av_stream_get_side_data(&stream, type, &size);
  if (data == nullptr) return {};
  return {data, size};
#endif
}

CodecContextPtr openDecoder(const AVStream& stream, const std::string& sourceName, int threads,
                            int flags2) {
  return openDecoder(*stream.codecpar, stream.time_base, sourceName, threads, flags2);
}

CodecContextPtr openDecoder(const AVCodecParameters& parameters, AVRational timeBase,
                            const std::string& sourceName, int threads, int flags2) {
  const std::string subject = "Cannot play " + sourceName + ": its " +
                              (parameters.codec_type == AVMEDIA_TYPE_AUDIO ? "audio" : "video") +
                              " codec (" + codecName(parameters) + ")";
  const AVCodec* codec = avcodec_find_decoder(parameters.codec_id);
  if (codec == nullptr) {
    throw Error(ErrorKind::Unsupported,
                subject + " is not supported" + adviceOnMissingDecoder(parameters));
  }

  CodecContextPtr context(allocated(avcodec_alloc_context3(codec)));
  check(avcodec_parameters_to_context(context.get(), &parameters), "Setting up a decoder");
  context->pkt_timebase = timeBase;
  context->thread_count = threads;
  context->flags2 |= flags2;
  context->max_pixels = limits::kMaxPicturePixels;
  context->max_samples = limits::kMaxSamplesPerPacket;
  if (const int result = avcodec_open2(context.get(), codec, nullptr); result < 0) {
    throw Error(ErrorKind::Unsupported, subject + " cannot be started: " + errorText(result));
  }
  return context;
}

CodecParametersPtr copyParameters(const AVCodecParameters& parameters) {
  const std::shared_ptr<AVCodecParameters> copy(allocated(avcodec_parameters_alloc()),
                                                FreeByAddress<avcodec_parameters_free>());
  check(avcodec_parameters_copy(copy.get(), &parameters), "Copying codec parameters");
  return copy;
}

std::string codecName(const AVCodecParameters& parameters) {
  if (parameters.codec_id != AV_CODEC_ID_NONE) return avcodec_get_name(parameters.codec_id);
  if (parameters.codec_tag == 0) return "unknown";
  std::array<char, AV_FOURCC_MAX_STRING_SIZE> tag{};
  return std::string("unknown, tag ") + av_fourcc_make_string(tag.data(), parameters.codec_tag);
}

void routeFfmpegLog() {
  static std::once_flag once;
  std::call_once(once, [] { av_log_set_callback(forwardLog); });
}

}  // namespace playclock
