#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/channel_layout.h>
#include <libswresample/swresample.h>
}

#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <string>

namespace playclock {

/// Deleter for the FFmpeg objects whose `free` takes the address of the pointer.
template <auto Free>
struct FreeByAddress {
  template <typename T>
  void operator()(T* object) const noexcept {
    Free(&object);
  }
};

/// Deleter for those whose `free` takes the pointer itself.
template <auto Free>
struct FreeByValue {
  template <typename T>
  void operator()(T* object) const noexcept {
    Free(object);
  }
};

using PacketPtr = std::unique_ptr<AVPacket, FreeByAddress<av_packet_free>>;
using FramePtr = std::unique_ptr<AVFrame, FreeByAddress<av_frame_free>>;
using CodecContextPtr = std::unique_ptr<AVCodecContext, FreeByAddress<avcodec_free_context>>;
using InputContextPtr = std::unique_ptr<AVFormatContext, FreeByAddress<avformat_close_input>>;
using SwrContextPtr = std::unique_ptr<SwrContext, FreeByAddress<swr_free>>;

using CodecParametersPtr = std::shared_ptr<const AVCodecParameters>;

/// Returns what one of FFmpeg's allocators gave, or throws `std::bad_alloc` for null.
template <typename T>
T* allocated(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return object;
}

inline PacketPtr makePacket() { return PacketPtr(allocated(av_packet_alloc())); }
inline FramePtr makeFrame() { return FramePtr(allocated(av_frame_alloc())); }

/// The time base in which the core counts media time.
constexpr AVRational kNanosTimeBase{1, 1'000'000'000};

/// Options for an FFmpeg call.
class Dictionary {
 public:
  Dictionary() = default;
  ~Dictionary() { av_dict_free(&entries_); }
  Dictionary(const Dictionary&) = delete;
  Dictionary& operator=(const Dictionary&) = delete;

  void set(const char* key, const std::string& value) {
    av_dict_set(&entries_, key, value.c_str(), 0);
  }
  void set(const char* key, std::int64_t value) { av_dict_set_int(&entries_, key, value, 0); }
  AVDictionary** address() { return &entries_; }

 private:
  AVDictionary* entries_ = nullptr;
};

/// Which speaker each channel is meant for.
class ChannelLayout {
 public:
  ChannelLayout() = default;
  /// The usual layout for that many channels, or an unspecified one where there is none.
  explicit ChannelLayout(int channels) { av_channel_layout_default(&layout_, channels); }
  explicit ChannelLayout(const AVChannelLayout& layout);
  ChannelLayout(const ChannelLayout& other) : ChannelLayout(other.layout_) {}
  ChannelLayout& operator=(const ChannelLayout& other);
  ~ChannelLayout() { av_channel_layout_uninit(&layout_); }

  [[nodiscard]] const AVChannelLayout& get() const { return layout_; }
  [[nodiscard]] int channels() const { return layout_.nb_channels; }
  /// FFmpeg's name for it, such as "stereo" or "5.1(side)".
  [[nodiscard]] std::string name() const;
  bool operator==(const ChannelLayout& other) const {
    return av_channel_layout_compare(&layout_, &other.layout_) == 0;
  }

 private:
  AVChannelLayout layout_{};
};

/// FFmpeg's words for one of its error codes.
std::string errorText(int code);

/// Throws an internal `Error` that begins with `action` if `result` is one of FFmpeg's errors.
int check(int result, const char* action);

/// A stream's side data of one type, wherever this version of FFmpeg keeps it. Empty if absent.
std::span<const std::uint8_t> sideData(const AVStream& stream, AVPacketSideDataType type);

/// FFmpeg's name for a codec, or the container's tag for one that it does not know.
std::string codecName(const AVCodecParameters& parameters);

/// Opens a decoder for `stream`, with `pkt_timebase` set and the limits in force. `threads` 0
/// lets FFmpeg choose; `flags2` are `AV_CODEC_FLAG2_` bits. Throws `Unsupported`, naming the source
/// and the codec, if this build has no decoder for it.
CodecContextPtr openDecoder(const AVStream& stream, const std::string& sourceName, int threads = 1,
                            int flags2 = 0);

CodecContextPtr openDecoder(const AVCodecParameters& parameters, AVRational timeBase,
                            const std::string& sourceName, int threads, int flags2);

/// A copy that outlives the stream.
CodecParametersPtr copyParameters(const AVCodecParameters& parameters);

/// Sends FFmpeg's messages to `log` and not to stderr. The addon calls it when it loads.
void routeFfmpegLog();

}  // namespace playclock
