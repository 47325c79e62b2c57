#include "video/clip_shelf.h"

#include <algorithm>
#include <utility>

#include "core/pool.h"
#include "core/units.h"
#include "decode/media_info.h"

namespace playclock::video {

ClipShelf::ClipShelf(std::shared_ptr<Timeline> timeline, DecodeContext context)
    : timeline_(std::move(timeline)), context_(std::move(context)) {}

Clip& ClipShelf::clipFor(const Play& play, const Span& span) {
  const auto isIdle = [&span](const Slot& slot) {
    return !(span.play && slot.serves(*span.play)) &&
           !(span.outgoing && slot.serves(*span.outgoing));
  };
  const auto serves = [&play](const Slot& slot) { return slot.serves(play); };
  if (std::none_of(slots_.begin(), slots_.end(), serves)) {
    const BlockingScope mayTakeLong;
    std::unique_ptr<Clip> clip = takePrepared(play);
    for (Slot& slot : slots_) {
      if (clip || !isIdle(slot) || slot.item->source != play.item->source) continue;
      if (slot.clip->seekable()) clip = std::move(slot.clip);
    }
    std::erase_if(slots_, isIdle);
    if (!clip) clip = std::make_unique<Clip>(play.item->source, context_);
    slots_.push_back({play.item, play.startTicks, std::move(clip)});
  }
  std::erase_if(slots_, isIdle);
  return *std::find_if(slots_.begin(), slots_.end(), serves)->clip;
}

void ClipShelf::prepareNext(const Span& span) {
  if (!span.play || span.untilTicks == preparedTicks_) return;
  preparedTicks_ = span.untilTicks;
  const auto task = std::make_shared<std::packaged_task<Slot()>>(
      [timeline = timeline_, play = *span.play, context = context_] {
        return openAfter(*timeline, play, context);
      });
  prepared_ = task->get_future();
  Pool::shared().post(monotonicNanos() + kNanosPerSecond, [task] { (*task)(); });
}

ClipShelf::Slot ClipShelf::openAfter(Timeline& timeline, const Play& play,
                                     const DecodeContext& context) {
  const BlockingScope mayTakeLong;
  const std::optional<Play> next = timeline.after(play, context.cancel);
  if (!next || !next->info->video || next->blankFromTicks <= next->startTicks) return {};
  // A loop over a local file rewinds the decoder that it has.
  const auto& source = next->item->source;
  if (source == play.item->source && source->isLocal() && next->fadeInTicks == 0) return {};
  // A live source would be left waiting, and fall behind.
  if (!next->info->seekable) return {};
  auto clip = std::make_unique<Clip>(source, context);
  clip->at(next->inNanos(), Direction::Forward);
  return {next->item, next->startTicks, std::move(clip)};
}

std::unique_ptr<Clip> ClipShelf::takePrepared(const Play& play) {
  if (!prepared_.valid() || play.startTicks != preparedTicks_) return nullptr;
  preparedTicks_ = -1;
  try {
    Slot slot = prepared_.get();
    return slot.item == play.item ? std::move(slot.clip) : nullptr;
  } catch (const std::exception&) {
    return nullptr;  // Opening it again reports the failure where it belongs.
  }
}

void ClipShelf::closeSeekable() {
  std::erase_if(slots_, [](const Slot& slot) { return slot.clip->seekable(); });
  prepared_ = {};
  preparedTicks_ = -1;
}

void ClipShelf::close(const Play& play) {
  std::erase_if(slots_, [&play](const Slot& slot) { return slot.serves(play); });
}

bool ClipShelf::allSeekable() const {
  return std::all_of(slots_.begin(), slots_.end(),
                     [](const Slot& slot) { return slot.clip->seekable(); });
}

}  // namespace playclock::video
