#pragma once

#include "decode/ffmpeg.h"

namespace playclock {

/// Notices the errors that a demuxer logs on this thread, from its construction on. Those of
/// Matroska and Ogg pass over damage, and tell of it in no other way.
class DemuxerErrors {
 public:
  /// FFmpeg's log calls it with every message.
  static void note(void* context, int level) noexcept {
    const bool isError = level <= AV_LOG_ERROR && context != nullptr;
    if (isError && *static_cast<const AVClass**>(context) == avformat_get_class()) ++count();
  }

  [[nodiscard]] bool any() const noexcept { return count() != before_; }

 private:
  static unsigned& count() noexcept {
    static thread_local unsigned errors = 0;
    return errors;
  }

  unsigned before_ = count();
};

}  // namespace playclock
