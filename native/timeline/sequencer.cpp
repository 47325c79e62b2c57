#include "timeline/sequencer.h"

#include <algorithm>

#include "source/source.h"
#include "timeline/timeline.h"

namespace playclock {
namespace {

/// Long enough to connect to a slow server and fill a buffer.
constexpr std::int64_t kLookAheadSeconds = 10;
/// An item is closed when it has not been read for one to two of these. Playing backwards comes
/// back to an item sooner than that.
constexpr std::int64_t kIdleSeconds = 2;
/// A loop of one file that is shorter than this has no time for a look ahead, and needs none.
constexpr std::int64_t kBriefLoopTicks = 2 * kTicksPerSecond;
/// More than a resampler reads beyond what it gives.
constexpr std::int64_t kFilterTicks = kTicksPerSecond / 10;
constexpr std::size_t kMixChunkFrames = 1'024;

}  // namespace

Sequencer::Sequencer(std::shared_ptr<Timeline> timeline, PcmFormat format,
                     const CancelToken& cancel)
    : timeline_(std::move(timeline)),
      format_(format),
      channels_(static_cast<std::size_t>(format.channels)),
      cancel_(cancel),
      lookAhead_(std::make_shared<LookAhead>(timeline_)),
      readers_(*timeline_, format.channels, cancel) {}

bool Sequencer::stale() const { return epoch_ && *epoch_ != timeline_->epoch(); }

std::int64_t Sequencer::seek(std::int64_t mediaFrame) {
  mediaFrame =
      std::clamp<std::int64_t>(mediaFrame, 0, ticksToFrames(kLastTick, format_.sampleRate));
  if (mediaFrame == position_ && revisionAtSeek_ == timeline_->revision()) return position_;
  revisionAtSeek_.reset();
  if (stale()) readers_.closeOneWay();
  epoch_ = timeline_->epoch();
  position_ = mediaFrame;
  timeline_->noteReading(framesToTicks(position_, format_.sampleRate) + kFilterTicks);
  // Arriving can show that an item is shorter than was thought, or bad.
  do {
    lookUp();
    for (const auto& run : runs_) run->seek(position_);
  } while (revision_ != timeline_->revision() && !stale());
  if (stale()) return position_;
  revisionAtSeek_ = revision_;
  if (span_.endTicks) position_ = ticksToFrames(*span_.endTicks, format_.sampleRate);
  return position_;
}

std::size_t Sequencer::read(std::span<float> samples) {
  if (!epoch_) seek(0);
  const std::size_t room = samples.size() / channels_;
  const std::int64_t until = position_ + static_cast<std::int64_t>(room);
  timeline_->noteReading(framesToTicks(until, format_.sampleRate) + kFilterTicks);
  std::size_t filled = 0;
  while (filled < room && (filled == 0 || !wouldWait())) {
    const std::size_t frames =
        readSome(samples.subspan(filled * channels_, (room - filled) * channels_));
    if (frames == 0) break;
    filled += frames;
    position_ += static_cast<std::int64_t>(frames);
    if (position_ >= lookAheadAt_) lookAhead();
  }
  framesSinceSweep_ += static_cast<std::int64_t>(filled);
  if (framesSinceSweep_ >= kIdleSeconds * format_.sampleRate) {
    framesSinceSweep_ = 0;
    // The only item of a plain Player may be impossible to open again.
    if (timeline_->options().playlist) readers_.closeIdle();
  }
  return filled;
}

std::optional<std::span<const float>> Sequencer::peekHeld() {
  if (!span_.play || span_.play->item->source->isLocal()) return std::nullopt;
  const bool mayEndHere = span_.play->endTicks == kOpenEnd && !span_.play->info->live;
  if (!mayEndHere || runs_.size() != 1 || stale()) return std::span<const float>();
  return runs_.front()->peekHeld(position_);
}

bool Sequencer::wouldWait() const {
  const bool joining =
      position_ >= spanEnd_ ||
      std::any_of(runs_.begin(), runs_.end(), [](const auto& run) { return run->nearJoin(); });
  const auto remote = [](const auto& play) { return play && !play->item->source->isLocal(); };
  return joining || remote(span_.play) || remote(span_.outgoing);
}

std::size_t Sequencer::readSome(std::span<float> samples) {
  while (true) {
    cancel_.throwIfCancelled();
    if (!stale() && (position_ >= spanEnd_ || revision_ != timeline_->revision())) lookUp();
    if (stale()) {
      std::fill(samples.begin(), samples.end(), 0.0F);
      return samples.size() / channels_;
    }
    if (span_.endTicks) return 0;

    const auto clip = [this](std::size_t frames) {
      return std::min(frames, static_cast<std::size_t>(spanEnd_ - position_));
    };
    const std::size_t frames = mixRuns(samples.first(clip(samples.size() / channels_) * channels_));
    if (revision_ == timeline_->revision()) return frames;
    // Reading found the true end of an item, or an edit came. What was read may still stand.
    if (!stale() && lookUp() && !span_.endTicks) return clip(frames);
  }
}

std::size_t Sequencer::mixRuns(std::span<float> samples) {
  if (runs_.empty()) {
    std::fill(samples.begin(), samples.end(), 0.0F);
    return samples.size() / channels_;
  }
  if (runs_.size() == 1) return runs_.front()->read(position_, samples);

  samples = samples.first(std::min(samples.size(), kMixChunkFrames * channels_));
  const std::size_t frames = runs_.front()->read(position_, samples);
  scratch_.resize(frames * channels_);
  for (std::size_t filled = 0; filled < frames;) {
    filled += runs_.back()->read(position_ + static_cast<std::int64_t>(filled),
                                 std::span(scratch_).subspan(filled * channels_));
  }
  for (std::size_t at = 0; at < scratch_.size(); ++at) samples[at] += scratch_[at];
  return frames;
}

bool Sequencer::lookUp() {
  revision_ = timeline_->revision();
  span_ = timeline_->atTick(lastTickOf(position_, format_.sampleRate), cancel_);
  spanEnd_ = ticksToFrames(span_.untilTicks, format_.sampleRate);

  bool same = std::erase_if(runs_, [this](const auto& run) {
                return !(span_.play && run->includes(*span_.play)) &&
                       !(span_.outgoing && run->includes(*span_.outgoing));
              }) == 0;
  for (const auto* play : {&span_.outgoing, &span_.play}) {
    if (!*play || (*play)->sampleRate == 0) continue;
    const auto includes = [play](const auto& run) { return run->includes(**play); };
    if (std::any_of(runs_.begin(), runs_.end(), includes)) continue;
    runs_.push_back(std::make_unique<Run>(*timeline_, readers_, format_, **play, cancel_));
    same = false;
  }

  lookAheadAt_ = kOpenEnd;
  if (span_.play && timeline_->options().playlist && lookingAhead_) {
    const Play& play = *span_.play;
    std::int64_t join = play.endTicks;
    if (join != kOpenEnd) {
      join -= nanosToTicks(timeline_->options().crossfadeNanos);
    } else if (play.info->durationNanos) {
      join = play.startTicks - play.inTicks + nanosToTicks(*play.info->durationNanos);
    }
    const bool done = lookedAheadFrom_ == std::pair(play.startTicks, revision_);
    if (join != kOpenEnd && !done) {
      lookAheadAt_ = ticksToFrames(join - kLookAheadSeconds * kTicksPerSecond, format_.sampleRate);
    }
  }
  return same;
}

void Sequencer::lookAhead() {
  lookAheadAt_ = kOpenEnd;
  if (!span_.play || stale()) return;
  lookedAheadFrom_ = {span_.play->startTicks, revision_};
  const std::int64_t horizon = framesToTicks(position_, format_.sampleRate) +
                               nanosToTicks(timeline_->options().crossfadeNanos) +
                               (kLookAheadSeconds + 1) * kTicksPerSecond;
  const Play& play = *span_.play;
  const bool isBrief = play.endTicks - play.startTicks < kBriefLoopTicks;
  if (!isBrief || !timeline_->isOneFile()) lookAhead_->request(play, horizon, timeline_->epoch());
}

}  // namespace playclock
