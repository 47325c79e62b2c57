#include "video/prompt_clip.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/pool.h"
#include "core/units.h"

namespace playclock::video {
namespace {

constexpr std::int64_t kInstantNanos = kNanosPerMilli;

}  // namespace

PicturePtr PromptClip::at(std::int64_t nanos, PictureDecoder& decoder) {
  if (shown_ && (nanos < shown_->endNanos || shown_->isLast)) return shown_;
  const BlockingScope mayTakeLong;
  const bool isNext = upcoming_ && nanos < upcoming_->startNanos + kInstantNanos;
  if (!isNext && decoder.skipTo(nanos, false)) forgetUpcoming();
  if (!upcoming_) upcoming_ = decode(decoder);
  if (!upcoming_ || (shown_ && upcoming_->startNanos > nanos)) return repeat(nanos);

  Picture picture = *std::exchange(upcoming_, std::nullopt);
  while (!upcoming_ && decoder.packets().lastStartBy(nanos) > picture.startNanos) {
    upcoming_ = decode(decoder);
    if (!upcoming_) break;
    if (upcoming_->startNanos <= nanos) picture = *std::exchange(upcoming_, std::nullopt);
  }
  picture.endNanos = std::max(picture.startNanos + kInstantNanos, nanos + 1);
  shown_ = std::make_shared<Picture>(std::move(picture));
  return shown_;
}

std::optional<Picture> PromptClip::decode(PictureDecoder& decoder) {
  std::optional<Picture> picture = decoder.next();
  if (!picture) return picture;
  const auto before = std::exchange(lastStartNanos_, picture->startNanos);
  picture->expectedNanos = before ? std::max(picture->startNanos - *before, kInstantNanos)
                                  : decoder.packets().usualFrameNanos();
  return picture;
}

PicturePtr PromptClip::repeat(std::int64_t nanos) {
  if (!shown_) return nullptr;
  const auto picture = std::make_shared<Picture>(*shown_);
  picture->isRepeat = true;
  picture->isLast = !upcoming_;
  picture->endNanos = upcoming_ ? upcoming_->startNanos
                                : std::max(picture->startNanos + picture->expectedNanos, nanos + 1);
  picture->startNanos = shown_->endNanos;
  shown_ = picture;
  return shown_;
}

}  // namespace playclock::video
