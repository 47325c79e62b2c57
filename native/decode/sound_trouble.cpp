#include "decode/sound_trouble.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// Damage that comes sooner than this after the last belongs to the same stretch.
constexpr double kStretchSeconds = 5;

// Lyrics are the longest of the tags that a local file's demuxer is shown at its end.
constexpr std::size_t kMaxTagPacketBytes = 8 << 10;

std::string secondsText(double seconds) {
  const std::int64_t millis = std::llround(std::clamp(seconds, 0.0, 1e12) * 1'000);
  return std::to_string(millis / 1'000) + "." + std::to_string(1'000 + millis % 1'000).substr(1) +
         " s";
}

std::string nanosText(std::int64_t nanos) {
  return secondsText(static_cast<double>(nanos) / kNanosPerSecond);
}

}  // namespace

void warnOfEarlyEnd(const PacketReader& reader, std::int64_t endNanos, std::int64_t statedNanos) {
  reader.warn(WarningKind::Truncated, " is cut short: it stops at " + nanosText(endNanos) +
                                          ", and its header says " + nanosText(statedNanos));
}

void warnOfLostEnd(const PacketReader& reader, std::int64_t endNanos) {
  reader.warn(WarningKind::Damaged,
              " is damaged from " + nanosText(endNanos) + " to its end, which was left out");
}

void SoundDamage::restartAt(std::int64_t frame) {
  heardFrom_ = static_cast<double>(frame);
  last_.reset();
  lastDamage_.reset();
}

void SoundDamage::failed(const AudioPacket& packet) {
  // A recording of a stream begins anywhere, and its first packets are fragments.
  const Timing timing = reader_.quirks().timing;
  const bool beginsWhole =
      reader_.bytes().seekable() &&
      (timing == Timing::Exact || reader_.quirks().length == LengthRecord::SampleTable);
  const bool primes = packet.position + packet.frames <= heardFrom_;
  if ((primes && !(beginsWhole && heardFrom_ == 0)) || packet.limit <= packet.position) return;
  const std::span bytes(packet.data->data, static_cast<std::size_t>(packet.data->size));
  const bool mayBeTag = !reader_.isLocal() || bytes.size() <= kMaxTagPacketBytes ||
                        id3Length(bytes) > 0 || bytes.front() == 0;
  last_ = {.position = packet.position,
           .isForeign = timing == Timing::Counted && mayBeTag &&
                        headerSampleRate(packet.codec->codec_id, *packet.data) == 0};
}

void SoundDamage::next(const AudioPacket& packet) {
  if (const auto failure = std::exchange(last_, std::nullopt)) report(failure->position);
  if (packet.followsDamage && packet.position > heardFrom_) report(packet.position);
}

void SoundDamage::end(bool early) {
  const auto failure = std::exchange(last_, std::nullopt);
  if (!failure || failure->isForeign || early || reader_.info().live) return;
  if (lastDamage_ && failure->position - *lastDamage_ < kStretchSeconds * rate_) return;
  reader_.warn(WarningKind::Damaged,
               " ends in a packet of sound that is cut short or damaged, at " +
                   secondsText(failure->position / rate_));
}

void SoundDamage::report(double position) {
  const auto before = std::exchange(lastDamage_, position);
  if (before && std::abs(position - *before) < kStretchSeconds * rate_) return;
  reader_.warn(WarningKind::Damaged, " has damaged sound at " + secondsText(position / rate_) +
                                         ", which was concealed or left out");
}

}  // namespace playclock
