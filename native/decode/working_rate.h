#pragma once

#include "decode/packet_reader.h"

namespace playclock {

/// The rate at which to give out a source's sound. That is the rate that it begins with, unless a
/// later part may have a higher one. Then it is the output's, so that each part is converted once
/// and loses nothing that the output could play. It may read through a local file to tell.
int chooseWorkingRate(const PacketReader& reader, int outputRate);

}  // namespace playclock
