#include "timeline/run.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "timeline/timeline.h"

namespace playclock {
namespace {

constexpr std::size_t kFadeChunkFrames = 1'024;
/// More than one read of the resampler pulls.
constexpr std::int64_t kNearFrames = 1'024;

std::int64_t floorDivide(__int128 value, std::int64_t divisor) {
  return static_cast<std::int64_t>(value / divisor - (value % divisor < 0 ? 1 : 0));
}

}  // namespace

Run::Run(Timeline& timeline, ItemReaders& readers, PcmFormat output, const Play& play,
         CancelToken cancel)
    : timeline_(timeline),
      readers_(readers),
      cancel_(std::move(cancel)),
      channels_(static_cast<std::size_t>(output.channels)),
      outputRate_(output.sampleRate),
      rate_(play.sampleRate),
      originTicks_(play.originTicks) {
  if (rate_ == outputRate_) return;
  resampler_.emplace(output.channels, rate_, outputRate_,
                     [this](std::span<float> samples) { return pull(samples); });
}

void Run::seek(std::int64_t mediaFrame) {
  const std::int64_t wanted = mediaFrame - ticksToFrames(originTicks_, outputRate_);
  seekTarget_ = floorDivide(static_cast<__int128>(wanted) * rate_, outputRate_);
  firstNeeded_ = seekTarget_;
  frame_ = seekTarget_;
  framesToDrop_ = 0;
  if (resampler_) {
    // The filter's phases repeat with this period, so it restarts on one of them. Up to where the
    // filter reaches, any input will do, and silence is cheaper than decoding.
    const std::int64_t divisor = std::gcd(rate_, outputRate_);
    firstNeeded_ -= resampler_->reach();
    if (seekTarget_ >= 0 && firstNeeded_ < resampler_->reach()) firstNeeded_ = 0;
    const std::int64_t periods = floorDivide(firstNeeded_, rate_ / divisor);
    frame_ = periods * (rate_ / divisor);
    framesToDrop_ = wanted - periods * (outputRate_ / divisor);
    resampler_->reset();
  }
  nextMediaFrame_ = mediaFrame;
  epoch_ = timeline_.epoch();
  ended_ = false;

  // Going there now lets the caller find out whether the item ends sooner than was thought.
  const std::int64_t restart = std::exchange(frame_, firstNeeded_);
  lookUp();
  if (span_.play && includes(*span_.play)) {
    readers_.read(*span_.play, frame_ - toFrame(span_.play->startTicks), {});
  }
  frame_ = restart;
}

std::size_t Run::read(std::int64_t mediaFrame, std::span<float> samples) {
  // An edit may have added to a run that had ended.
  if (nextMediaFrame_ != mediaFrame || (ended_ && revision_ != timeline_.revision())) {
    seek(mediaFrame);
  }
  std::size_t frames = 0;
  while (framesToDrop_ > 0 && resampler_) {
    const std::size_t most = static_cast<std::size_t>(framesToDrop_) * channels_;
    frames = resampler_->read(samples.first(std::min(samples.size(), most)));
    framesToDrop_ = frames == 0 ? 0 : framesToDrop_ - static_cast<std::int64_t>(frames);
  }
  frames = resampler_ ? resampler_->read(samples) : pull(samples);
  if (frames == 0) {
    std::fill(samples.begin(), samples.end(), 0.0F);
    frames = samples.size() / channels_;
  }
  nextMediaFrame_ = mediaFrame + static_cast<std::int64_t>(frames);
  return frames;
}

bool Run::nearJoin() const { return frame_ + kNearFrames >= spanEnd_; }

std::size_t Run::pull(std::span<float> samples) {
  const auto until = [&](std::int64_t end) {
    const auto most = static_cast<std::int64_t>(samples.size() / channels_);
    return samples.first(static_cast<std::size_t>(std::min(end, frame_ + most) - frame_) *
                         channels_);
  };
  const auto silence = [&](std::int64_t end) {
    const auto part = until(end);
    std::fill(part.begin(), part.end(), 0.0F);
    frame_ += static_cast<std::int64_t>(part.size() / channels_);
    return part.size() / channels_;
  };

  if (frame_ < firstNeeded_) return silence(firstNeeded_);
  while (epoch_ == timeline_.epoch()) {
    if (frame_ >= spanEnd_ || revision_ != timeline_.revision()) lookUp();
    const bool on =
        (span_.play && includes(*span_.play)) || (span_.outgoing && includes(*span_.outgoing));
    if (!on && frame_ <= seekTarget_ && span_.untilTicks != kOpenEnd) {
      return silence(std::min(spanEnd_, seekTarget_ + 1));
    }
    if (!on) break;
    const std::size_t frames = readPlays(until(spanEnd_));
    if (frames > 0) {
      frame_ += static_cast<std::int64_t>(frames);
      return frames;
    }
    // Unless the item has just turned out shorter, its pictures outlast its sound.
    if (revision_ == timeline_.revision()) return silence(spanEnd_);
  }
  ended_ = true;
  return 0;
}

void Run::lookUp() {
  revision_ = timeline_.revision();
  span_ = timeline_.atTick(originTicks_ + lastTickOf(frame_, rate_), cancel_);
  spanEnd_ = toFrame(span_.untilTicks);
}

std::size_t Run::readPlays(std::span<float> samples) {
  if (!span_.play) return 0;
  if (!span_.outgoing) return readPlay(*span_.play, frame_, samples);

  samples = samples.first(std::min(samples.size(), kFadeChunkFrames * channels_));
  const bool incoming = includes(*span_.play);
  std::size_t frames = readPlay(incoming ? *span_.play : *span_.outgoing, frame_, samples);
  if (revision_ != timeline_.revision() && frames == 0) return 0;
  if (frames == 0) {
    std::fill(samples.begin(), samples.end(), 0.0F);
    frames = samples.size() / channels_;
  }
  samples = samples.first(frames * channels_);
  fade(samples, incoming);
  if (!incoming || !includes(*span_.outgoing)) return frames;

  outgoing_.assign(samples.size(), 0.0F);
  for (std::size_t filled = 0; filled < frames;) {
    const std::size_t got = readPlay(*span_.outgoing, frame_ + static_cast<std::int64_t>(filled),
                                     std::span(outgoing_).subspan(filled * channels_));
    if (got == 0) break;
    filled += got;
  }
  fade(outgoing_, false);
  for (std::size_t at = 0; at < samples.size(); ++at) samples[at] += outgoing_[at];
  return frames;
}

std::size_t Run::readPlay(const Play& play, std::int64_t frame, std::span<float> samples) {
  return readers_.read(play, frame - toFrame(play.startTicks), samples);
}

/// Equal power: the squares of the two gains add up to 1.
void Run::fade(std::span<float> samples, bool incoming) const {
  if (!span_.play) return;
  const std::int64_t first = toFrame(span_.play->startTicks);
  const std::int64_t length = toFrame(span_.play->startTicks + span_.play->fadeInTicks) - first;
  const double step = std::numbers::pi / 2 / static_cast<double>(length);
  std::int64_t position = frame_ - first;
  for (std::size_t at = 0; at < samples.size(); at += channels_, ++position) {
    const double angle = step * static_cast<double>(position);
    const auto gain = static_cast<float>(incoming ? std::sin(angle) : std::cos(angle));
    for (float& sample : samples.subspan(at, channels_)) sample *= gain;
  }
}

std::int64_t Run::toFrame(std::int64_t ticks) const {
  return ticks == kOpenEnd ? kOpenEnd : ticksToFrames(ticks - originTicks_, rate_);
}

}  // namespace playclock
