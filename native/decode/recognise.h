#pragma once

#include <string>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Finds the format of what follows `tagBytes` of tags from the content alone, and consumes none of
/// it. Throws `NotMedia` unless it is one that `findFormatQuirks` knows.
const AVInputFormat& recognise(ByteInput& input, std::size_t tagBytes,
                               const std::string& sourceName);

}  // namespace playclock
