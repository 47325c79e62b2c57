#pragma once

#include <string>
#include <string_view>

#include "decode/ffmpeg.h"
#include "decode/media_info.h"

namespace playclock {

/// Valid UTF-8 as it is, and anything else read as Windows-1252, as old taggers wrote it. The
/// result is cut, between characters, to the limit for a tag.
std::string toTagText(std::string_view bytes);

/// Adds those that `tags` lacks, up to the limit on their number.
void addTags(const AVDictionary* metadata, Tags& tags);

/// Adds the ReplayGain and R128 values that are kept with the stream or in a LAME header.
void addLoudnessTags(const AVStream& stream, Tags& tags);

}  // namespace playclock
