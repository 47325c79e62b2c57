#pragma once

#include <cstdint>
#include <optional>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Adds the text items of an APEv2 tag at the end of a seekable input, where `metadata` lacks them.
/// MP3Gain and foobar2000 keep ReplayGain there. FFmpeg reads no such tag in an MP3, and in other
/// formats none that has an ID3v1 tag after it. Returns the reader's offset at which the tag
/// begins.
std::optional<std::int64_t> readApeTag(ByteInput& input, AVDictionary** metadata);

}  // namespace playclock
