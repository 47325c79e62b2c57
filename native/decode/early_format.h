#pragma once

#include <cstddef>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// The format of a stream whose very first bytes, after `skip`, leave no doubt, and otherwise null.
/// The usual search waits for kilobytes, but a short sentence or a camera's first picture may be
/// all that comes for a long time. It consumes nothing.
const AVInputFormat* findEarlyFormat(ByteInput& input, std::size_t skip);

}  // namespace playclock
