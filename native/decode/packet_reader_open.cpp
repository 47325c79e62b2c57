// The half of PacketReader that opens containers and works out the times in `info`.

#include <algorithm>
#include <cstdlib>

#include "core/error.h"
#include "core/units.h"
#include "decode/chain_signs.h"
#include "decode/lead_in.h"
#include "decode/packet_reader.h"
#include "decode/sound_trouble.h"

namespace playclock {
namespace {

// Sound and pictures that start further apart are not on one clock.
constexpr std::int64_t kMaxStartSkewNanos = 3'600 * kNanosPerSecond;
constexpr int kLocalChainChecks = 8;

}  // namespace

std::optional<std::int64_t> PacketReader::Part::videoStartNanos() const {
  if (streams.video == nullptr) return std::nullopt;
  return plausibleNanos(streams.video->start_time, streams.video->time_base);
}

std::optional<std::int64_t> PacketReader::Part::audioStartNanos() const {
  if (!audio) return std::nullopt;
  const auto sound = audio->timestamp ? audio->presentableNanos()
                                      : plausibleNanos(streams.audio->start_time, audio->timeBase);
  const auto pictures = videoStartNanos();
  if (!sound || !pictures) return sound;
  // Two times that only rounding has parted are the same.
  const std::int64_t skew = std::abs(*sound - *pictures);
  const bool together = skew < av_rescale_q(1, audio->timeBase, kNanosTimeBase);
  return together || skew > kMaxStartSkewNanos ? pictures : sound;
}

std::int64_t PacketReader::Part::originNanos() const {
  const auto sound = audioStartNanos();
  const auto pictures = videoStartNanos();
  return sound && pictures ? std::min(*sound, *pictures) : sound.value_or(pictures.value_or(0));
}

PacketReader::PacketReader(std::shared_ptr<Source> source, CancelToken cancel,
                           std::shared_ptr<ByteInput> opened)
    : source_(std::move(source)),
      cancel_(std::move(cancel)),
      part_(openPart(opened ? std::move(opened)
                            : std::make_shared<ByteInput>(source_->open(cancel_)))),
      // Readers of a source that cannot be read again need not see the same bytes.
      notes_(bytes().seekable() ? SourceNotes::of(source_, bytes().size())
                                : std::make_shared<SourceNotes>()),
      info_(describe(*part_.container, part_.streams)) {
  if (looksChained()) notes_->setChained();
  // A caller that knows the length stops there, and never reads the end.
  warnIfCutShort();
  warnIfFilmIsJoined();
  describeTimes();
  refreshDuration();
}

bool PacketReader::looksChained() const {
  if (info_.video || !bytes().seekable() || notes_->ends().audioFrames) return false;
  if (!quirks().chains) return part_.input->nextLink().has_value();
  return info_.streams.size() == 1 &&
         oggLooksChained(*part_.input, isLocal() ? kLocalChainChecks : 1);
}

PacketReader::Part PacketReader::openPart(std::shared_ptr<ByteInput> input) const {
  Part part;
  part.offset = input->linkOffset();
  part.container = std::make_unique<Container>(input, *source_, cancel_);
  part.input = std::move(input);
  part.streams = chooseStreams(*part.container);
  if (part.streams.audio == nullptr && part.streams.video == nullptr) {
    throw Error(ErrorKind::NotMedia,
                "Cannot play " + source_->name() + ": it has no audio or video");
  }
  for (AVStream* stream : part.container->streams()) {
    if (stream != part.streams.audio && stream != part.streams.video) {
      stream->discard = AVDISCARD_ALL;
    }
    av_packet_unref(&stream->attached_pic);  // Megabytes that every reader would keep.
  }
  if (part.streams.audio == nullptr) return part;
  try {
    part.audio = findAudioStart(*part.container, *part.streams.audio, part.packets);
    if (!part.input->reader().live()) {
      part.length =
          findStatedLength(*part.container, *part.streams.audio, *part.audio, *source_, cancel_);
    }
  } catch (const Error& error) {
    // A file can still be described, and its pictures shown, when its sound cannot be played.
    const bool damaged = error.kind() == ErrorKind::NotMedia && part.streams.video != nullptr;
    if (!damaged && error.kind() != ErrorKind::Unsupported) throw;
    part.audioFailure = std::current_exception();
  }
  return part;
}

const AudioStart& PacketReader::audioStart() const {
  if (part_.audio) return *part_.audio;
  if (part_.audioFailure) std::rethrow_exception(part_.audioFailure);
  throw Error(ErrorKind::NotMedia, "Cannot play " + name() + ": it has no audio");
}

void PacketReader::describeTimes() {
  info_.originNanos = part_.originNanos();
  if (info_.audio && part_.audio) {
    const AudioStart& start = *part_.audio;
    const int rate = start.format.sampleRate;
    audioStartFrame_ = nanosToFrames(
        part_.audioStartNanos().value_or(info_.originNanos) - info_.originNanos, rate);
    info_.audio->startNanos = framesToNanos(audioStartFrame_, rate);
    info_.audio->sampleRate = rate;
    info_.audio->channels = start.format.channels;
    info_.audio->channelLayout = start.layout.name();
    statedLength_ = part_.length;
    if (notes_->isChained()) {
      // Take the other links to be as dense as the first. An Ogg's last page is of another link.
      const std::int64_t size = bytes().size().value_or(0);
      const std::int64_t linkBytes = quirks().chains ? 0 : part_.input->nextLink().value_or(0);
      statedLength_ = {};
      if (part_.length.frames && linkBytes > 0) {
        statedLength_.frames = rescale(*part_.length.frames, size, linkBytes);
      } else if (start.codec->bit_rate > 0) {
        statedLength_.frames = rescale(size, std::int64_t{8} * rate, start.codec->bit_rate);
      }
    }
  } else if (info_.audio) {
    info_.audio->decodable = false;
  }
  if (info_.video) {
    info_.video->startNanos =
        part_.videoStartNanos().value_or(info_.originNanos) - info_.originNanos;
    if (!info_.live && !info_.video->still) {
      statedVideoEnd_ = findStatedVideoEnd(*part_.container, *part_.streams.video);
    }
  }
  // Headers that come with the first excerpt of a source may speak for that excerpt alone.
  if (bytes().durationNanos() && !bytes().seekable()) {
    statedLength_.frames.reset();
    statedLength_.exact = false;
    statedVideoEnd_.reset();
  }
}

void PacketReader::refreshDuration() {
  const SourceNotes::Ends found = notes_->ends();
  bool exact = !info_.live;
  if (info_.audio && info_.audio->decodable) {
    const auto stated = statedLength_.frames
                            ? std::optional(audioStartFrame_ + *statedLength_.frames)
                            : std::nullopt;
    const auto frames = found.audioFrames ? found.audioFrames : stated;
    if (frames) info_.audio->endNanos = framesToNanos(*frames, info_.audio->sampleRate);
    if (found.audioNanos) info_.audio->endNanos = found.audioNanos;
    exact = exact && (found.audioFrames || (statedLength_.exact && !notes_->isChained()));
  }
  if (info_.video) {
    if (statedVideoEnd_) info_.video->endNanos = statedVideoEnd_->nanos - info_.originNanos;
    if (found.videoNanos) info_.video->endNanos = found.videoNanos;
    exact = exact && (found.videoNanos || (statedVideoEnd_ && statedVideoEnd_->exact));
  }
  info_.durationNanos = std::max(info_.audio ? info_.audio->endNanos : std::nullopt,
                                 info_.video ? info_.video->endNanos : std::nullopt);
  info_.durationIsExact = exact && info_.durationNanos;
  if (!info_.durationIsExact && bytes().durationNanos())
    info_.durationNanos = bytes().durationNanos();
  if (info_.live) info_.durationNanos.reset();
  for (StreamInfo& stream : info_.streams) {
    if (info_.audio && stream.index == info_.audio->index) stream = *info_.audio;
    if (info_.video && stream.index == info_.video->index) stream = *info_.video;
  }
}

void PacketReader::warnIfFilmEndsEarly() const {
  const auto stated = findRoughDuration(*part_.container);
  if (!info_.video || !info_.durationIsExact || !stated || part_.isCutShort) return;
  const std::int64_t found = info_.durationNanos.value_or(0);
  if (std::max<std::int64_t>(info_.originNanos, 0) + found >= stated->nanos - stated->slackNanos)
    return;
  warnOfEarlyEnd(*this, found, stated->nanos);
}

void PacketReader::adopt(Part part) {
  if ((kind_ == StreamKind::Audio ? part.streams.audio : part.streams.video) == nullptr) {
    throw Error(ErrorKind::NotMedia,
                "Cannot play " + name() + ": its streams change part-way through");
  }
  if (kind_ == StreamKind::Audio && part.audioFailure) std::rethrow_exception(part.audioFailure);
  std::swap(part_, part);
  held_.clear();
  unread_.reset();
  select(kind_);
}

void PacketReader::openLink(std::int64_t offset) {
  part_.input->restartAt(offset);
  adopt(openPart(part_.input));
  shiftNanos_ = 0;
}

// Only sound can go on from link to link: pictures would have to agree on the time.
void PacketReader::warnIfFilmIsJoined() const {
  if (!info_.video || info_.video->still || !part_.input->nextLink()) return;
  warn(WarningKind::Unsupported,
       " has another file joined to its end, which is left out: only sound can be joined so");
}

bool PacketReader::openNextLink() {
  warnIfFilmIsJoined();
  if (info_.video) return false;
  ByteInput& input = *part_.input;
  for (auto next = input.findNextLink(); next; next = input.findNextLink()) {
    input.restartAt(*next);
    notes_->setChained();
    if (isOnlyTags(input)) return false;
    try {
      adopt(openPart(part_.input));
      shiftNanos_ = 0;
      return true;
    } catch (const Error& error) {
      // A link cut off in its headers, or in a codec that we lack, is passed over.
      const bool damaged = error.kind() == ErrorKind::NotMedia;
      if (!damaged && error.kind() != ErrorKind::Unsupported) throw;
      warn(damaged ? WarningKind::Damaged : WarningKind::Unsupported,
           " has a part at byte " + std::to_string(*next) + " that is left out (" + error.what() +
               ")");
      input.watchForAnyLink();
    }
  }
  return false;
}

}  // namespace playclock
