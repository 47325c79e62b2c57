#include "decode/sample_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.h"
#include "decode/limits.h"
#include "decode/stream_limits.h"
#include "decode/stream_titles.h"

namespace playclock {
namespace {

// Decoding on for this long costs less than a pre-roll.
constexpr std::int64_t kDecodeOnMillis = 500;
// A decoder that fails this often on one packet is stuck.
constexpr int kMaxFailures = 64;
constexpr double kMaxResamplerDelay = 256;
constexpr std::int64_t kMaxLiveRewindSeconds = 10;

std::int64_t toFrame(double position) {
  constexpr double kMaxFrame = 0x1p52;
  return std::llround(std::clamp(position, -kMaxFrame, kMaxFrame));
}

}  // namespace

SampleReader::SampleReader(PacketReader& reader)
    : reader_(reader),
      packets_(reader),
      format_(reader.audioStart().format),
      layout_(reader.audioStart().layout),
      converter_(format_, layout_) {}

std::optional<std::int64_t> SampleReader::length() const {
  if (end_) return *end_ + liveShift_;
  if (const auto found = reader_.notes().ends().audioFrames) return found;
  const StatedLength& stated = reader_.statedLength();
  if (!stated.exact || !stated.frames || reader_.notes().isChained()) return std::nullopt;
  const std::int64_t frames = reader_.audioStartFrame() + *stated.frames;
  return position_ <= frames ? std::optional(frames) : std::nullopt;
}

bool SampleReader::wouldBlock() const {
  return position_ >= heldTo_ && stage_ == Stage::Decoding && hungry_ && packets_.wouldBlock();
}

std::size_t SampleReader::read(std::span<float> samples) {
  const auto channels = static_cast<std::size_t>(format_.channels);
  const std::size_t wanted = samples.size() / channels;
  std::size_t filled = 0;
  while (filled < wanted) {
    if (position_ >= heldTo_) {
      // The bytes that a stream has sent may be only part of a packet, or not be sound.
      const bool mayWait = hungry_ && reader_.bytes().mayPause();
      if (stage_ == Stage::Ended || (filled > 0 && (mayWait || wouldBlock()))) break;
      advance();
      continue;
    }
    const bool gap = position_ < heldFrom_;
    const auto count = std::min(wanted - filled,
                                static_cast<std::size_t>((gap ? heldFrom_ : heldTo_) - position_));
    const auto into = samples.subspan(filled * channels, count * channels);
    if (gap) {
      std::ranges::fill(into, 0.0F);
    } else {
      converter_.copy(static_cast<std::size_t>(position_ - heldFrom_), into);
    }
    filled += count;
    position_ += static_cast<std::int64_t>(count);
  }
  return filled;
}

void SampleReader::hold(std::size_t frames) {
  heldFrom_ = cursor_;
  cursor_ =
      std::min(cursor_ + static_cast<std::int64_t>(frames), std::max(toFrame(limit_), cursor_));
  if (cursor_ == heldFrom_) {
    heldFrom_ = heldTo_ = 0;
    return;
  }
  heldTo_ = cursor_;
  furthest_ = std::max(heldTo_, furthest_.value_or(0));
}

void SampleReader::advance() {
  if (hungry_ && stage_ == Stage::Decoding) {
    feedNext();
    return;
  }
  const int result = decoder_ ? receiveAudio(*decoder_, *frame_) : AVERROR_EOF;
  const bool draining = stage_ != Stage::Decoding;
  if (result >= 0) {
    if (muted_ || !isWithinLimits({frame_->sample_rate, frame_->ch_layout.nb_channels})) return;
    if (!std::exchange(anchored_, true) || !converter_.continues(*frame_)) {
      // The cursor trails by what a resampler holds. Any further off, it is the packet that is
      // wrong.
      const auto cursor = static_cast<double>(cursor_);
      const bool agrees = std::abs(packet_.position - cursor) < kMaxResamplerDelay;
      cursor_ = toFrame(converter_.beginRun(*frame_, agrees ? packet_.position : cursor));
    }
    hold(converter_.load(*frame_));
  } else if (result != AVERROR(EAGAIN) && result != AVERROR_EOF && ++failures_ < kMaxFailures) {
    return;
  } else if (draining) {
    finishDecoder();
  } else {
    hungry_ = true;
  }
}

void SampleReader::feedNext() {
  // A damaged packet leaves silence, so that all after it stays on time.
  if (std::exchange(failures_, 0) > 0) {
    cursor_ = std::max(cursor_, packetStart_ + toFrame(packet_.frames));
    if (converter_.isResampling()) anchored_ = false;
  }
  const bool wasAsMetered = cursor_ - packetStart_ == toFrame(packet_.frames);
  const bool more = packets_.next(packet_);
  if (more && packet_.isSilence) {
    heldFrom_ = heldTo_ = toFrame(packet_.position);
    furthest_ = std::max(heldTo_, furthest_.value_or(0));
    return;
  }
  // Damage can also change a packet's length. That is put right if the lengths agreed until then,
  // and so the fault is not in our idea of them.
  const bool delays = decoder_ && (decoder_->codec->capabilities & AV_CODEC_CAP_DELAY) != 0;
  if (more && !delays && !converter_.isResampling()) {
    const bool inStep = cursor_ == toFrame(packet_.position);
    if (!inStep && meterProved_ && packet_.slack == AudioPacket::kInfinity) packet_.slack = 0;
    meterProved_ = inStep && wasAsMetered;
  }
  if (more && (!decoder_ || packet_.codec == codec_)) {
    send();
    return;
  }
  stage_ = more ? Stage::DrainingForNewCodec : Stage::Draining;
  hungry_ = false;
  if (decoder_) avcodec_send_packet(decoder_.get(), nullptr);
}

void SampleReader::send() {
  const std::int64_t heardAt = std::max(toFrame(packet_.position), position_) + liveShift_;
  noteTitles(reader_, *packet_.data, framesToNanos(heardAt, format_.sampleRate), !decoder_);
  if (!decoder_) {
    decoder_ = openAudioDecoder(*packet_.codec, reader_.timeBase(), reader_.name());
    codec_ = packet_.codec;
    freshDecoder_ = true;
    anchored_ = false;
  }
  muted_ = std::exchange(freshDecoder_, false) && findCodecQuirks(*codec_).firstPacketIsSilent;
  if (!anchored_ || std::abs(packet_.position - static_cast<double>(cursor_)) > packet_.slack) {
    cursor_ = toFrame(packet_.position);
    if (converter_.isResampling()) anchored_ = false;
  }
  packetStart_ = cursor_;
  limit_ = packet_.limit;
  hungry_ = false;
  failures_ = avcodec_send_packet(decoder_.get(), packet_.data.get()) < 0 ? 1 : 0;
}

void SampleReader::finishDecoder() {
  decoder_.reset();
  if (const std::size_t rest = converter_.flush(); rest > 0) {
    hold(rest);
    return;
  }
  heldFrom_ = heldTo_ = 0;
  if (stage_ == Stage::DrainingForNewCodec) {
    stage_ = Stage::Decoding;
    send();
    return;
  }
  stage_ = Stage::Ended;
  if (!furthest_ && landing_ > 0) return;  // The sound ended somewhere before the last seek.
  end_ = furthest_.value_or(0);
  position_ = std::min(position_, *end_);
  if (packets_.isExact() && !reader_.info().live) {
    reader_.notes().setAudioEnd(*end_);
    reader_.refreshDuration();
  }
}

void SampleReader::seekLive(std::int64_t frame) {
  const std::int64_t target = frame - liveShift_;
  // Renumbering would part the sound from the pictures. Skip or wait in silence instead.
  if (reader_.info().video && target > position_ - kMaxLiveRewindSeconds * format_.sampleRate) {
    position_ = target;
    return;
  }
  while (target > heldTo_ && stage_ != Stage::Ended && !wouldBlock()) {
    position_ = std::max(position_, heldTo_);
    advance();
  }
  position_ = std::max(position_, std::min(target, heldTo_));
  liveShift_ = frame - position_;
}

std::int64_t SampleReader::seek(std::int64_t frame) {
  frame = std::clamp<std::int64_t>(frame, 0, limits::kMaxDurationSeconds * format_.sampleRate);
  if (frame == position()) return frame;
  if (reader_.info().live) {
    seekLive(frame);
    return frame;
  }
  const bool stillHeld = frame >= heldFrom_ && frame < heldTo_;
  const bool justAhead =
      frame > position_ && frame - position_ < format_.sampleRate * kDecodeOnMillis / 1'000;
  const bool pastKnownEnd = stage_ == Stage::Ended && frame > position_;
  if (!stillHeld && !justAhead && !pastKnownEnd) restartAt(frame);
  decodeUpTo(frame);
  // The last packets may all be damaged. Look further back for the last that is not.
  for (std::int64_t back = format_.sampleRate; stage_ == Stage::Ended && !furthest_ && landing_ > 0;
       back *= 4) {
    restartAt(std::max<std::int64_t>(std::min(landing_, packetStart_) - back, 0));
    decodeUpTo(frame);
  }
  return position_;
}

void SampleReader::restartAt(std::int64_t frame) {
  packets_.seek(frame);
  landing_ = frame;
  // Flushing would leave state behind, and with it samples that depend on what played before.
  decoder_.reset();
  converter_.reset();
  stage_ = Stage::Decoding;
  hungry_ = true;
  failures_ = 0;
  heldFrom_ = heldTo_ = 0;
  furthest_.reset();
}

void SampleReader::decodeUpTo(std::int64_t frame) {
  position_ = stage_ == Stage::Ended ? std::min(frame, end_.value_or(frame)) : frame;
  while (position_ >= heldTo_ && stage_ != Stage::Ended) advance();
}

}  // namespace playclock
