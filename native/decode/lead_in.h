#pragma once

#include <cstddef>

#include "decode/byte_input.h"
#include "decode/ffmpeg.h"

namespace playclock {

/// Leaves out the padding in front of a container, be it before or after its ID3v2 tags. Returns
/// the length of the tags, which stay at offset 0.
std::size_t skipLeadIn(ByteInput& input);

/// Whether there is nothing but padding and ID3 tags, as where a tagger has appended them to a
/// file.
bool isOnlyTags(ByteInput& input);

/// Leaves out those tags too, for a demuxer that expects none, and adds their text to `metadata`.
void takeLeadingTags(ByteInput& input, std::size_t tagBytes, AVDictionary** metadata);

}  // namespace playclock
