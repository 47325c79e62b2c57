#pragma once

#include "video/photo/decoded_photo.h"

namespace playclock::video {

/// Decodes the primary picture of a HEIC or AVIF file, with its tiles joined, its alpha and its
/// crop. The tiles of one that is past the ordinary limit are reduced one by one.
DecodedPhoto decodeHeif(FileBytes& file, PictureFormat format);

}  // namespace playclock::video
