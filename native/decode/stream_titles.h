#pragma once

#include <cstdint>

#include "decode/packet_reader.h"

namespace playclock {

/// Tells the source when a packet of sound is heard, so that its titles can be posted then.
/// `startsDecoder` is true at the start, after a seek, and in each new link of a chain.
void noteTitles(const PacketReader& reader, const AVPacket& packet, std::int64_t mediaNanos,
                bool startsDecoder);

}  // namespace playclock
