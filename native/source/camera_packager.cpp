#include "source/camera_packager.h"

#include <algorithm>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// A picture stamped this far from when it comes is on a new clock, as after an encoder's restart.
constexpr std::int64_t kMaxBackStepNanos = 250 * kNanosPerMilli;
constexpr std::int64_t kMaxLeadNanos = 10 * kNanosPerSecond;

}  // namespace

void CameraPackager::join(const CameraSession& session, bool prompt) {
  if (!reachedNanos_) prompt_ = prompt;
  const AVStream* sound = session.audio();
  const auto format = prompt_ && transcoder_ ? std::optional(transcoder_->format()) : std::nullopt;
  // A prompt stream has one header for good, so its sound must keep one format.
  if (sound != nullptr && (prompt_ || !canRepackage(*sound->codecpar))) {
    sound = &transcoder_.emplace(*sound, format).stream();
  } else if (!prompt_) {
    transcoder_.reset();
  }
  for (const AVStream* stream : {session.video(), sound}) {
    if (stream == nullptr) continue;
    if (prompt_) {
      promptMuxer_.declare(*stream->codecpar, stream->avg_frame_rate);
    } else {
      muxer_.declare(*stream);
    }
  }
  hasSound_ = sound != nullptr;
  pictureIsFirst_ = true;
  std::int64_t resumeNanos = reachedNanos_.value_or(prompt_ ? 0 : session.startNanos());
  // With no sound to run out, the Player's clock has gone on through the outage.
  if (!hasSound_ && pictureCameNanos_) resumeNanos += monotonicNanos() - *pictureCameNanos_;
  shiftNanos_ = av_sat_sub64(resumeNanos, session.startNanos());
}

void CameraPackager::write(AVPacket& packet, const AVStream& from) {
  const bool converts = transcoder_ && from.codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
  if (converts && !transcoder_->convert(packet)) return;
  const AVStream& stream = converts ? transcoder_->stream() : from;
  if (prompt_) {
    writePromptly(packet, stream);
  } else if (const auto end = muxer_.write(packet, stream, shiftNanos_)) {
    reachedNanos_ = std::max(*end, reachedNanos_.value_or(*end));
  }
}

void CameraPackager::writePromptly(AVPacket& packet, const AVStream& from) {
  const AVMediaType type = from.codecpar->codec_type;
  const bool isPicture = type == AVMEDIA_TYPE_VIDEO;
  if (packet.dts == AV_NOPTS_VALUE) packet.dts = packet.pts;
  av_packet_rescale_ts(&packet, from.time_base, kNanosTimeBase);
  if (packet.pts == AV_NOPTS_VALUE) {
    packet.pts = packet.dts = av_sat_sub64(reachedNanos_.value_or(0), shiftNanos_);
  }
  if (isPicture && std::exchange(pictureIsFirst_, false)) {
    prependParameterSets(*from.codecpar, packet);
  }
  // The muxer lets no time go back, and a jump forward would take the Player's clock with it.
  if (pictureCameNanos_ && isPicture) {
    const std::int64_t dueNanos = edgeNanos_ + monotonicNanos() - *pictureCameNanos_;
    const std::int64_t nanos = av_sat_add64(packet.dts, shiftNanos_);
    if (nanos < edgeNanos_ - kMaxBackStepNanos || nanos > dueNanos + kMaxLeadNanos) {
      shiftNanos_ = av_sat_sub64(dueNanos, packet.dts);
    }
  }
  packet.pts = av_sat_add64(packet.pts, shiftNanos_);
  packet.dts = av_sat_add64(packet.dts, shiftNanos_);
  const std::int64_t durationNanos = av_clip64(packet.duration, 0, kNanosPerSecond);
  const std::int64_t nanos = promptMuxer_.write(packet, type);
  reachedNanos_ = std::max(av_sat_add64(nanos, durationNanos), reachedNanos_.value_or(0));
  if (!isPicture) return;
  edgeNanos_ = nanos;
  pictureCameNanos_ = monotonicNanos();
}

}  // namespace playclock
