#include "timeline/open_item.h"

#include "decode/demuxer.h"
#include "timeline/item.h"

namespace playclock {

void OpenItem::open(bool measure, int outputRate) {
  auto demuxer = std::make_unique<Demuxer>(spec->source, cancel);
  const MediaInfo& stated = demuxer->info();
  const bool scan =
      measure && !stated.durationIsExact && !isStill(stated) && spec->source->isLocal();
  info = std::make_shared<const MediaInfo>(scan ? measureMedia(spec->source, cancel) : stated);
  if (!info->audio) return;
  sound = std::make_unique<AudioReader>(std::move(demuxer), outputRate);
  sampleRate = sound->format().sampleRate;
  if (spec->inNanos > 0) sound->seek(nanosToFrames(spec->inNanos, sampleRate));
}

}  // namespace playclock
