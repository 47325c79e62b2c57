#include "video/packet_backlog.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/units.h"
#include "decode/limits.h"

namespace playclock::video {
namespace {

// Ten seconds between key frames at 25 Mbit/s.
constexpr std::size_t kMostBytes = std::size_t{32} << 20;
constexpr std::size_t kBytesPerPacket = 256;
constexpr std::int64_t kFurthestNanos = limits::kMaxDurationSeconds * kNanosPerSecond;
constexpr double kDefaultFrameRate = 25;
constexpr double kLeastFrameRate = 0.01;
constexpr double kMostFrameRate = 500;

std::int64_t usualFrameNanosOf(const StreamInfo& video) {
  const bool plausible = video.frameRate >= kLeastFrameRate && video.frameRate <= kMostFrameRate;
  return std::llround(kNanosPerSecond / (plausible ? video.frameRate : kDefaultFrameRate));
}

const StreamInfo& videoOf(const Demuxer& demuxer) {
  const auto& video = demuxer.info().video;
  if (!video) throw Error(ErrorKind::NotMedia, demuxer.name() + " no longer has any video");
  return *video;
}

}  // namespace

PacketBacklog::PacketBacklog(const std::shared_ptr<Source>& source, const CancelToken& cancel)
    : cancel_(cancel),
      demuxer_(source, cancel),
      usualFrameNanos_(usualFrameNanosOf(videoOf(demuxer_))) {
  demuxer_.select(videoOf(demuxer_).index);
}

std::optional<std::int64_t> PacketBacklog::toNanos(std::int64_t timestamp) const {
  if (timestamp == AV_NOPTS_VALUE) return std::nullopt;
  return std::clamp(demuxer_.toMediaNanos(timestamp), -kFurthestNanos, kFurthestNanos);
}

std::int64_t PacketBacklog::toDurationNanos(std::int64_t duration) const {
  const std::int64_t nanos = av_rescale_q(duration, demuxer_.stream().time_base, kNanosTimeBase);
  return nanos > 0 ? std::min(nanos, kFurthestNanos) : usualFrameNanos_;
}

PacketPtr PacketBacklog::pop() {
  cancel_.throwIfCancelled();
  if (packets_.empty() && !readOne()) return nullptr;
  PacketPtr packet = std::move(packets_.front());
  packets_.pop_front();
  bytes_ -= packet->size + kBytesPerPacket;
  return packet;
}

void PacketBacklog::seek(std::int64_t nanos) {
  dropFirst(packets_.size());
  codings_.clear();
  ended_ = false;
  demuxer_.seek(std::max<std::int64_t>(nanos, 0));
}

bool PacketBacklog::skipTo(std::int64_t nanos, bool mayWait) {
  std::size_t key = 0;
  for (std::size_t i = 0; i < packets_.size(); ++i) {
    if (isKeyBy(*packets_[i], nanos)) key = i;
  }
  bool dropped = dropFirst(key);
  while (!hasPassed(nanos) && (mayWait || !demuxer_.wouldBlock())) {
    if (bytes_ > kMostBytes) {
      // A source that can seek is decoded from here. A live one must keep up with its sound.
      if (demuxer_.info().seekable) break;
      dropped |= dropFirst(packets_.size());
    }
    if (!readOne()) break;
    if (isKeyBy(*packets_.back(), nanos)) dropped |= dropFirst(packets_.size() - 1);
  }
  return dropped;
}

void PacketBacklog::readAhead(std::int64_t nanos) {
  while (!hasPassed(nanos) && bytes_ <= kMostBytes && !demuxer_.wouldBlock()) {
    if (!readOne()) return;
  }
}

bool PacketBacklog::endsWithin(std::size_t count) {
  while (packets_.size() < count) {
    if (!readOne()) return true;
  }
  return false;
}

std::optional<std::int64_t> PacketBacklog::lastStartBy(std::int64_t nanos) const {
  std::optional<std::int64_t> latest;
  for (const PacketPtr& packet : packets_) {
    if (const auto start = toNanos(packet->pts); start && *start <= nanos) {
      latest = std::max(latest, start);
    }
  }
  return latest;
}

std::optional<std::int64_t> PacketBacklog::endNanos() const {
  return ended_ ? std::optional(furthestNanos_) : std::nullopt;
}

bool PacketBacklog::readOne() {
  cancel_.throwIfCancelled();
  PacketPtr packet = makePacket();
  ended_ = ended_ || !demuxer_.read(*packet);
  if (ended_) return false;
  CodecParametersPtr& coding = codings_[packet->stream_index];
  if (!coding) coding = copyParameters(*demuxer_.stream().codecpar);
  const auto start = toNanos(packet->pts == AV_NOPTS_VALUE ? packet->dts : packet->pts);
  const std::int64_t end = start.value_or(furthestNanos_) + toDurationNanos(packet->duration);
  furthestNanos_ = std::clamp(end, furthestNanos_, std::max(furthestNanos_, kFurthestNanos));
  bytes_ += packet->size + kBytesPerPacket;
  packets_.push_back(std::move(packet));
  return true;
}

bool PacketBacklog::hasPassed(std::int64_t nanos) const {
  if (packets_.empty()) return false;
  // No packet is presented before it is decoded, so nothing after this one can be due by `nanos`.
  const AVPacket& last = *packets_.back();
  return toNanos(last.dts == AV_NOPTS_VALUE ? last.pts : last.dts).value_or(furthestNanos_) > nanos;
}

bool PacketBacklog::isKeyBy(const AVPacket& packet, std::int64_t nanos) const {
  if ((packet.flags & AV_PKT_FLAG_KEY) == 0) return false;
  const auto start = toNanos(packet.pts == AV_NOPTS_VALUE ? packet.dts : packet.pts);
  return start && *start <= nanos;
}

bool PacketBacklog::dropFirst(std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    bytes_ -= packets_.front()->size + kBytesPerPacket;
    packets_.pop_front();
  }
  return count > 0;
}

}  // namespace playclock::video
