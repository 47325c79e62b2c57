#pragma once

#include <array>

#include "decode/ffmpeg.h"

namespace playclock::video {

/// Red, green and blue, from 0 to 1.
using Rgb = std::array<float, 3>;

/// Turns a PQ or HLG signal into the linear light of an ordinary screen, in the same primaries.
/// Shadows and mid-tones keep their level against HDR's reference white, and highlights roll off.
Rgb toneMapped(Rgb signal, AVColorTransferCharacteristic transfer);

}  // namespace playclock::video
