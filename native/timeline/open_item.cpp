#include "timeline/open_item.h"

#include "decode/demuxer.h"
#include "timeline/item.h"

namespace playclock {

void OpenItem::open(bool measure) {
  auto demuxer = std::make_unique<Demuxer>(spec->source, cancel);
  const MediaInfo& stated = demuxer->info();
  const bool scan =
      measure && !stated.durationIsExact && !isStill(stated) && spec->source->isLocal();
  info = std::make_shared<const MediaInfo>(scan ? measureMedia(spec->source, cancel) : stated);
  if (!info->audio) return;
  sound = std::make_unique<AudioReader>(std::move(demuxer));
  if (spec->inNanos > 0) sound->seek(nanosToFrames(spec->inNanos, sound->format().sampleRate));
}

}  // namespace playclock
