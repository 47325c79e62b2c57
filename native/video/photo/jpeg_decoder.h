#pragma once

#include "video/photo/decoded_photo.h"

namespace playclock::video {

/// Decodes a JPEG to RGB with libjpeg. One that is past the ordinary limit is reduced as it is
/// decoded, and is never in memory at its full size.
DecodedPhoto decodeJpeg(FileBytes& file);
/// Whether `decodeJpeg` would have to conceal something. FFmpeg does not say when it has to. It is
/// false of a kind that libjpeg cannot read at all.
bool hasJpegDamage(FileBytes& file);

}  // namespace playclock::video
