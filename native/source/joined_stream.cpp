#include "source/joined_stream.h"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// Timestamps may wander this far from the count of samples at any one packet.
constexpr std::int64_t kSoundJitterNanos = 100 * kNanosPerMilli;
// Beside pictures, they may stay this far from it for no longer than `kMaxAstrayNanos`.
constexpr std::int64_t kLipSyncNanos = 25 * kNanosPerMilli;
constexpr std::int64_t kMaxAstrayNanos = kNanosPerSecond / 2;
constexpr std::int64_t kStampRoundingNanos = kNanosPerMilli / 10;
// Sound that begins later than this might not be found by a reader that looks for the streams.
constexpr std::int64_t kMaxLateStartNanos = kNanosPerSecond / 2;
// A shorter hole in sound that is not AAC is left for the reader to fill.
constexpr std::int64_t kMaxHoleNanos = kNanosPerSecond / 4;
constexpr std::int64_t kMaxPictureOverlapNanos = 20 * kNanosPerMilli;

}  // namespace

bool JoinedStream::accepts(const Track& track, const SegmentTrack& packets) const {
  if (packets.empty()) return true;
  if (!track.latest) return !begun_;
  const AVCodecID codec = packets.coding->parameters().codec_id;
  return codec == track.latest->parameters().codec_id ||
         (Muxer::canTakeTurns(codec) && canChangeCodec());
}

bool JoinedStream::canChangeCodec() const {
  const auto canTakeTurns = [](const Track& track) {
    return !track.latest || Muxer::canTakeTurns(track.latest->parameters().codec_id);
  };
  return canTakeTurns(sound_) && canTakeTurns(pictures_);
}

// A kind of AAC whose silence we cannot write would share its decoder with the stand-in.
bool JoinedStream::canStandIn() const {
  return sound_.latest && sound_.latest->parameters().codec_id != AV_CODEC_ID_AAC &&
         canChangeCodec();
}

bool JoinedStream::add(DemuxedSegment& segment, std::int64_t shiftNanos, bool exact) {
  const bool pictures = accepts(pictures_, segment.pictures);
  const bool sound = accepts(sound_, segment.sound);
  if (pictures && !segment.pictures.empty()) addPictures(segment.pictures, shiftNanos);
  if (sound && !segment.sound.empty()) addSound(segment.sound, shiftNanos, exact);
  for (TimedTag& tag : segment.tags) {
    const std::int64_t nanos = std::clamp(tag.nanos, segment.startNanos(), segment.endNanos());
    tags_.emplace(nanos + shiftNanos, std::move(tag.bytes));
  }
  return pictures && sound;
}

// Pictures for a time that has been shown are left out, and with them all that depend on them.
void JoinedStream::addPictures(SegmentTrack& pictures, std::int64_t shiftNanos) {
  const auto shown = pictures_.endNanos;
  const auto overlaps = [&](std::int64_t nanos) {
    return shown && nanos + shiftNanos < *shown - kMaxPictureOverlapNanos;
  };
  const auto isKey = [](const PacketPtr& packet) { return (packet->flags & AV_PKT_FLAG_KEY) != 0; };
  pictures_.latest = pictures.coding;
  for (PacketPtr& packet : pictures.packets) {
    if (isKey(packet)) awaitingKey_ = overlaps(packet->pts + packet->duration);
    // A picture that is decoded out of order is presented no earlier than the last was decoded.
    if (shown && packet->pts + shiftNanos < lastPictureDts_ && !isKey(packet)) awaitingKey_ = true;
    if (awaitingKey_) continue;
    packet->pts += shiftNanos;
    packet->dts = std::max(packet->dts + shiftNanos, lastPictureDts_);
    lastPictureDts_ = packet->dts;
    pictures_.endNanos = std::max(packet->pts + packet->duration, pictures_.endNanos.value_or(0));
    pictures_.queue.push_back({std::move(packet), pictures.coding});
  }
}

void JoinedStream::addSound(SegmentTrack& sound, std::int64_t shiftNanos, bool exact) {
  correcting_ = correcting_ || exact;
  if (!sound_.endNanos) {
    const AVPacket& first = *sound.packets.front();
    framing_ = AacFraming::of(sound.coding->parameters(), first);
    sound_.latest = sound.coding;
    const std::int64_t late = first.pts + shiftNanos - beginNanos_;
    const bool ledIn = (framing_ || canStandIn()) && late > kMaxLateStartNanos;
    sound_.endNanos = beginNanos_ + (ledIn ? late % first.duration : late);
    correcting_ = true;
  }
  for (PacketPtr& packet : sound.packets) {
    const std::int64_t stamp = packet->pts + shiftNanos;
    const auto lead = [&] { return stamp - sound_.endNanos.value_or(0); };
    if (correcting_ || mustCorrect(lead(), packet->duration)) {
      correcting_ = lead() < -packet->duration / 2;
      if (correcting_) continue;
      const std::int64_t frame = framing_ ? framing_->frameNanos() : packet->duration;
      const std::int64_t frames = std::max<std::int64_t>(rescale(lead(), 1, frame), 0);
      const std::int64_t resume = sound_.endNanos.value_or(0) + frames * frame;
      silenceUntil(resume);
      sound_.endNanos = resume;
      correcting_ = false;
      astrayNanos_ = 0;
    }
    lastLeadNanos_ = lead();
    const auto framing = AacFraming::of(sound.coding->parameters(), *packet);
    if (framing || sound_.latest != sound.coding) framing_ = framing;
    sound_.latest = sound.coding;
    queueSound(std::move(packet));
  }
}

bool JoinedStream::mustCorrect(std::int64_t leadNanos, std::int64_t frameNanos) {
  const std::int64_t step = leadNanos - lastLeadNanos_;
  const std::int64_t wholeFrames = rescale(step, 1, frameNanos);
  const bool framesLost =
      wholeFrames > 0 && std::abs(step - wholeFrames * frameNanos) < kStampRoundingNanos;
  if (framesLost || leadNanos > kSoundJitterNanos) return true;
  // With no pictures to keep up with, no sample is dropped.
  if (!hasPictures()) return false;
  const bool astray = std::abs(leadNanos) > std::max(kLipSyncNanos, frameNanos * 3 / 4);
  astrayNanos_ = astray ? astrayNanos_ + frameNanos : 0;
  return leadNanos < -kSoundJitterNanos || astrayNanos_ > kMaxAstrayNanos;
}

void JoinedStream::queueSound(PacketPtr packet) {
  packet->pts = packet->dts = sound_.endNanos.value_or(0);
  sound_.endNanos = packet->pts + packet->duration;
  sound_.queue.push_back({std::move(packet), sound_.latest});
}

void JoinedStream::takeStandIn() {
  const std::unique_ptr<AVCodecParameters, FreeByAddress<avcodec_parameters_free>> coding(
      allocated(avcodec_parameters_alloc()));
  framing_.emplace().describe(*coding);
  sound_.latest = std::make_shared<StreamCoding>(*coding);
}

void JoinedStream::standInForSound() {
  if (sound_.latest || begun_) return;
  takeStandIn();
  sound_.endNanos = beginNanos_;
  queueSound(AacFraming().silence());
}

void JoinedStream::silenceUntil(std::int64_t nanos) {
  const bool isLong = nanos - sound_.endNanos.value_or(nanos) > kMaxHoleNanos;
  if (!framing_ && isLong && canStandIn()) takeStandIn();
  if (!framing_) return;
  while (sound_.endNanos.value_or(nanos) + framing_->frameNanos() <= nanos) {
    queueSound(framing_->silence());
    correcting_ = true;
  }
}

void JoinedStream::declare(Track& track) {
  const auto& coding = track.queue.empty() ? track.latest : track.queue.front().coding;
  if (coding == track.declared) return;
  muxer_.declare(coding->stream());
  track.declared = coding;
}

void JoinedStream::writeUntil(std::int64_t nanos) {
  const auto dueNanos = [](const Track& track) {
    return track.queue.empty() ? std::numeric_limits<std::int64_t>::max()
                               : track.queue.front().packet->dts;
  };
  if (!begun_) {
    if (std::min(dueNanos(sound_), dueNanos(pictures_)) >= nanos) return;
    declare(pictures_);
    declare(sound_);
    begun_ = true;
  }
  for (;;) {
    Track& track = dueNanos(sound_) <= dueNanos(pictures_) ? sound_ : pictures_;
    if (dueNanos(track) >= nanos) break;
    const Queued& next = track.queue.front();
    markUntil(next.packet->dts + next.packet->duration / 2);
    declare(track);
    muxer_.write(*next.packet, next.coding->stream(), 0);
    track.queue.pop_front();
  }
}

void JoinedStream::markUntil(std::int64_t nanos) {
  while (!tags_.empty() && tags_.begin()->first <= nanos) {
    collect();
    auto tag = tags_.extract(tags_.begin());
    marks_.push_back({{std::move(tag.mapped()), tag.key()}, bytesWritten_});
  }
}

void JoinedStream::finish() {
  writeUntil(std::numeric_limits<std::int64_t>::max());
  muxer_.finish();
}

void JoinedStream::collect() {
  const std::vector<std::uint8_t> more = muxer_.take();
  bytes_.insert(bytes_.end(), more.begin(), more.end());
  bytesWritten_ += std::ssize(more);
}

std::vector<std::uint8_t> JoinedStream::takeBytes() {
  collect();
  return std::exchange(bytes_, {});
}

std::vector<JoinedStream::Mark> JoinedStream::takeMarks() { return std::exchange(marks_, {}); }

}  // namespace playclock
