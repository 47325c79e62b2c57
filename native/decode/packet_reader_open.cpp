// The half of PacketReader that opens containers and works out the times in `info`.

#include <algorithm>
#include <cstdlib>

#include "core/error.h"
#include "core/units.h"
#include "decode/packet_reader.h"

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
  if (quirks().chains && !info_.video && info_.streams.size() == 1 && bytes().seekable() &&
      !notes_->ends().audioFrames && part_.input->looksChained(isLocal() ? kLocalChainChecks : 1)) {
    notes_->setChained();
  }
  describeTimes();
  refreshDuration();
}

PacketReader::Part PacketReader::openPart(std::shared_ptr<ByteInput> input) const {
  Part part;
  part.offset = input->start();
  part.container = std::make_unique<Container>(input, source_->name(), cancel_);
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
    if (!info_.live) {
      statedLength_ =
          findStatedLength(*part_.container, *part_.streams.audio, start, *source_, cancel_);
    }
    needsRewind_ = statedLength_.moved;
    if (notes_->isChained()) {
      // The last page gives the length of the last link alone. Go by the bit rate.
      const std::int64_t bitRate = start.codec->bit_rate;
      statedLength_ = {};
      if (bitRate > 0)
        statedLength_.frames = rescale(bytes().size().value_or(0), std::int64_t{8} * rate, bitRate);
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
    exact = exact && (found.audioFrames || statedLength_.exact);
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

bool PacketReader::openNextLink() {
  // Only sound can go on from link to link: pictures would have to agree on the time.
  if (info_.video) return false;
  while (const auto next = part_.input->nextLink()) {
    notes_->setChained();
    try {
      openLink(*next);
      return true;
    } catch (const Error& error) {
      // A link cut off in its headers, or in a codec that we lack, is passed over.
      if (error.kind() != ErrorKind::NotMedia && error.kind() != ErrorKind::Unsupported) throw;
      std::vector<std::uint8_t> skipped(4'096);
      while (part_.input->read(skipped) > 0) continue;
      if (part_.input->nextLink() == next) break;
    }
  }
  return false;
}

}  // namespace playclock
