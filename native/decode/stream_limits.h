#pragma once

#include <span>
#include <string>

#include "core/pcm_stream.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Each throws a `Limit` error that names the source, the value and the limit. A value of 0 is one
/// that is not known yet, and passes.
void checkStreamLimits(std::span<AVStream* const> streams, const std::string& sourceName);
void checkAudioLimits(PcmFormat format, const std::string& sourceName);
void checkPictureLimits(int width, int height, const std::string& sourceName,
                        bool isReducible = false);

[[nodiscard]] bool isWithinLimits(PcmFormat format);
/// Whether a picture can be decoded at its full size.
[[nodiscard]] bool isWithinPictureLimits(int width, int height);
[[nodiscard]] bool isCoverArt(const AVStream& stream);

}  // namespace playclock
