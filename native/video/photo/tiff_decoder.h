#pragma once

#include "video/photo/decoded_photo.h"

namespace playclock::video {

/// Decodes the first page of a TIFF file to RGB, with libtiff.
DecodedPhoto decodeTiff(FileBytes& file);

}  // namespace playclock::video
