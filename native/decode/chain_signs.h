#pragma once

#include <cstdint>

#include "decode/byte_input.h"

// Signs that a seekable file has several links, for the formats that do not state their size. Each
// looks at a few places only, since reading a whole file would delay its start.
namespace playclock {

/// Looks at a page in each of `places` spread over an Ogg file of one stream, the last at its end.
bool oggLooksChained(ByteInput& input, int places);

/// Whether the numbers of the FLAC frames or WavPack blocks from `readerOffset` on do anything but
/// rise to `frames` at the end of the file. A file that is cut short also gives true.
bool numberingIsBroken(ByteInput& input, Signature format, std::int64_t readerOffset,
                       std::int64_t frames);

}  // namespace playclock
