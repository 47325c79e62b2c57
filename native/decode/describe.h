#pragma once

#include "decode/container.h"
#include "decode/media_info.h"

namespace playclock {

/// The streams that a Player plays. Either may be null.
struct ChosenStreams {
  AVStream* audio = nullptr;
  AVStream* video = nullptr;
};

/// Prefers what can be decoded, then what the file marks as default, then the first.
ChosenStreams chooseStreams(const Container& container);

/// The format, streams and tags as the headers give them. Times are left for the caller.
MediaInfo describe(const Container& container, const ChosenStreams& chosen);

}  // namespace playclock
