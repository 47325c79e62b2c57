#include "video/montage.h"

#include <algorithm>
#include <utility>

#include "core/units.h"
#include "decode/media_info.h"

namespace playclock::video {
namespace {

// What an in point, an out point or a fade leaves of a picture is given to its neighbour if it is
// shorter than this: it comes from rounding, and nobody meant it to show.
constexpr std::int64_t kSliverNanos = kNanosPerMilli / 2;
// A fade moves with the frames of its video. Where those are slower than this, it has its own.
constexpr std::int64_t kSlowestFadeStepNanos = 50 * kNanosPerMilli;
constexpr std::int64_t kFadeStepsPerSecond = 30;
constexpr std::int64_t kPrepareAheadNanos = 3 * kNanosPerSecond;
constexpr std::int64_t kFollowNanos = 250 * kNanosPerMilli;

/// A stretch of media time that pictures are cut to.
struct Stretch {
  std::int64_t startNanos;
  std::int64_t endNanos;

  [[nodiscard]] std::int64_t inside(std::int64_t nanos) const {
    const std::int64_t margin = std::min(kSliverNanos, (endNanos - 1 - startNanos) / 2);
    return std::max(startNanos + margin, std::min(nanos, endNanos - 1 - margin));
  }
  [[nodiscard]] std::int64_t cutStart(std::int64_t nanos) const {
    return nanos <= startNanos + kSliverNanos ? startNanos : nanos;
  }
  [[nodiscard]] std::int64_t cutEnd(std::int64_t nanos) const {
    return nanos >= endNanos - kSliverNanos ? endNanos : nanos;
  }
};

Scene::Basis basisOf(const Span& span) {
  if (!span.play) return {};
  const Play& play = *span.play;
  return {play.item->id, play.item->edition, play.startTicks,
          play.inTicks,  play.fadeInTicks,   span.outgoing ? span.outgoing->item->id : -1};
}

std::int64_t offsetOf(const Play& play) { return play.startNanos() - play.inNanos(); }

}  // namespace

Montage::Montage(std::shared_ptr<Timeline> timeline, const DecodeContext& context)
    : timeline_(std::move(timeline)), cancel_(context.cancel), clips_(timeline_, context) {}

std::optional<Scene> Montage::sceneAt(std::int64_t mediaNanos, Direction direction) {
  if (mediaNanos < 0 || mediaNanos == kOpenEnd) return std::nullopt;
  const Span span = timeline_->at(mediaNanos, cancel_);
  if (span.endTicks) return std::nullopt;

  Scene scene;
  if (!span.play) {
    scene.endNanos = span.untilNanos();
    scene.ownEndNanos = kOpenEnd;
  } else if (span.outgoing) {
    scene = fadeScene(*span.play, *span.outgoing, span, mediaNanos, direction);
  } else {
    scene = plainScene(*span.play, span, mediaNanos, direction);
  }
  // Whatever the source or the timeline did meanwhile, a caller that walks on must get somewhere.
  scene.startNanos = std::min(scene.startNanos, mediaNanos);
  scene.endNanos = std::max(scene.endNanos, mediaNanos + 1);
  scene.basis = basisOf(span);
  if (span.play) scene.source = span.play->item->source.get();
  return scene;
}

std::optional<Scene> Montage::sceneShownAt(std::int64_t mediaNanos, Direction direction) {
  const bool forward = direction == Direction::Forward;
  std::int64_t nanos = std::max<std::int64_t>(forward ? mediaNanos : mediaNanos - 1, 0);
  if (const auto end = timeline_->at(nanos, cancel_).endTicks) nanos = ticksToNanos(*end) - 1;
  std::optional<Scene> scene = sceneAt(nanos, direction);
  if (forward && scene && scene->endNanos - nanos <= scene->roundingNanos) {
    if (auto next = sceneAt(scene->endNanos, direction)) return next;
  }
  return scene;
}

std::optional<std::int64_t> Montage::presentEndOf(const Scene& scene) {
  const Span span = timeline_->at(scene.startNanos, cancel_);
  if (span.endTicks || basisOf(span) != scene.basis) return std::nullopt;
  std::int64_t end = scene.ownEndNanos;
  if (span.play && scene.picture) {
    const Play& play = *span.play;
    // A last picture that was held to the end of its item gives way if the file has grown.
    if (end == kOpenEnd && scene.source != play.item->source.get()) end = scene.endNanos;
    if (scene.startNanos >= play.blankFromNanos()) return std::nullopt;
    end = std::min(end, play.blankFromNanos());
  }
  return Stretch{scene.startNanos, span.untilNanos()}.cutEnd(end);
}

std::int64_t Montage::follow(std::int64_t mediaNanos) {
  following_ = false;
  const Span span = timeline_->at(mediaNanos, cancel_);
  if (!span.play || !span.play->info->video) return span.endTicks ? kOpenEnd : span.untilNanos();
  const Play& play = *span.play;
  if (mediaNanos >= play.blankFromNanos()) return span.untilNanos();
  const bool isOpen = play.endTicks == kOpenEnd;
  const bool isSilent = !play.info->audio;
  if (play.info->seekable && !(isOpen && isSilent)) return span.untilNanos();
  following_ = true;
  try {
    const auto end = clips_.clipFor(play, span).skim(mediaNanos - offsetOf(play), isSilent);
    if (end && isOpen) timeline_->reportPicturesEnd(play, *end + offsetOf(play));
  } catch (const Error& error) {
    // Pictures that nobody wants are no reason to stop the sound.
    if (!isSilent && !cancel_.cancelled()) return span.untilNanos();
    fail(play, mediaNanos, error);
  }
  return std::min(mediaNanos + kFollowNanos, span.untilNanos());
}

Montage::Shot Montage::shotOf(const Play& play, const Span& span, std::int64_t mediaNanos,
                              Direction direction) {
  const bool hasFailed =
      failed_ && failed_->item == play.item && failed_->startTicks == play.startTicks;
  if (!play.info->video || hasFailed) return {};
  if (mediaNanos >= play.blankFromNanos()) return {nullptr, play.blankFromNanos()};
  const std::int64_t offset = offsetOf(play);
  Shot shot;
  try {
    Clip& clip = clips_.clipFor(play, span);
    shot.picture = repeats(*play.info, *play.item)
                       ? clip.repeatingAt(mediaNanos - offset, direction)
                       : clip.at(mediaNanos - offset, direction);
    // Adding the offset can put a time one nanosecond from where the caller reckons it.
    shot.roundingNanos = clip.roundingNanos() + (offset == 0 ? 0 : 1);
  } catch (const Error& error) {
    fail(play, mediaNanos, error);
    return {};
  }

  const Picture& picture = *shot.picture;
  shot.isLeadIn = picture.startNanos + offset > mediaNanos;
  if (shot.isLeadIn) {
    shot.endNanos = picture.startNanos + offset;
    return shot;
  }
  shot.startNanos = picture.startNanos + offset;
  if (!picture.isLast) {
    shot.endNanos = picture.endNanos + offset;
  } else if (play.endTicks == kOpenEnd) {
    timeline_->reportPicturesEnd(play, picture.endNanos + offset);
  }
  shot.endNanos = std::min(shot.endNanos, play.blankFromNanos());
  return shot;
}

Scene Montage::plainScene(const Play& play, const Span& span, std::int64_t mediaNanos,
                          Direction direction) {
  const Stretch stretch{ticksToNanos(play.startTicks + play.fadeInTicks), span.untilNanos()};
  const Shot shot = shotOf(play, span, stretch.inside(mediaNanos), direction);
  Scene scene;
  scene.startNanos = stretch.cutStart(shot.startNanos);
  scene.endNanos = stretch.cutEnd(shot.endNanos);
  scene.ownEndNanos = shot.endNanos;
  scene.picture = shot.picture;
  scene.isLeadIn = shot.isLeadIn;
  scene.roundingNanos = shot.roundingNanos;
  if (direction == Direction::Forward && stretch.endNanos - mediaNanos < kPrepareAheadNanos) {
    clips_.prepareNext(span);
  }
  return scene;
}

Scene Montage::fadeScene(const Play& play, const Play& outgoing, const Span& span,
                         std::int64_t mediaNanos, Direction direction) {
  const Stretch fade{play.startNanos(), span.untilNanos()};
  const std::int64_t nanos = fade.inside(mediaNanos);
  const Shot incoming = shotOf(play, span, nanos, direction);
  const bool incomingLeads = incoming.picture && !incoming.picture->isStill();
  const Shot leader = incomingLeads ? incoming : shotOf(outgoing, span, nanos, direction);

  Scene scene;
  scene.startNanos = fade.cutStart(leader.startNanos);
  scene.endNanos = fade.cutEnd(leader.endNanos);
  if (const std::int64_t length = scene.endNanos - scene.startNanos;
      length > kSlowestFadeStepNanos) {
    const std::int64_t steps = rescale(length, kFadeStepsPerSecond, kNanosPerSecond);
    const auto stepStart = [&, first = scene.startNanos](std::int64_t step) {
      return first + rescale(length, step, steps);
    };
    std::int64_t step = rescale(nanos - scene.startNanos, steps, length);
    if (stepStart(step) > nanos) --step;
    scene.startNanos = stepStart(step);
    scene.endNanos = stepStart(step + 1);
  }
  // The middle of the scene is safe from the rounding of either item's times.
  const std::int64_t middle = scene.startNanos + (scene.endNanos - scene.startNanos) / 2;
  scene.picture = incoming.picture;
  scene.outgoing =
      incomingLeads ? shotOf(outgoing, span, middle, direction).picture : leader.picture;
  scene.mix = static_cast<double>(scene.startNanos - fade.startNanos) /
              static_cast<double>(fade.endNanos - fade.startNanos);
  scene.ownEndNanos = scene.endNanos;
  scene.roundingNanos = leader.roundingNanos;
  return scene;
}

void Montage::fail(const Play& play, std::int64_t mediaNanos, const Error& error) {
  cancel_.throwIfCancelled();
  clips_.close(play);
  timeline_->reportFailure(play, mediaNanos, error);
  failed_ = play;
}

}  // namespace playclock::video
