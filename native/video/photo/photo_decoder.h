#pragma once

#include "decode/photo/photo_file.h"
#include "source/source.h"

namespace playclock::video {

/// Decodes a photo, and warns through `source` of any part that had to be made up. It may block,
/// and throws `Error` if there is nothing to show.
FramePtr decodePhoto(PhotoFile& photo, const Source& source);

}  // namespace playclock::video
