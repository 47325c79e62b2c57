#pragma once

#include <memory>

#include "decode/media_info.h"
#include "decode/photo/picture_header.h"

namespace playclock {

/// A source that is one picture, with its header read. One pool thread at a time uses it.
class PhotoFile {
 public:
  PhotoFile(FileBytes bytes, PictureHeader header);

  [[nodiscard]] FileBytes& bytes() { return bytes_; }
  [[nodiscard]] const PictureHeader& header() const { return header_; }
  [[nodiscard]] const MediaInfo& info() const { return info_; }
  /// What a demuxer would say of it, for code that treats all video alike.
  [[nodiscard]] const AVStream& stream() const { return *context_->streams[0]; }

 private:
  FileBytes bytes_;
  PictureHeader header_;
  MediaInfo info_;
  std::unique_ptr<AVFormatContext, FreeByValue<avformat_free_context>> context_;
};

/// What FFmpeg's demuxer says of an animation, completed from its header.
MediaInfo asAnimation(MediaInfo info, const PictureHeader& header);

}  // namespace playclock
