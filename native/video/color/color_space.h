#pragma once

#include "decode/ffmpeg.h"
#include "decode/photo/byte_cursor.h"

namespace playclock::video {

/// What a picture says that its red, green and blue mean.
struct ColorSpace {
  AVColorPrimaries primaries = AVCOL_PRI_UNSPECIFIED;
  AVColorTransferCharacteristic transfer = AVCOL_TRC_UNSPECIFIED;
  /// It overrides the two tags, unless they say that the picture is HDR.
  Bytes iccProfile{};

  [[nodiscard]] bool isHdr() const {
    return transfer == AVCOL_TRC_SMPTE2084 || transfer == AVCOL_TRC_ARIB_STD_B67;
  }
  bool operator==(const ColorSpace&) const = default;
};

}  // namespace playclock::video
