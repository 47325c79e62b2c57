#pragma once

#include <cstdint>
#include <optional>

#include "video/picture.h"
#include "video/picture_decoder.h"

namespace playclock::video {

/// The pictures of a stream that are shown without waiting for the next (decode/prompt_stream.h).
/// Nobody knows yet when such a picture will end. So it lasts an instant, and once the next has
/// come a repeat of it fills the time between.
class PromptClip {
 public:
  /// As `Clip::at`, going forward. If the source is behind `nanos`, this waits for one new picture
  /// only, and makes that last until then. Null if no picture can be decoded.
  PicturePtr at(std::int64_t nanos, PictureDecoder& decoder);
  /// Says that the decoder has skipped ahead.
  void forgetUpcoming() { upcoming_.reset(); }

 private:
  std::optional<Picture> decode(PictureDecoder& decoder);
  PicturePtr repeat(std::int64_t nanos);

  PicturePtr shown_;
  std::optional<Picture> upcoming_;
  std::optional<std::int64_t> lastStartNanos_;
};

}  // namespace playclock::video
