#include "video/clip.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/pool.h"
#include "core/units.h"
#include "decode/prompt_stream.h"

namespace playclock::video {
namespace {

// Up to here, reading on is cheaper than a seek, which may land before where the decoder is.
constexpr std::int64_t kNearNanos = 3 * kNanosPerSecond;
constexpr std::int64_t kFirstBackOffNanos = kNanosPerSecond / 2;
constexpr std::int64_t kSkimAheadNanos = kNanosPerSecond;

}  // namespace

Clip::Clip(const std::shared_ptr<Source>& source, DecodeContext context)
    : decoder_(source, std::move(context)) {
  const MediaInfo& info = decoder_.packets().demuxer().info();
  if (isPromptStream(info.format, info.live)) prompt_.emplace();
}

std::int64_t Clip::roundingNanos() const {
  const AVRational milliseconds{1, 1000};
  const AVRational timeBase = decoder_.packets().demuxer().stream().time_base;
  return av_cmp_q(timeBase, milliseconds) == 0 ? kNanosPerMilli / 2 : 0;
}

PicturePtr Clip::at(std::int64_t nanos, Direction direction) {
  if (prompt_) {
    PicturePtr picture = prompt_->at(nanos, decoder_);
    if (!picture) failToDecode();
    return picture;
  }
  if (PicturePtr picture = find(nanos)) return picture;
  const bool isNext = upcoming_ && nanos >= upcoming_->startNanos && nanos < upcoming_->endNanos;
  std::optional<BlockingScope> mayTakeLong;
  if (!isNext) {
    mayTakeLong.emplace();
    approach(nanos, direction);
  }
  // An animation that cannot be read again has to repeat from memory.
  const auto& video = decoder_.packets().demuxer().info().video;
  const bool keeps = direction == Direction::Backward || (video && video->animated && !seekable());
  const std::size_t keepBytes = keeps ? kReverseBytes : 0;
  while (upcoming_ && (held_.empty() || upcoming_->startNanos <= nanos)) advance(keepBytes);
  if (held_.empty()) failToDecode();
  return held_.back();
}

void Clip::failToDecode() const {
  throw Error(ErrorKind::NotMedia, "Cannot play " + decoder_.packets().demuxer().name() +
                                       ": none of its pictures can be decoded");
}

PicturePtr Clip::repeatingAt(std::int64_t nanos, Direction direction) {
  if (!periodNanos_) {
    PicturePtr picture = at(nanos, direction);
    if (!picture->isLast || picture->endNanos <= 0) return picture;
    periodNanos_ = picture->endNanos;
  }
  // Of a stream that was too long to keep, the last picture stays.
  if (!seekable() && !held_.empty() && !held_.front()->isFirst) return at(nanos, direction);
  const std::int64_t lapNanos = nanos - nanos % *periodNanos_;
  const auto picture = std::make_shared<Picture>(*at(nanos - lapNanos, direction));
  picture->startNanos += lapNanos;
  picture->endNanos += lapNanos;
  picture->isLast = false;
  return picture;
}

std::optional<std::int64_t> Clip::skim(std::int64_t nanos, bool mayWait) {
  if (decoder_.skipTo(nanos, mayWait)) forget(false);
  decoder_.packets().readAhead(nanos + kSkimAheadNanos);
  return decoder_.packets().endNanos();
}

PicturePtr Clip::find(std::int64_t nanos) const {
  if (held_.empty()) return nullptr;
  if (nanos < held_.front()->startNanos) {
    return held_.front()->isFirst || !seekable() ? held_.front() : nullptr;
  }
  if (nanos >= held_.back()->endNanos) return held_.back()->isLast ? held_.back() : nullptr;
  return *std::partition_point(held_.begin(), held_.end(),
                               [nanos](const PicturePtr& held) { return held->endNanos <= nanos; });
}

void Clip::approach(std::int64_t nanos, Direction direction) {
  const std::int64_t position = upcoming_ ? upcoming_->startNanos : 0;
  const bool isBehind = !held_.empty() && nanos < held_.front()->startNanos;
  if (seekable() && (isBehind || nanos - position > kNearNanos)) seek(nanos);
  if (decoder_.skipTo(nanos)) forget(false);
  if (direction == Direction::Forward) decoder_.hurryTo(nanos);
  for (std::int64_t backOff = kFirstBackOffNanos; !beginBy(nanos); backOff *= 2) {
    seek(nanos - backOff);
  }
}

void Clip::seek(std::int64_t nanos) {
  decoder_.seek(nanos);
  forget(nanos <= 0);
}

void Clip::forget(bool atStart) {
  held_.clear();
  heldBytes_ = 0;
  upcoming_.reset();
  if (prompt_) prompt_->forgetUpcoming();
  atStart_ = atStart;
}

bool Clip::beginBy(std::int64_t nanos) {
  if (upcoming_ || !held_.empty()) return true;
  const bool isLastResort = atStart_ || !seekable();
  if (!isLastResort && decoder_.startsTooLate()) return false;
  upcoming_ = decoder_.next();
  if (upcoming_ && atStart_) upcoming_->isFirst = true;
  // A key frame may yield its first whole picture late, or have been no key frame at all.
  return isLastResort || (upcoming_ && upcoming_->startNanos <= nanos);
}

void Clip::advance(std::size_t keepBytes) {
  std::optional<Picture> following = decoder_.next();
  const auto picture = std::make_shared<Picture>(std::move(upcoming_).value());
  picture->isLast = !following;
  if (following) picture->endNanos = following->startNanos;
  upcoming_ = std::move(following);

  held_.push_back(picture);
  heldBytes_ += bytesOf(*picture->frame);
  while (held_.size() > 1 && heldBytes_ > keepBytes) {
    heldBytes_ -= bytesOf(*held_.front()->frame);
    held_.pop_front();
  }
}

}  // namespace playclock::video
