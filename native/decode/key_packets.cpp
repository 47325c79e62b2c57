#include "decode/key_packets.h"

#include <algorithm>

#include "core/pool.h"
#include "core/units.h"
#include "decode/limits.h"

namespace playclock {
namespace {

constexpr std::int64_t kEndless = limits::kMaxDurationSeconds * kNanosPerSecond;

constexpr int kMaxReordering = 16;

bool isKey(const AVPacket& packet) { return (packet.flags & AV_PKT_FLAG_KEY) != 0; }

}  // namespace

KeyPackets::KeyPackets(PacketReader& reader, StreamKind kind)
    : reader_(reader), index_(kind == StreamKind::Video ? reader.notes().videoIndex() : unshared_) {
  reader_.select(kind);
}

std::optional<std::int64_t> KeyPackets::timeOf(const AVPacket& packet) const {
  const std::int64_t timestamp = packet.pts != AV_NOPTS_VALUE ? packet.pts : packet.dts;
  return timestamp == AV_NOPTS_VALUE ? std::nullopt
                                     : std::optional(reader_.toMediaNanos(timestamp));
}

bool KeyPackets::read(AVPacket& packet) {
  if (!reader_.read(packet)) return false;
  const auto time = timeOf(packet);
  if (!time) return true;
  lastNanos_ = time;
  if (!counted_ || !isKey(packet) || reader_.quirks().timing != Timing::Broadcast) return true;
  if (auto point = reader_.pointOf(packet)) {
    point->mediaNanos = *time;
    index_.offer(*point);
  }
  return true;
}

void KeyPackets::seek(std::int64_t mediaNanos) {
  mediaNanos = std::min(mediaNanos, kEndless);
  // Reading on is all that such a source can do, and its user skips what comes too early.
  if (!reader_.canJump() && (reader_.info().live || mediaNanos >= lastNanos_.value_or(0))) return;
  lastNanos_.reset();
  if (mediaNanos > 0 && reader_.canJump()) {
    const bool scans =
        reader_.quirks().timing == Timing::Broadcast && reader_.bytes().seekable() &&
        (reader_.isLocal() || reader_.bytes().size().value_or(0) <= limits::kMaxRemoteScanBytes);
    if (scans) {
      scanTo(mediaNanos);
      returnTo(mediaNanos);
      return;
    }
    if (jump(mediaNanos)) return;
  }
  reader_.rewind();
  counted_ = true;
}

bool KeyPackets::jump(std::int64_t mediaNanos) {
  counted_ = false;
  const std::int64_t from = std::min(mediaNanos, reader_.info().durationNanos.value_or(kEndless));
  const PacketPtr packet = makePacket();
  for (std::int64_t margin = 0; margin < from; margin = margin * 3 + kNanosPerSecond / 2) {
    if (!reader_.seekNear(from - margin)) continue;
    while (reader_.read(*packet)) {
      const auto time = timeOf(*packet);
      if (time > mediaNanos) break;
      if (time && isKey(*packet)) {
        reader_.unread(*packet);
        return true;
      }
    }
  }
  return false;
}

// Extends the index until it holds the last point at or before `mediaNanos`.
void KeyPackets::scanTo(std::int64_t mediaNanos) {
  const auto last = index_.find(kEndless);
  if (last && last->anchor.mediaNanos >= mediaNanos) return;
  const BlockingScope longScan;
  returnTo(mediaNanos);
  const PacketPtr packet = makePacket();
  while (read(*packet) && timeOf(*packet) <= mediaNanos) continue;
}

void KeyPackets::returnTo(std::int64_t mediaNanos) {
  counted_ = true;
  const auto route = index_.find(mediaNanos);
  if (route && reader_.approach(*route)) {
    const PacketPtr packet = makePacket();
    while (reader_.read(*packet) && packet->pos <= route->anchor.offset) {
      if (packet->pos != route->anchor.offset) continue;
      reader_.unread(*packet);
      return;
    }
  }
  reader_.rewind();
}

std::int64_t KeyPackets::findEnd() {
  // Without timestamps, only a count from the start tells the time.
  const bool stamped = reader_.stream().start_time != AV_NOPTS_VALUE;
  if (stamped && reader_.hasIndex())
    seek(reader_.info().durationNanos.value_or(0) - kNanosPerSecond);
  const AVRational rate = reader_.stream().avg_frame_rate;
  const std::int64_t usual = rate.num > 0 ? plausibleNanos(1, av_inv_q(rate)).value_or(0) : 0;
  const PacketPtr packet = makePacket();
  std::int64_t end = 0;
  while (read(*packet)) {
    if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) continue;
    const std::int64_t duration =
        packet->duration > 0 ? plausibleNanos(packet->duration, reader_.timeBase()).value_or(0)
                             : usual;
    // A picture that others are shown ahead of may have only its decoding time in a broadcast or
    // an ASF.
    const bool reordered = packet->pts == AV_NOPTS_VALUE && packet->dts != AV_NOPTS_VALUE &&
                           (reader_.quirks().timing == Timing::Broadcast ||
                            reader_.quirks().signature == Signature::Asf);
    const int pictures =
        1 + (reordered ? std::clamp(reader_.stream().codecpar->video_delay, 0, kMaxReordering) : 0);
    end = std::min(std::max(end, timeOf(*packet).value_or(end) +
                                     pictures * std::min(duration, kEndless / kMaxReordering)),
                   kEndless);
  }
  return end;
}

}  // namespace playclock
