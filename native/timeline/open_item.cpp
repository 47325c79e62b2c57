#include "timeline/open_item.h"

#include <algorithm>
#include <array>
#include <string>

#include "decode/demuxer.h"
#include "source/file_source.h"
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

std::size_t OpenItem::digest() const {
  constexpr std::size_t kHeadBytes = std::size_t{32} << 10;
  constexpr std::size_t kStillBytes = std::size_t{16} << 20;
  if (dynamic_cast<const FileSource*>(spec->source.get()) != nullptr || info->live) return 0;
  const auto reader = spec->source->open(cancel);
  const bool canGoBack = reader->seekable() || reader->rewindable();
  if (!isStill(*info) && !canGoBack) return 0;
  std::string bytes;
  std::array<std::uint8_t, kHeadBytes / 4> block{};
  const std::size_t most = isStill(*info) ? kStillBytes : kHeadBytes;
  while (bytes.size() < most) {
    const std::size_t count = reader->read(block);
    if (count == 0) break;
    bytes.append(block.begin(), block.begin() + static_cast<std::ptrdiff_t>(count));
  }
  bytes.resize(std::min(bytes.size(), most));
  if (!isStill(*info)) bytes += std::to_string(info->durationNanos.value_or(0));
  return std::hash<std::string>()(bytes);
}

}  // namespace playclock
