#include "decode/packet_reader.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/error.h"
#include "core/pool.h"
#include "core/units.h"
#include "decode/prompt_stream.h"

namespace playclock {
namespace {

constexpr std::int64_t kMaxGapNanos = 10 * kNanosPerSecond;
// Silence for what was missed while a live source reconnected would only add to its delay.
constexpr std::int64_t kMaxLiveGapNanos = kNanosPerSecond;
constexpr std::size_t kMaxHeldPictures = 256;
// An excerpt stamped further than this from where its source puts it has a clock of its own.
constexpr std::int64_t kMaxExcerptErrorNanos = 10 * kNanosPerSecond;
// An index that stops further than this from the end is only what has been read so far.
constexpr std::int64_t kMaxUnindexedNanos = 60 * kNanosPerSecond;

std::optional<std::int64_t> decodeNanos(const AVPacket& packet, AVRational timeBase) {
  return plausibleNanos(packet.dts != AV_NOPTS_VALUE ? packet.dts : packet.pts, timeBase);
}

std::int64_t durationNanos(const AVPacket& packet, AVRational timeBase) {
  return std::min(av_rescale_q(packet.duration, timeBase, kNanosTimeBase), kMaxGapNanos);
}

std::int64_t wrapNanos(const AVStream& stream) {
  constexpr int kMaxWrapBits = 40;  // Wider counters outlast the machine.
  if (stream.pts_wrap_bits <= 0 || stream.pts_wrap_bits > kMaxWrapBits) return 0;
  return plausibleNanos(std::int64_t{1} << stream.pts_wrap_bits, stream.time_base).value_or(0);
}

}  // namespace

AVStream* PacketReader::selected() const {
  return kind_ == StreamKind::Audio ? part_.streams.audio : part_.streams.video;
}

const AVStream* PacketReader::leader() const {
  return part_.streams.audio != nullptr ? part_.streams.audio : part_.streams.video;
}

AVStream& PacketReader::indexedStream() const {
  const bool byVideo = quirks().indexedByVideo && part_.streams.video != nullptr;
  return byVideo ? *part_.streams.video : *selected();
}

void PacketReader::select(StreamKind kind) {
  kind_ = kind;
  if (timeBase_.den == 0) timeBase_ = selected()->time_base;
  // Pictures that are timed by their arrival may be any time apart.
  const bool byArrival = isPromptStream(info_.format, info_.live) && !info_.audio;
  const bool stamped = quirks().timing == Timing::Rounded && !byArrival;
  continuity_.reset();
  if (quirks().timing == Timing::Broadcast || (stamped && (info_.live || bytes().seeksByTime()))) {
    continuity_.emplace(wrapNanos(*leader()), info_.live ? kMaxLiveGapNanos : kMaxGapNanos,
                        info_.live);
  }
  soundMayStop_ = continuity_ && info_.audio && info_.video && !bytes().seekable();
  const bool turns = StreamTurns::areTakenIn(part_.container->context());
  for (AVStream* stream : part_.container->streams()) {
    const bool mayFollow = turns && stream != part_.streams.audio && stream != part_.streams.video;
    const bool needed = mayFollow || stream == selected() || (continuity_ && stream == leader()) ||
                        (soundMayStop_ && stream == part_.streams.video);
    stream->discard = needed ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
}

std::int64_t PacketReader::toMediaNanos(std::int64_t timestamp) const {
  return plausibleNanos(timestamp, timeBase_).value_or(info_.originNanos) - info_.originNanos;
}

void PacketReader::warnIfCutShort() {
  const std::int64_t missing = part_.container->missingBytes();
  part_.isCutShort = missing > 0 && !info_.live && !bytes().seeksByTime();
  if (part_.isCutShort) {
    warn(WarningKind::Truncated,
         " is cut short: its last " + std::to_string(missing) + " bytes are missing");
  }
}

bool PacketReader::pull(AVPacket& packet) {
  while (part_.packets.empty()) {
    // The bytes may have gone on to links that could not be played.
    if (part_.input->linkOffset() != part_.offset) return false;
    if (part_.container->read(packet)) return true;
    warnIfCutShort();
    if (!openNextLink()) return false;
  }
  av_packet_unref(&packet);
  av_packet_move_ref(&packet, part_.packets.front().get());
  part_.packets.pop_front();
  return true;
}

void PacketReader::takeTurn(const AVPacket& packet) {
  if (!StreamTurns::areTakenIn(part_.container->context())) return;
  AVStream* stream = part_.container->streams()[static_cast<std::size_t>(packet.stream_index)];
  const bool isSound = stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
  AVStream*& present = isSound ? part_.streams.audio : part_.streams.video;
  if (!part_.turns.isTurnOf(*stream, packet) || present == nullptr || present == stream) return;
  present = stream;
  if (!isSound || !part_.audio || kind_ != StreamKind::Audio) return;
  part_.audio->codec = copyParameters(*stream->codecpar);
  learnAwaitedStart(*part_.container, packet, *part_.audio);
}

bool PacketReader::sift(const AVPacket& packet) {
  takeTurn(packet);
  const AVStream* video = soundMayStop_ ? part_.streams.video : nullptr;
  if (continuity_ && video != nullptr && packet.stream_index == video->index) {
    const auto time = decodeNanos(packet, video->time_base);
    silentUntilNanos_ = time ? continuity_->pass(*time) : std::nullopt;
  }
  if (packet.stream_index == selected()->index) return packet.size > 0;
  const AVStream& sound = *leader();
  if (continuity_ && packet.stream_index == sound.index) {
    if (const auto time = decodeNanos(packet, sound.time_base)) {
      continuity_->lead(*time, durationNanos(packet, sound.time_base));
    }
  }
  return false;
}

void PacketReader::awaitLeader(std::int64_t timeNanos) {
  while (continuity_ && held_.size() < kMaxHeldPictures &&
         continuity_->followerMustWait(timeNanos)) {
    PacketPtr later = makePacket();
    if (!pull(*later)) return;
    if (sift(*later)) held_.push_back(std::move(later));
  }
}

void PacketReader::applyShift(AVPacket& packet) {
  const AVRational own = selected()->time_base;
  if (const auto time = continuity_ ? decodeNanos(packet, own) : std::nullopt) {
    const bool leads = selected() == leader();
    if (!leads) awaitLeader(*time);
    if (continuity_) {
      const std::int64_t duration = durationNanos(packet, own);
      shiftNanos_ =
          leads ? continuity_->lead(*time, duration) : continuity_->follow(*time, duration);
    }
  }
  if (av_cmp_q(own, timeBase_) != 0) av_packet_rescale_ts(&packet, own, timeBase_);
  if (shiftNanos_ == 0) return;
  const std::int64_t shift = av_rescale_q(shiftNanos_, kNanosTimeBase, timeBase_);
  if (packet.pts != AV_NOPTS_VALUE) packet.pts = av_sat_add64(packet.pts, shift);
  if (packet.dts != AV_NOPTS_VALUE) packet.dts = av_sat_add64(packet.dts, shift);
}

bool PacketReader::read(AVPacket& packet) {
  if (needsRewind_) rewind();
  atStart_ = false;
  av_packet_unref(&packet);
  if (unread_) {
    av_packet_move_ref(&packet, unread_.get());
    unread_.reset();
    return true;
  }
  if (held_.empty()) {
    bool found = false;
    while (!found && pull(packet)) found = sift(packet);
    if (!found) return false;
  } else {
    av_packet_move_ref(&packet, held_.front().get());
    held_.pop_front();
  }
  applyShift(packet);
  return true;
}

std::optional<std::int64_t> PacketReader::awaitSound() {
  if (!soundMayStop_ || needsRewind_ || unread_ || !held_.empty()) return std::nullopt;
  atStart_ = false;
  for (PacketPtr packet = makePacket(); pull(*packet);) {
    silentUntilNanos_.reset();
    if (sift(*packet)) {
      auto& start = part_.audio;
      if (start && start->isAwaited) learnAwaitedStart(*part_.container, *packet, *start);
      held_.push_back(std::move(packet));
      break;
    }
    if (silentUntilNanos_) return *silentUntilNanos_ - info_.originNanos;
  }
  return std::nullopt;
}

void PacketReader::unread(AVPacket& packet) {
  unread_ = makePacket();
  av_packet_move_ref(unread_.get(), &packet);
}

bool PacketReader::wouldBlock() const {
  return !unread_ && held_.empty() && part_.packets.empty() && part_.input->wouldBlock();
}

std::optional<SeekPoint> PacketReader::pointOf(const AVPacket& packet) const {
  const auto shift = continuity_ ? continuity_->settledShift() : std::optional(shiftNanos_);
  if (packet.pos < 0 || !shift || info_.live || (!bytes().seekable() && bytes().seeksByTime()))
    return std::nullopt;
  return SeekPoint{.offset = packet.pos,
                   .containerOffset = part_.offset,
                   .timestamp = packet.pts != AV_NOPTS_VALUE ? packet.pts : packet.dts,
                   .shiftNanos = *shift};
}

void PacketReader::moved(std::int64_t shiftNanos) {
  part_.packets.clear();
  held_.clear();
  unread_.reset();
  atStart_ = false;
  needsRewind_ = false;
  shiftNanos_ = shiftNanos;
  if (continuity_) continuity_->reset(shiftNanos);
}

// Cheaper than opening the container again, which matters to a short clip in a loop.
bool PacketReader::rewindInPlace() {
  if (kind_ != StreamKind::Audio || !part_.audio || !bytes().seekable() || inExcerpt_) return false;
  if (part_.offset != 0 || part_.input->linkOffset() != 0) return false;
  const AudioStart& start = *part_.audio;
  const bool byIndex =
      quirks().timing == Timing::Blocks || quirks().length == LengthRecord::SampleTable;
  if (!byIndex && quirks().timing != Timing::Counted) return false;
  const bool arrived =
      byIndex ? part_.container->seekToTimestamp(*selected(), start.timestamp.value_or(0))
              : part_.container->seekToByte(start.offset);
  moved(0);
  const PacketPtr first = makePacket();
  if (!arrived || !read(*first) || first->pos != start.offset) return false;
  unread(*first);
  return true;
}

void PacketReader::rewind() {
  if (atStart_ && !needsRewind_) return;
  if (!rewindInPlace()) {
    if (inExcerpt_ || bytes().seeksByTime()) {
      adopt(openPart(std::make_shared<ByteInput>(source_->open(cancel_))));
    } else {
      openLink(0);
    }
    shiftNanos_ = 0;
  }
  inExcerpt_ = false;
  needsRewind_ = false;
  atStart_ = true;
}

bool PacketReader::hasIndex() {
  if (!canJump()) return false;
  if (!bytes().seekable()) return true;
  const Timing timing = quirks().timing;
  if (timing == Timing::Counted || timing == Timing::Broadcast || notes_->isChained()) return false;
  if (quirks().length != LengthRecord::LastCluster) return true;
  if (!hasIndex_) {
    hasIndex_ = false;
    if (!plausibleNanos(part_.container->context().duration, AV_TIME_BASE_Q)) return false;
    // Matroska's index is loaded by the first seek.
    AVStream& stream = indexedStream();
    part_.container->seekToTimestamp(stream, 0);
    moved(0);
    needsRewind_ = true;
    const AVIndexEntry* last =
        avformat_index_get_entry(&stream, avformat_index_get_entries_count(&stream) - 1);
    const auto reach =
        last == nullptr ? std::nullopt : plausibleNanos(last->timestamp, stream.time_base);
    hasIndex_ =
        reach && *reach - info_.originNanos + kMaxUnindexedNanos >= info_.durationNanos.value_or(0);
  }
  return *hasIndex_;
}

bool PacketReader::openExcerpt(std::int64_t mediaNanos) {
  auto excerpt = source_->openAt(std::max<std::int64_t>(mediaNanos, 0), cancel_);
  if (!excerpt) return false;
  try {
    adopt(openPart(std::make_shared<ByteInput>(std::move(excerpt->reader))));
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::NotMedia) throw;
    return false;  // There is nothing left from there.
  }
  inExcerpt_ = true;
  atStart_ = false;
  needsRewind_ = false;
  const std::int64_t stamped = part_.originNanos() - info_.originNanos;
  const std::int64_t error = excerpt->startNanos - stamped;
  const bool restarted = std::abs(stamped) < std::abs(error);
  shiftNanos_ = restarted || std::abs(error) > kMaxExcerptErrorNanos ? error : 0;
  if (continuity_) continuity_->reset(shiftNanos_);
  return true;
}

bool PacketReader::seekNear(std::int64_t mediaNanos) {
  if (!bytes().seekable() || inExcerpt_) return openExcerpt(mediaNanos);
  AVStream& stream = indexedStream();
  const std::int64_t timestamp = av_rescale_q_rnd(mediaNanos + info_.originNanos, kNanosTimeBase,
                                                  stream.time_base, AV_ROUND_DOWN);
  // Where a file's index falls short, the demuxer reads all the way there.
  std::optional<BlockingScope> longScan;
  if (quirks().timing == Timing::Rounded && quirks().length != LengthRecord::SampleTable)
    longScan.emplace();
  moved(0);
  return part_.container->seekToTimestamp(stream, timestamp);
}

bool PacketReader::seekToByte(std::int64_t offset) {
  moved(0);
  return part_.container->seekToByte(offset);
}

void PacketReader::checkCanReturnTo(std::int64_t offset) const {
  if (!info_.seekable) part_.input->checkCanReach(offset);
}

bool PacketReader::approach(const SeekIndex::Route& route) {
  const std::int64_t link = route.anchor.containerOffset;
  if (!route.entry || route.entry->containerOffset != link) {
    if (link == 0) {
      rewind();
    } else {
      openLink(link);
    }
    return true;
  }
  if (link != part_.offset || link != part_.input->linkOffset()) openLink(link);
  moved(route.entry->shiftNanos);
  const Timing timing = quirks().timing;
  // A search by time would stray into other links, whose frames are numbered alike.
  const bool resyncs =
      quirks().chains || (quirks().signature == Signature::Flac && notes_->isChained());
  if (timing == Timing::Counted || timing == Timing::Broadcast || resyncs) {
    return part_.container->seekToByte(route.entry->offset);
  }
  if (route.entry->timestamp == AV_NOPTS_VALUE) return false;
  AVStream& stream = indexedStream();
  return part_.container->seekToTimestamp(
      stream, av_rescale_q(route.entry->timestamp, timeBase_, stream.time_base));
}

}  // namespace playclock
