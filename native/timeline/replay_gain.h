#pragma once

#include "decode/media_info.h"
#include "timeline/options.h"

namespace playclock {

/// The factor that ReplayGain or R128 tags ask for, lowered where the tagged peak would clip. It is
/// 1 for media with no such tags.
double replayGainFactor(const MediaInfo& info, ReplayGainMode mode, double preampDb);

}  // namespace playclock
