#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"
#include "decode/file_header.h"
#include "decode/quirks.h"

namespace playclock {

/// Keeps a demuxer within its own link of a chain. A size that the container states is used where
/// it can be checked, and otherwise the bytes are watched for the next file's signature.
class LinkBounds {
 public:
  /// Before the header is read. The container begins after `tagBytes` of ID3 tags.
  LinkBounds(ByteInput& input, const FormatQuirks& quirks, const FileHeader& header,
             std::size_t tagBytes, bool isLocal);

  /// After the header, which ended at that offset of the reader, and before any packet.
  void headerIsRead(const AVFormatContext& context, std::int64_t dataOffset);

 private:
  void watch();
  /// Ends the link at the first of `wanted` in that stretch of the reader, if there is one.
  bool search(std::int64_t from, std::int64_t bytes, const Signatures& wanted);
  void walkBoxes();
  [[nodiscard]] bool isPadding(std::int64_t from, std::int64_t to) const;

  ByteInput& input_;
  const FormatQuirks& quirks_;
  const bool isLocal_;
  const std::int64_t start_;
  const std::int64_t fileSize_;
  bool hasStatedEnd_ = false;
};

/// The offset at which the last packet that a demuxer's index lists ends, or 0.
std::int64_t indexedEnd(const AVFormatContext& context);

}  // namespace playclock
