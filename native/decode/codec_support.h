#pragma once

#include <string>

#include "decode/ffmpeg.h"

namespace playclock {

/// Whether it is xHE-AAC.
bool isUsac(const AVCodecParameters& codec);

/// Throws `Unsupported` for sound that the linked FFmpeg takes on, and then decodes to noise or to
/// nothing. The message says how to get one that plays it.
void checkFfmpegDecodes(const AVCodecParameters& codec, const std::string& sourceName);

/// What to add to a message that the codec has no decoder: how to get the private FFmpeg if that
/// has one, and otherwise nothing.
std::string adviceOnMissingDecoder(const AVCodecParameters& codec);

}  // namespace playclock
