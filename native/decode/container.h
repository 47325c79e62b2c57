#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/cancel_token.h"
#include "decode/ffmpeg.h"
#include "decode/file_header.h"
#include "decode/io_context.h"
#include "decode/padded_pcm.h"
#include "decode/quirks.h"

namespace playclock {

/// FFmpeg's demuxer for one container, recognised by content and confined to its bytes. Packets
/// come as the container has them, but for `pos`, which is an offset of the whole source.
class Container {
 public:
  enum class Depth : std::uint8_t {
    Streams,         ///< Read packets until the streams' parameters are known.
    UneditedHeader,  ///< Read only the header, and ignore an MP4's edit lists.
  };

  /// `input` is bytes of `source`, at the start of a link.
  Container(std::shared_ptr<ByteInput> input, const Source& source, CancelToken cancel,
            Depth depth = Depth::Streams);
  ~Container();
  Container(const Container&) = delete;
  Container& operator=(const Container&) = delete;

  [[nodiscard]] AVFormatContext& context() const { return *context_; }
  [[nodiscard]] std::span<AVStream* const> streams() const {
    return {context_->streams, context_->nb_streams};
  }
  [[nodiscard]] const FormatQuirks& quirks() const { return *quirks_; }
  [[nodiscard]] ByteInput& input() const { return io_.input(); }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Bare samples of a format that the source states.
  [[nodiscard]] bool isRaw() const { return context_->iformat == nullptr; }
  /// Where the header ended.
  [[nodiscard]] std::int64_t dataOffset() const { return dataOffset_; }
  /// The bit rate that the header gave for the first stream, before any packet was seen, or 0.
  [[nodiscard]] std::int64_t headerBitRate() const { return headerBitRate_; }
  [[nodiscard]] const FileHeader& header() const { return header_; }
  /// How many of the bytes that the header or the index promises are known not to be there.
  [[nodiscard]] std::int64_t missingBytes() const;
  /// Whether `read` has passed over data that the demuxer could not parse, since the last call.
  bool takeDamage() { return std::exchange(damaged_, false); }

  /// Returns false at the end, or where the rest is damaged beyond use.
  bool read(AVPacket& packet);
  /// Goes to a packet stamped at or before `timestamp`, as well as the demuxer can.
  bool seekToTimestamp(AVStream& stream, std::int64_t timestamp);
  bool seekToByte(std::int64_t offset);

 private:
  void openRaw(const RawPcmFormat& format);
  void readHeader(const AVInputFormat& format, Depth depth);
  void correctStreams();
  void findStreams();
  bool readRaw(AVPacket& packet);
  [[noreturn]] void failToOpen(int code) const;

  std::string name_;
  CancelToken cancel_;
  IoContext io_;
  InputContextPtr context_;
  const FormatQuirks* quirks_ = nullptr;
  FileHeader header_;
  std::optional<PaddedPcm> paddedPcm_;
  bool damaged_ = false;
  std::int64_t dataOffset_ = 0;
  std::int64_t headerBitRate_ = 0;
  std::vector<std::uint8_t> partialFrame_;  // Raw bytes that are not yet a whole frame.
};

}  // namespace playclock
