#include "decode/audio_packets.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <string_view>
#include <utility>

#include "core/units.h"
#include "decode/limits.h"
#include "decode/sound_trouble.h"

namespace playclock {
namespace {

// Timestamps may wander this far from the count of samples before we believe them instead.
constexpr double kJitterSeconds = 0.1;
// The same for a codec whose packets cannot be measured.
constexpr double kUnmeteredSlackSeconds = 0.25;
// Sound is dropped to keep up with the pictures, but never more than this at once.
constexpr double kMaxOverlapSeconds = 1;
// In media of unknown length, a longer gap is taken for a damaged timestamp.
constexpr double kMaxGapSeconds = 600;
// Silence for more of what a live source missed would only add to its delay.
constexpr double kMaxLiveGapSeconds = 1;
// Muxers misplace Vorbis packets by up to 448 frames around a transient.
constexpr double kMinGapFrames = 512;
// Between two packets of sound alone, a container's own framing takes less than this.
constexpr int kMaxFramingBytes = 256;

/// FFmpeg's parser passes on an ID3v1 tag between two MP3 files as part of the frame after it.
void dropId3v1(AVPacket& packet) {
  constexpr int kTagBytes = 128;
  if (packet.size <= kTagBytes || std::memcmp(packet.data, "TAG", 3) != 0) return;
  packet.data += kTagBytes;
  packet.size -= kTagBytes;
}

/// In these pairings the timestamps that FFmpeg writes or derives are not those of the packets.
bool hasFalseStamps(std::string_view demuxer, AVCodecID codec) {
  switch (codec) {
    case AV_CODEC_ID_DTS:
    case AV_CODEC_ID_EAC3:
    case AV_CODEC_ID_VORBIS:
      return demuxer == "avi";
    case AV_CODEC_ID_FLAC:
      return demuxer == "asf";
    case AV_CODEC_ID_AAC:
    case AV_CODEC_ID_RA_144:
      return demuxer == "rm";
    default:
      return false;
  }
}

bool isAllZeros(const AVPacket& packet) {
  return std::all_of(packet.data, packet.data + packet.size, [](int byte) { return byte == 0; });
}

}  // namespace

void AudioPacket::scale(double factor) {
  for (double* frameCount : {&position, &frames, &from, &limit, &slack}) *frameCount *= factor;
}

AudioPackets::AudioPackets(PacketReader& reader)
    : reader_(reader),
      first_(reader.audioStart()),
      framesPerTick_(av_q2d(first_.timeBase) * first_.format.sampleRate) {
  reader_.select(StreamKind::Audio);
  begin();
}

void AudioPackets::begin() {
  queue_.clear();
  soundEnd_.reset();
  position_ = static_cast<double>(reader_.audioStartFrame());
  enterContainer();
  if (!first_.timestamp) {
    frameAtTimestampZero_ = -static_cast<double>(reader_.info().originNanos) *
                            first_.format.sampleRate / kNanosPerSecond;
  }
  trust_ = Trust::Counted;
  lost_ = false;
  onTime_ = true;
  lastOffset_ = -1;
  if (calibrationPackets_ < kCalibrationPackets) {
    calibrationPackets_ = 0;
    calibration_.clear();
  }
}

void AudioPackets::adoptFormat() {
  const AudioStart& start = reader_.audioStart();
  awaited_ = start.isAwaited;
  codec_ = start.codec;
  meter_ = std::make_unique<PacketMeter>(*codec_, first_.timeBase, reader_.quirks().timing,
                                         start.format.sampleRate, start.packetFrames);
  rateRatio_ = static_cast<double>(first_.format.sampleRate) / start.format.sampleRate;
  quirks_ = findCodecQuirks(*codec_);
  packetFrames_ = start.packetFrames * rateRatio_;
}

// The container's first audible frame is to come at `position_`.
void AudioPackets::enterContainer() {
  const AudioStart& start = reader_.audioStart();
  containerOffset_ = reader_.containerOffset();
  adoptFormat();
  leadIn_ = static_cast<double>(start.leadIn) * rateRatio_;
  firstStamp_ = static_cast<double>(start.timestamp.value_or(0)) * av_q2d(start.timeBase) *
                first_.format.sampleRate;
  promisedFrames_.reset();
  if (const auto frames = reader_.linkLength().promisedFrames;
      frames && !reader_.bytes().seeksByTime())
    promisedFrames_ = static_cast<double>(*frames) * rateRatio_;
  promiseSlack_ = static_cast<double>(reader_.linkLength().promiseSlack) * rateRatio_;
  position_ = std::exchange(soundEnd_, std::nullopt).value_or(position_);
  // On a whole frame of its own rate, so that an output of that rate gets its samples as they are.
  position_ = std::round(position_ / rateRatio_) * rateRatio_ - leadIn_;
  frameAtTimestampZero_ = position_ - firstStamp_;
  broken_ = true;
}

double AudioPackets::linkStart() const {
  if (containerOffset_ == 0) return static_cast<double>(reader_.audioStartFrame());
  return frameAtTimestampZero_ + firstStamp_ + leadIn_;
}

void AudioPackets::checkLinkIsWhole() {
  endedEarly_ = false;
  if (!promisedFrames_ || lost_ || trust_ == Trust::Estimated) return;
  // Missing bytes have been reported already, and the last page of a chain is of its last link.
  if (reader_.isCutShort() || (reader_.quirks().chains && reader_.notes().isChained())) return;
  // Some MP3 encoders count the frame that holds the count.
  const double tolerance = quirks_.sizing == PacketSizing::Fixed ? packetFrames_ : 0.5;
  const double promisedEnd = linkStart() + *promisedFrames_;
  endedEarly_ = position_ < promisedEnd - tolerance - promiseSlack_;
  if (endedEarly_) warnOfEarlyEnd(reader_, toNanos(position_), toNanos(promisedEnd));
}

// FFmpeg drops an Ogg page whose checksum is wrong, and its timestamps show that late or never. But
// each packet comes with the offset of its page.
bool AudioPackets::followsLostPage(const AVPacket& packet) {
  constexpr std::int64_t kMaxPageHeaderBytes = 282;
  if (!reader_.quirks().chains || reader_.info().streams.size() > 1 || packet.pos < 0) return false;
  if (packet.pos == lastOffset_) {
    pageBytes_ += packet.size;
    return false;
  }
  const std::int64_t payload = std::exchange(pageBytes_, lastSize_ + packet.size);
  return !lost_ && !broken_ && lastOffset_ >= 0 &&
         packet.pos - lastOffset_ > payload + payload / 8 + 2 * kMaxPageHeaderBytes;
}

bool AudioPackets::stampsAreExact() const {
  const Timing timing = reader_.quirks().timing;
  return timing == Timing::Exact ||
         (timing == Timing::Blocks && quirks_.sizing == PacketSizing::ByBytes);
}

double AudioPackets::stampTolerance() const { return framesPerTick_ + 0.5; }

double AudioPackets::grid() const {
  if (stampsAreExact() || (quirks_.sizing == PacketSizing::ByBytes && framesPerTick_ <= 1))
    return 1;
  const bool varies = quirks_.firstPacketIsSilent || !uniform_;
  return std::max(varies ? quirks_.frameGrain * rateRatio_ : packetFrames_, 1.0);
}

double AudioPackets::snap(double position) const {
  const double origin =
      linkStart() - (containerOffset_ == 0 ? static_cast<double>(first_.leadIn) : leadIn_);
  return origin + std::round((position - origin) / grid()) * grid();
}

std::int64_t AudioPackets::toNanos(double frame) const {
  const double seconds =
      std::clamp(frame / first_.format.sampleRate, -1.0 * limits::kMaxDurationSeconds,
                 1.0 * limits::kMaxDurationSeconds);
  return std::llround(seconds * kNanosPerSecond);
}

double AudioPackets::consensus(std::vector<double> values) const {
  std::ranges::sort(values);
  const double median = values[values.size() / 2];
  std::erase_if(values, [&](double value) { return std::abs(value - median) > stampTolerance(); });
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

std::optional<double> AudioPackets::stampOf(const AVPacket& packet) const {
  const Timing timing = reader_.quirks().timing;
  if (!reader_.inExcerpt()) {
    if (timing == Timing::Counted) return std::nullopt;
    const std::int64_t bytes = packet.pos - reader_.audioStart().offset;
    if (timing == Timing::Blocks && stampsAreExact() && bytes >= 0) {
      // FFmpeg's own timestamps after a seek come from a rounded byte rate.
      return static_cast<double>(meter_->framesInBytes(bytes)) * rateRatio_ + linkStart() - leadIn_;
    }
  }
  if (hasFalseStamps(reader_.quirks().demuxer, codec_->codec_id)) return std::nullopt;
  // Where packets share a block, FFmpeg makes up times for all but the first, and rounds them.
  if (packet.pts == AV_NOPTS_VALUE || packet.pos < 0 || packet.pos == lastOffset_)
    return std::nullopt;
  return frameAtTimestampZero_ + static_cast<double>(packet.pts) * framesPerTick_;
}

// Everything about the next packet but its position.
bool AudioPackets::fetch(AudioPacket& packet) {
  if (!packet.data) packet.data = makePacket();
  const bool bareMp3 =
      codec_->codec_id == AV_CODEC_ID_MP3 && reader_.quirks().timing == Timing::Counted;
  bool more = reader_.read(*packet.data);
  // The parser gives the padding at a file's end as one last packet.
  if (more && bareMp3 && reader_.containerOffset() == containerOffset_ && isAllZeros(*packet.data))
    more = reader_.read(*packet.data);
  const bool newLink = reader_.containerOffset() != containerOffset_;
  if (!more || newLink) checkLinkIsWhole();
  if (!more) {
    // After all the sound that was promised, what cannot be parsed is some program's tag.
    const bool accountedFor = endedEarly() || (promisedFrames_ && promiseSlack_ == 0);
    if (reader_.takeDamage() && !accountedFor && !lost_) warnOfLostEnd(reader_, toNanos(position_));
    return false;
  }
  if (newLink) enterContainer();
  const bool newCodec = codec_ != reader_.audioStart().codec;
  if (awaited_ || newCodec) adoptFormat();
  // The packet before a change of codec may not have come.
  if (newCodec && reader_.quirks().timing == Timing::Broadcast) afterSilence_ = true;
  afterSilence_ = afterSilence_ || (first_.isAwaited && lastOffset_ < 0);
  packet.followsDamage = followsLostPage(*packet.data);
  if (reader_.takeDamage()) packet.followsDamage = true;
  if (codec_->codec_id == AV_CODEC_ID_MP3 && reader_.quirks().timing == Timing::Counted) {
    dropId3v1(*packet.data);
    // The decoder passes over zeros without a word.
    if (!newLink && packet.data->size > 0 && packet.data->data[0] == 0) packet.followsDamage = true;
  }
  packet.codec = codec_;
  packet.frames = meter_->measure(*packet.data) * rateRatio_;
  packet.stamp = stampOf(*packet.data);
  return true;
}

// Whether the sound can really stop until `stamp`, or that timestamp is damaged.
bool AudioPackets::isBelievable(double stamp) const {
  const MediaInfo& info = reader_.info();
  if (info.durationNanos && !reader_.notes().isChained() &&
      toNanos(position_) < *info.durationNanos) {
    return toNanos(stamp) < *info.durationNanos + kNanosPerSecond;
  }
  return stamp - position_ <
         (info.live ? kMaxLiveGapSeconds : kMaxGapSeconds) * first_.format.sampleRate;
}

// Whether packets were lost in a gap. Many containers can also say that there is no sound for a
// time.
bool AudioPackets::isLoss(const AudioPacket& afterGap) const {
  if (reader_.info().live || reader_.bytes().seeksByTime()) return false;
  const Timing timing = reader_.quirks().timing;
  if (timing == Timing::Exact) return lastOffset_ >= 0;
  if (reader_.info().video || reader_.info().streams.size() > 1) return false;
  // Of the packets that a broadcast sends together, only the first has an offset.
  if (timing == Timing::Broadcast) return afterGap.slack != 0;
  return lastOffset_ >= 0 && afterGap.data->pos - lastOffset_ - lastSize_ > kMaxFramingBytes;
}

void AudioPackets::followStamp(AudioPacket& packet, double stamp) {
  const double rate = first_.format.sampleRate;
  const double lead = stamp - bias_ - position_;
  const double wholeLead = std::round(lead / grid()) * grid();
  const bool onGrid = std::abs(lead - wholeLead) <= stampTolerance();
  const bool wasOnTime = std::exchange(onTime_, std::abs(lead) <= stampTolerance());
  // In MPEG-PS, a packet that straddles two blocks may get the next one's timestamp.
  const bool resolvable =
      wholeLead > 2 * stampTolerance() && std::string_view(reader_.quirks().demuxer) != "mpeg";
  const bool packetsLost = resolvable && wasOnTime && onGrid &&
                           wholeLead >= (grid() == packetFrames_ ? grid() : kMinGapFrames);
  const bool gap = (packetsLost || lead > kJitterSeconds * rate) && isBelievable(stamp);
  const bool lags =
      reader_.info().video && lead < -kJitterSeconds * rate && lead > -kMaxOverlapSeconds * rate;
  if (!gap && !lags) return;
  if (gap && isLoss(packet)) packet.followsDamage = true;
  position_ += onGrid ? wholeLead : std::round(lead);
  packet.slack = 0;
  onTime_ = true;
}

void AudioPackets::trim(AudioPacket& packet) {
  const StatedLength& stated = reader_.inExcerpt() ? reader_.statedLength() : reader_.linkLength();
  if (const auto& padding = stated.padding) {
    // A sample table's end is a timestamp, from which the count may have wandered.
    const bool byStamp = reader_.quirks().length == LengthRecord::SampleTable;
    const double at =
        (byStamp ? packet.stamp.value_or(packet.position) : packet.position) - linkStart();
    const double from = static_cast<double>(padding->from) * rateRatio_;
    if (at + packet.frames > from && at < static_cast<double>(padding->to) * rateRatio_) {
      packet.limit = packet.position + std::max(from - at, 0.0);
      if (!soundEnd_) soundEnd_ = packet.limit;
      broken_ = true;
    } else {
      soundEnd_.reset();
    }
  } else if (std::int64_t frames = paddingOf(*packet.data); frames > 0) {
    // In a Vorbis stream of one Ogg page, FFmpeg takes the first packet's length off the end too.
    const AudioStart& link = reader_.audioStart();
    const bool onePage = reader_.quirks().chains && packet.data->pos == link.offset;
    if (onePage && findCodecQuirks(*codec_).firstPacketIsSilent)
      frames = std::max<std::int64_t>(frames - link.leadIn, 0);
    packet.frames = std::max(packet.frames - static_cast<double>(frames) * rateRatio_, 0.0);
    packet.limit = packet.position + packet.frames;
    broken_ = true;
  }
}

void AudioPackets::place(AudioPacket& packet) {
  const bool metered = meter_->isExact();
  packet.slack = std::exchange(broken_, false) ? 0 : AudioPacket::kInfinity;
  packet.from = linkStart();
  packet.limit = AudioPacket::kInfinity;
  // An edit list may leave out a stretch, but for the packets that prime the decoder after it.
  const bool hidden =
      (packet.data->flags & AV_PKT_FLAG_DISCARD) != 0 && position_ >= linkStart() - 0.5;
  packet.data->flags &= ~AV_PKT_FLAG_DISCARD;
  if (hidden) {
    packet.position = packet.limit = position_;
    packet.frames = 0;
    broken_ = true;
    return;
  }
  if (packet.stamp && afterSilence_) {
    // A parser may have kept this one from before the silence, and then the next ends it.
    afterSilence_ = *packet.stamp - bias_ + packet.frames < position_;
    position_ = std::round(*packet.stamp - bias_);
    packet.slack = 0;
  } else if (packet.stamp && !metered) {
    const double overlap = (position_ - *packet.stamp) / first_.format.sampleRate;
    if (overlap < kMaxOverlapSeconds && isBelievable(*packet.stamp)) {
      position_ = snap(*packet.stamp - bias_);
      packet.slack = kUnmeteredSlackSeconds * first_.format.sampleRate;
    }
  } else if (packet.stamp) {
    followStamp(packet, *packet.stamp);
  }
  packet.position = position_;
  trim(packet);
  position_ += packet.frames;
}

void AudioPackets::record(const AudioPacket& packet) {
  if (calibrationPackets_ < kCalibrationPackets && !stampsAreExact()) {
    // Muxers disagree about the first packet's length, so its stamp says little about the rest.
    if (calibrationPackets_ > 0 && packet.stamp && containerOffset_ == 0)
      calibration_.push_back(*packet.stamp - packet.position);
    if (packet.frames != packetFrames_ && packet.limit == AudioPacket::kInfinity) uniform_ = false;
    if (++calibrationPackets_ == kCalibrationPackets && !calibration_.empty()) {
      bias_ = consensus(std::exchange(calibration_, {}));
    }
  }
  const std::int64_t nanos = toNanos(packet.position);
  if (nanos < nextPointNanos_ || packet.data->pos == lastOffset_ || packet.frames == 0) return;
  if (auto point = reader_.pointOf(*packet.data)) {
    point->mediaNanos = nanos;
    point->frame = packet.position;
    point->frameAtTimestampZero = frameAtTimestampZero_;
    nextPointNanos_ = reader_.notes().audioIndex().offer(*point);
  }
}

bool AudioPackets::readOn(AudioPacket& packet) {
  if (!fetch(packet)) return false;
  place(packet);
  if (trust_ == Trust::Counted) record(packet);
  lastOffset_ = packet.data->pos;
  lastSize_ = packet.data->size;
  return true;
}

bool AudioPackets::next(AudioPacket& packet) {
  const auto silentUntil = queue_.empty() ? reader_.awaitSound() : std::nullopt;
  packet.isSilence = silentUntil.has_value();
  if (silentUntil) {
    const auto frame = static_cast<double>(nanosToFrames(*silentUntil, first_.format.sampleRate));
    packet.position = position_ = std::max(position_, frame);
    packet.frames = 0;
    packet.followsDamage = false;
    afterSilence_ = true;
    return true;
  }
  if (queue_.empty()) return readOn(packet);
  packet = std::move(queue_.front());
  queue_.pop_front();
  return true;
}

}  // namespace playclock
