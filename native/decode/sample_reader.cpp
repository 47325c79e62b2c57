#include "decode/sample_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.h"
#include "decode/audio_frames.h"
#include "decode/limits.h"
#include "decode/stream_limits.h"
#include "decode/stream_titles.h"

namespace playclock {
namespace {

// Decoding on for this long costs less than a pre-roll.
constexpr std::int64_t kDecodeOnMillis = 500;
// A decoder that fails this often on one packet is stuck.
constexpr int kMaxFailures = 64;
constexpr double kMaxDrift = 256;
// A resampler gives the samples of a straight run after this long.
constexpr double kResamplerPreRollSeconds = 0.05;
constexpr std::int64_t kMaxLiveRewindSeconds = 10;

std::int64_t toFrame(double position) {
  constexpr double kMaxFrame = 0x1p52;
  return std::llround(std::clamp(position, -kMaxFrame, kMaxFrame));
}

}  // namespace

SampleReader::SampleReader(PacketReader& reader, std::optional<int> sampleRate)
    : reader_(reader),
      packets_(reader),
      rate_(sampleRate.value_or(reader.audioStart().format.sampleRate)),
      scale_(static_cast<double>(rate_) / reader.audioStart().format.sampleRate),
      converter_({rate_, reader.audioStart().format.channels}),
      damage_(reader, rate_) {}

std::optional<std::int64_t> SampleReader::length() const {
  if (end_) return *end_ + liveShift_;
  const auto scaled = [this](std::int64_t frames) {
    return toFrame(static_cast<double>(frames) * scale_);
  };
  const SourceNotes::Ends found = reader_.notes().ends();
  if (found.audioNanos) return nanosToFrames(*found.audioNanos, rate_);
  if (found.audioFrames) return scaled(*found.audioFrames);
  const StatedLength& stated = reader_.statedLength();
  if (!stated.exact || !stated.frames || reader_.notes().isChained()) return std::nullopt;
  const std::int64_t frames = scaled(reader_.audioStartFrame() + *stated.frames);
  return position_ <= frames ? std::optional(frames) : std::nullopt;
}

bool SampleReader::wouldBlock() const {
  return position_ >= heldTo_ && stage_ == Stage::Decoding && hungry_ && packets_.wouldBlock();
}

std::size_t SampleReader::read(std::span<float> samples) {
  const auto channels = static_cast<std::size_t>(format().channels);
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
  const bool mayBeJoined = !reader_.isLocal() && reader_.quirks().signature;
  const bool mayBeDamaged = !reader_.statedLength().exact && !reader_.info().video;
  if (mayBeJoined || mayBeDamaged) lookPastStatedEnd();
  return filled;
}

// In a download, a file that is joined to the first is found only when it is reached, and so is
// damage after the end that a scan found. That has to be before our caller stops at the length.
void SampleReader::lookPastStatedEnd() {
  if (position_ < heldTo_ || stage_ == Stage::Ended || position() != length()) return;
  while (position_ >= heldTo_ && stage_ != Stage::Ended) advance();
}

void SampleReader::hold(std::size_t frames, double limit) {
  heldFrom_ = cursor_;
  cursor_ =
      std::min(cursor_ + static_cast<std::int64_t>(frames), std::max(toFrame(limit), cursor_));
  if (cursor_ == heldFrom_) {
    heldFrom_ = heldTo_ = 0;
    return;
  }
  heldTo_ = cursor_;
  furthest_ = std::max(heldTo_, furthest_.value_or(0));
}

// Returns whether there was a resampler, whose last frames are then held.
bool SampleReader::flushResampler() {
  if (!converter_.isResampling()) return false;
  hold(converter_.flush(), resampledTo_);
  cursor_ = toFrame(decodedTo_);
  tail_.clear();
  return true;
}

void SampleReader::takeFrame() {
  if (stage_ == Stage::Decoding) audible_ = {packet_.from, packet_.limit};
  if (frame_->sample_rate != rate_) {
    resampleFrame();
    return;
  }
  pending_ = flushResampler();
  if (pending_) return;
  anchored_ = true;
  resampledEnd_.reset();
  hold(converter_.load(*frame_), audible_.second);
}

// Delay and padding are cut off first, so that one resampler can run on through a join.
void SampleReader::resampleFrame() {
  constexpr double kRounding = 1e-3;
  const double step = static_cast<double>(rate_) / frame_->sample_rate;
  const auto indexOf = [&](double position) {
    return static_cast<int>(
        std::lround(std::clamp<double>((position - decodedTo_) / step, 0, frame_->nb_samples)));
  };
  const int first = indexOf(audible_.first);
  const int end = indexOf(audible_.second);
  const double from = decodedTo_ + first * step;
  if (first < end &&
      (!converter_.continues(*frame_) || std::abs(from - resampledTo_) > kRounding)) {
    pending_ = flushResampler();
    if (pending_) return;
    cursor_ = toFrame(converter_.beginRun(*frame_, from));
  }
  decodedTo_ += frame_->nb_samples * step;
  if (first >= end) return;
  cropAudio(*frame_, first, end);
  anchored_ = true;
  resampledEnd_ = resampledTo_ = from + (end - first) * step;
  if (reader_.bytes().mayPause() && !reader_.info().live) tail_.add(*frame_, from);
  hold(converter_.load(*frame_), AudioPacket::kInfinity);
}

std::span<const float> SampleReader::peekHeld() {
  if (!converter_.isResampling() || position_ != cursor_) return {};
  return tail_.replay(format(), position_, toFrame(resampledTo_));
}

void SampleReader::advance() {
  if (std::exchange(pending_, false)) {
    takeFrame();
    return;
  }
  if (hungry_ && stage_ == Stage::Decoding) {
    feedNext();
    return;
  }
  const int result = decoder_ ? receiveAudio(*decoder_, *frame_) : AVERROR_EOF;
  const bool draining = stage_ != Stage::Decoding;
  if (result >= 0) {
    if (muted_ || !isWithinLimits({frame_->sample_rate, frame_->ch_layout.nb_channels})) return;
    if (frame_->decode_error_flags != 0) damage_.failed(packet_);
    gaveSound_ = true;
    takeFrame();
  } else if (result != AVERROR(EAGAIN) && result != AVERROR_EOF && ++failures_ < kMaxFailures) {
    return;
  } else if (draining) {
    finishDecoder();
  } else {
    hungry_ = true;
  }
}

void SampleReader::feedNext() {
  // FLAC's parser joins any tag or padding to the frame before it, whose checksum was then right.
  if (std::exchange(gaveSound_, false) && codec_->codec_id == AV_CODEC_ID_FLAC) failures_ = 0;
  // A damaged packet leaves silence, so that all after it stays on time.
  if (std::exchange(failures_, 0) > 0) {
    damage_.failed(packet_);
    if (converter_.isResampling()) {
      anchored_ = false;
    } else {
      cursor_ = std::max(cursor_, packetStart_ + toFrame(packet_.frames));
    }
  }
  const bool wasAsMetered = cursor_ - packetStart_ == toFrame(packet_.frames);
  const bool more = packets_.next(packet_);
  if (more) {
    packet_.scale(scale_);
    damage_.next(packet_);
  } else {
    damage_.end(packets_.endedEarly());
  }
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
  noteTitles(reader_, *packet_.data, framesToNanos(heardAt, rate_), !decoder_);
  if (!decoder_) {
    decoder_ = openAudioDecoder(*packet_.codec, reader_.timeBase(), reader_.name());
    codec_ = packet_.codec;
    freshDecoder_ = true;
    anchored_ = false;
  }
  muted_ = std::exchange(freshDecoder_, false) && findCodecQuirks(*codec_).firstPacketIsSilent;
  if (converter_.isResampling()) {
    if (!anchored_ || std::abs(packet_.position - decodedTo_) > packet_.slack)
      decodedTo_ = packet_.position;
    packetStart_ = toFrame(packet_.position);
  } else {
    if (!anchored_ || std::abs(packet_.position - static_cast<double>(cursor_)) > packet_.slack) {
      cursor_ = toFrame(packet_.position);
    }
    packetStart_ = cursor_;
    // A packet that is far from the cursor is wrong, and one that is near is more precise.
    const auto cursor = static_cast<double>(cursor_);
    decodedTo_ = std::abs(packet_.position - cursor) < kMaxDrift ? packet_.position : cursor;
  }
  hungry_ = false;
  if (const int frames = speechPauseFrames(*codec_, *packet_.data); frames > 0) {
    makeSilence(*frame_, *decoder_, frames);
    pending_ = true;
    return;
  }
  failures_ = avcodec_send_packet(decoder_.get(), packet_.data.get()) < 0 ? 1 : 0;
}

void SampleReader::finishDecoder() {
  decoder_.reset();
  if (stage_ == Stage::DrainingForNewCodec) {
    stage_ = Stage::Decoding;
    send();
    return;
  }
  if (flushResampler()) return;
  heldFrom_ = heldTo_ = 0;
  stage_ = Stage::Ended;
  // Otherwise the sound ended somewhere before the last seek.
  if (furthest_ || landing_ == 0) noteEnd();
}

void SampleReader::noteEnd() {
  end_ = furthest_.value_or(0);
  position_ = std::min(position_, *end_);
  if (!packets_.isExact() || reader_.info().live) return;
  const double end = resampledEnd_.value_or(static_cast<double>(*end_));
  if (resampledEnd_ || scale_ != 1) {
    reader_.notes().setAudioEndNanos(std::llround(end / rate_ * kNanosPerSecond));
  }
  reader_.notes().setAudioEnd(toFrame(end / scale_));
  reader_.refreshDuration();
}

void SampleReader::seekLive(std::int64_t frame) {
  const std::int64_t target = frame - liveShift_;
  // Renumbering would part the sound from the pictures. Skip or wait in silence instead.
  if (reader_.info().video && target > position_ - kMaxLiveRewindSeconds * rate_) {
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
  frame = std::clamp<std::int64_t>(frame, 0, limits::kMaxDurationSeconds * rate_);
  if (frame == position()) return frame;
  if (reader_.info().live) {
    seekLive(frame);
    return frame;
  }
  const bool stillHeld = frame >= heldFrom_ && frame < heldTo_;
  const bool justAhead = frame > position_ && frame - position_ < rate_ * kDecodeOnMillis / 1'000;
  const bool pastKnownEnd = stage_ == Stage::Ended && frame > position_;
  if (!stillHeld && !justAhead && !pastKnownEnd) restartAt(frame);
  decodeUpTo(frame);
  // The last packets may all be damaged. Look further back for the last that is not.
  for (std::int64_t back = rate_; stage_ == Stage::Ended && !furthest_ && landing_ > 0; back *= 4) {
    restartAt(std::max<std::int64_t>(std::min(landing_, packetStart_) - back, 0));
    decodeUpTo(frame);
  }
  return position_;
}

void SampleReader::restartAt(std::int64_t frame) {
  const double preRoll = scale_ == 1 ? 0 : kResamplerPreRollSeconds * rate_;
  packets_.seek(toFrame(std::max(static_cast<double>(frame) - preRoll, 0.0) / scale_));
  landing_ = frame;
  damage_.restartAt(frame);
  // Flushing would leave state behind, and with it samples that depend on what played before.
  decoder_.reset();
  converter_.reset();
  stage_ = Stage::Decoding;
  hungry_ = true;
  pending_ = false;
  failures_ = 0;
  resampledEnd_.reset();
  tail_.clear();
  heldFrom_ = heldTo_ = 0;
  furthest_.reset();
}

void SampleReader::decodeUpTo(std::int64_t frame) {
  position_ = stage_ == Stage::Ended ? std::min(frame, end_.value_or(frame)) : frame;
  while (position_ >= heldTo_ && stage_ != Stage::Ended) advance();
}

}  // namespace playclock
