#pragma once

#include <string>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"

namespace playclock {

struct Recognised {
  const AVInputFormat* format = nullptr;
  /// So many bytes in front of the container were neither tags nor padding, and have been left out.
  std::size_t junkBytes = 0;
};

/// Finds the format of what follows `tagBytes` of tags from the content alone, and consumes none of
/// the container. Throws `NotMedia` unless it is one that `findFormatQuirks` knows.
Recognised recognise(ByteInput& input, std::size_t tagBytes, const std::string& sourceName);

}  // namespace playclock
