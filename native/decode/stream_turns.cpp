#include "decode/stream_turns.h"

namespace playclock {

bool StreamTurns::areTakenIn(const AVFormatContext& context) {
  return context.nb_programs == 1 && (*context.programs)->id == kProgramme;
}

bool StreamTurns::isTurnOf(const AVStream& stream, const AVPacket& packet) {
  std::int64_t& furthest = furthestOffsets_[stream.codecpar->codec_type];
  if (packet.pos <= furthest) return false;
  furthest = packet.pos;
  return true;
}

}  // namespace playclock
