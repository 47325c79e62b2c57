// The half of AudioPackets that seeks.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/pool.h"
#include "core/units.h"
#include "decode/audio_packets.h"
#include "decode/limits.h"

namespace playclock {
namespace {

// Reading this much without decoding costs no more than a jump.
constexpr double kNearSeconds = 6;
// Where the pictures jump to another excerpt and the sound reads on, both are fetched by turns.
constexpr double kNearBesidePicturesSeconds = 2;
// Enough to find the last one that decodes.
constexpr std::size_t kLastPackets = 8;
constexpr std::size_t kMaxLandingPackets = 1'024;

}  // namespace

void AudioPackets::seek(std::int64_t frame) {
  const auto target = static_cast<double>(frame);
  // A later link may have any codec, and need the resampler too.
  const double seconds = reader_.notes().isChained() ? 1 : quirks_.preRollMillis * 0.001;
  const double preRoll = std::max(1.0 * quirks_.preRollPackets * first_.packetFrames,
                                  seconds * first_.format.sampleRate);
  goBefore(target - preRoll);

  std::optional<BlockingScope> longScan;
  std::deque<AudioPacket> window;
  AudioPacket packet;
  while (next(packet)) {
    if (!longScan && target - packet.position > 10 * kNearSeconds * first_.format.sampleRate)
      longScan.emplace();
    const bool reached = std::min(packet.position + packet.frames, packet.limit) > target;
    window.push_back(std::exchange(packet, {}));
    if (reached) {
      while (window.size() > 1 &&
             window[1].position <= std::min(target, window.back().position) - preRoll)
        window.pop_front();
      break;
    }
    // The next packet may lie beyond a gap, and so begin with the pre-roll that is kept here.
    if (window.size() > kLastPackets && window[1].position <= window.back().position - preRoll) {
      packet.data = std::move(window.front().data);
      window.pop_front();
    }
  }
  queue_.insert(queue_.begin(), std::make_move_iterator(window.begin()),
                std::make_move_iterator(window.end()));
}

bool AudioPackets::canScan(double fromFrame, double toFrame) const {
  const auto size = reader_.bytes().size();
  const auto duration = reader_.info().durationNanos;
  if (!size || !duration || *duration <= 0) return true;
  const double share =
      static_cast<double>(std::min(toNanos(toFrame), *duration) - toNanos(fromFrame)) /
      static_cast<double>(*duration);
  const std::int64_t limit =
      reader_.isLocal() ? limits::kMaxLocalScanBytes : limits::kMaxRemoteScanBytes;
  return share * static_cast<double>(*size) <= static_cast<double>(limit);
}

// Makes the next packet one that starts at or before `frame`, or else the first.
void AudioPackets::goBefore(double frame) {
  const bool shared =
      reader_.info().video && reader_.bytes().seeksByTime() && !reader_.bytes().seekable();
  const double near =
      (shared ? kNearBesidePicturesSeconds : kNearSeconds) * first_.format.sampleRate;
  // The last packets are needed even for a frame past them, to tell where the sound ends.
  const auto ended = reader_.notes().ends().audioFrames;
  if (ended) frame = std::min(frame, static_cast<double>(*ended) - first_.format.sampleRate);
  const double here = queue_.empty() ? position_ : queue_.front().position;
  const auto canReadOn = [&] { return !lost_ && here <= frame; };
  if (canReadOn() && (frame - here < near || !reader_.canJump())) return;

  const auto route = reader_.notes().audioIndex().find(toNanos(frame));
  const double known = route ? route->anchor.frame : 0;
  if (frame - known >= near && reader_.canJump()) {
    const bool cheap = reader_.bytes().seekable() && canScan(known, frame);
    if (reader_.quirks().length == LengthRecord::LastCluster) {
      calibrate();
      lost_ = true;  // Asking for the index moves the reader.
    }
    const bool indexed = reader_.hasIndex();
    if (reader_.quirks().timing == Timing::Counted && reader_.bytes().seekable()) {
      const bool worthTrying =
          reader_.statedLength().constantPacketBytes || (!cheap && !reader_.isLocal());
      if (worthTrying && !reader_.notes().isChained() && jumpByBitRate(frame) &&
          (isExact() || !cheap))
        return;
    } else if (indexed || (!cheap && !reader_.isLocal() && !reader_.notes().isChained())) {
      if (jumpByTimestamp(frame) && (isExact() || !cheap)) return;
    }
  }
  if (canReadOn() && trust_ == Trust::Counted && here >= known && position_ <= frame) return;
  reader_.checkCanReturnTo(route && route->entry ? route->entry->offset : 0);
  if (route && route->entry && returnTo(*route)) return;
  lost_ = true;
  reader_.rewind();
  begin();
}

void AudioPackets::calibrate() {
  const bool needless = stampsAreExact() ||
                        (reader_.quirks().timing == Timing::Counted && reader_.bytes().seekable());
  if (calibrationPackets_ >= kCalibrationPackets || needless || !reader_.canJump()) return;
  if (lost_ || trust_ != Trust::Counted) {
    reader_.rewind();
    begin();
  }
  lost_ = true;
  AudioPacket packet;
  while (calibrationPackets_ < kCalibrationPackets && readOn(packet)) continue;
}

bool AudioPackets::jumpByTimestamp(double frame) {
  calibrate();
  lost_ = true;
  const double rate = first_.format.sampleRate;
  const auto duration = reader_.info().audio ? reader_.info().audio->endNanos : std::nullopt;
  if (const auto end = duration ? duration : reader_.info().durationNanos) {
    frame =
        std::min(frame, static_cast<double>(nanosToFrames(*end, first_.format.sampleRate)) - rate);
  }
  double margin = 2.0 * first_.packetFrames + rate / 50;
  while (margin < frame) {
    if (reader_.seekNear(toNanos(frame - margin))) {
      if (land() && queue_.front().position <= frame) return true;
      lost_ = true;
    }
    margin = margin * 3 + rate / 2;
  }
  return false;
}

// Works out where a seek by timestamp has landed, from the packets that follow.
bool AudioPackets::land() {
  std::deque<AudioPacket> packets;
  std::vector<double> starts;  // Where each timestamp says that the first packet is.
  double length = 0;
  lastOffset_ = -1;
  const std::size_t enough = stampsAreExact() ? 1 : kCalibrationPackets;
  // A demuxer's first packet after a seek may be a fragment, or have a guess for its time.
  bool doubtful = !reader_.inExcerpt();
  while ((packets.size() < enough || starts.empty()) && packets.size() < kMaxLandingPackets) {
    AudioPacket packet;
    if (!fetch(packet)) break;
    lastOffset_ = packet.data->pos;
    if (std::exchange(doubtful, false)) continue;
    if (packet.stamp) starts.push_back(*packet.stamp - bias_ - length);
    length += packet.frames;
    packets.push_back(std::move(packet));
  }
  if (starts.empty() || reader_.notes().isChained()) return false;

  const double stamped = consensus(starts);
  const double snapped = snap(stamped);
  const auto agreeing = std::ranges::count_if(
      starts, [&](double start) { return std::abs(start - snapped) <= stampTolerance(); });
  const bool resolvable = stampsAreExact() || framesPerTick_ <= grid();
  const bool verified = resolvable && 4 * agreeing >= 3 * std::ssize(starts);
  const bool snaps = verified || reader_.quirks().timing == Timing::Counted;
  const Trust trust = verified ? Trust::Verified : Trust::Estimated;
  arrive(std::move(packets), snaps ? snapped : std::round(stamped), trust);
  return true;
}

void AudioPackets::arrive(std::deque<AudioPacket> packets, double position, Trust trust) {
  position_ = position;
  soundEnd_.reset();
  pageBytes_ = limits::kMaxHeaderBytes;  // The landing may be anywhere in a page.
  trust_ = trust;
  lost_ = false;
  onTime_ = true;
  queue_ = std::move(packets);
  for (AudioPacket& packet : queue_) place(packet);
}

// Exact at a constant bit rate, and otherwise a guess.
bool AudioPackets::jumpByBitRate(double frame) {
  const StatedLength& stated = reader_.statedLength();
  const auto size = reader_.bytes().size();
  if (!size || !stated.frames || *stated.frames <= 0 || first_.packetFrames == 0) return false;
  const auto all = static_cast<double>(*stated.frames + first_.leadIn);
  const double packetBytes = stated.constantPacketBytes.value_or(
      static_cast<double>(*size - first_.offset) * first_.packetFrames / all);
  // The parser takes a few packets to be sure that it has found a frame.
  constexpr int kSyncPackets = 4;
  const double index =
      std::floor(std::min(frame, all - first_.format.sampleRate) / first_.packetFrames) -
      2 * kSyncPackets;
  if (index <= 0 || packetBytes <= 0) return false;

  lost_ = true;
  if (!reader_.seekToByte(first_.offset + std::llround(index * packetBytes))) return false;
  std::deque<AudioPacket> packets(1);
  for (int i = 0; i <= kSyncPackets; ++i) {
    if (!fetch(packets.front())) return false;
  }
  lastOffset_ = packets.front().data->pos;
  const auto bytes = static_cast<double>(lastOffset_ - first_.offset);
  const double count = std::round(bytes / packetBytes);
  const bool verified = stated.constantPacketBytes && std::abs(bytes - count * packetBytes) <= 2;
  const double position = count * first_.packetFrames - static_cast<double>(first_.leadIn);
  arrive(std::move(packets), position, verified ? Trust::Verified : Trust::Estimated);
  return position <= frame || !verified;
}

bool AudioPackets::returnTo(const SeekIndex::Route& route) {
  calibrate();
  lost_ = true;
  if (!reader_.approach(route)) return false;
  if (reader_.containerOffset() != containerOffset_) enterContainer();
  frameAtTimestampZero_ = route.anchor.frameAtTimestampZero;
  std::deque<AudioPacket> packets(1);
  AudioPacket& packet = packets.front();
  do {
    if (!fetch(packet) || packet.data->pos > route.anchor.offset) return false;
  } while (packet.data->pos != route.anchor.offset);
  lastOffset_ = route.anchor.offset;
  packet.stamp.reset();  // The point's position already allows for it.
  arrive(std::move(packets), route.anchor.frame, Trust::Counted);
  return true;
}

}  // namespace playclock
