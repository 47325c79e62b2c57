#pragma once

#include <deque>
#include <functional>

#include "decode/ffmpeg.h"
#include "source/source.h"

namespace playclock {

/// `avformat_find_stream_info` for bytes that may come at their own pace. Once the pictures are
/// known it does not wait long for sound that has only been declared, and it leaves such a stream
/// ready to be played when it does come. `betweenPackets` is called before each packet is read.
/// Packets that it has to take from the context go to `taken`.
int probeStreams(AVFormatContext& context, AVDictionary** options, const ByteReader& reader,
                 const std::function<void()>& betweenPackets, std::deque<PacketPtr>& taken);

/// Whether probing met pictures and none of this sound, which may then be any time in coming.
bool isStillToCome(const AVStream& sound, const AVFormatContext& context);

}  // namespace playclock
