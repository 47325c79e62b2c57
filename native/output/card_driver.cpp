#include "output/card_driver.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// A stand-in that has fallen further behind than this, as after a suspend, skips.
constexpr std::int64_t kMaxCatchUpNanos = 250 * kNanosPerMilli;
constexpr std::int64_t kScrapFrames = 1024;
// The peak lead is forgotten by this share with each buffer.
constexpr std::int64_t kLeadMemory = 256;
// A card runs dry when a callback is late by its nominal delay, give or take this share of that.
constexpr std::int64_t kDryDoubt = 4;

}  // namespace

CardDriver::CardDriver(std::shared_ptr<Mixer> mixer, std::int64_t offsetNanos)
    : mixer_(std::move(mixer)), offsetNanos_(offsetNanos), clock_(monotonicNanos()) {}

void CardDriver::attach(CardId card, PcmFormat format, std::int64_t nominalDelayNanos) {
  sampleRate_ = format.sampleRate;
  channels_ = format.channels;
  nominalDelayNanos_ = nominalDelayNanos;
  attachedNanos_ = monotonicNanos();
  attachedFrames_ = framesMixed_;
  pacing_ = false;
  racing_ = false;
  leadNanos_ = nominalDelayNanos + offsetNanos_;
  late_.reset(format, nanosToFrames(nominalDelayNanos, sampleRate_) + kScrapFrames);
  clock_.attach({sampleRate_, nominalDelayNanos, offsetNanos_});
  card_ = card;
}

void CardDriver::detach() {
  card_ = kNoCard;
  while (callers_ > 0) std::this_thread::yield();
  pacing_ = false;
  clock_.detach(monotonicNanos());
}

void CardDriver::pace(PcmFormat format, std::int64_t aheadNanos) {
  sampleRate_ = format.sampleRate;
  scrap_.resize(kScrapFrames * format.channels);
  const std::int64_t now = monotonicNanos();
  const std::int64_t heardNanos = clock_.read(now) + offsetNanos_;
  std::int64_t frame = mixer_->nextFrame();
  const std::int64_t behindNanos = heardNanos - framesToNanos(frame, sampleRate_);
  if (behindNanos > 0 && pacing_) clock_.countUnderrun();
  if (behindNanos > kMaxCatchUpNanos) frame = nanosToFrames(heardNanos, sampleRate_);
  pacing_ = true;

  for (const std::int64_t until = nanosToFrames(heardNanos + aheadNanos, sampleRate_);
       frame < until; frame += kScrapFrames) {
    const std::int64_t frames = std::min(until - frame, kScrapFrames);
    mix(std::span(scrap_).first(frames * format.channels), frame, frames, now);
  }
}

bool CardDriver::callBack(CardId card, std::span<float> samples,
                          const CardClock::Callback& report) noexcept {
  ++callers_;
  bool current = card_ == card;
  if (current) {
    const std::int64_t takenNanos = framesToNanos(framesMixed_ - attachedFrames_, sampleRate_);
    racing_ = takenNanos >
              2 * (report.arrivalNanos - attachedNanos_ + nominalDelayNanos_) + kNanosPerSecond;
    current = !racing_;
  }
  if (current) {
    fill(samples, report);
  } else {
    std::fill(samples.begin(), samples.end(), 0.0F);
  }
  --callers_;
  return current;
}

void CardDriver::fill(std::span<float> samples, const CardClock::Callback& report) noexcept {
  const std::int64_t wanted = late_.nextFrame(mixer_->nextFrame(), report.underrun);
  const std::int64_t dueNanos = clock_.dueNanos(wanted, report.arrivalNanos);
  const std::int64_t frame = clock_.observe(report, wanted);
  const std::int64_t kept = late_.copyTo(samples, frame);
  if (kept < report.frames) {
    mix(samples.subspan(kept * channels_), frame + kept, report.frames - kept, report.arrivalNanos);
  }
  // The time is read again, as the mixing may be what made it late.
  const std::int64_t lateNanos = std::max(report.arrivalNanos, monotonicNanos()) - dueNanos;
  late_.sent(samples, frame, lateNanos > nominalDelayNanos_ - nominalDelayNanos_ / kDryDoubt);
}

void CardDriver::mix(std::span<float> samples, std::int64_t frame, std::int64_t frames,
                     std::int64_t nowNanos) noexcept {
  mixer_->mix(samples, frame, frames);
  framesMixed_ += frames;
  bufferFrames_ = frames;
  const std::int64_t lead = framesToNanos(frame + frames, sampleRate_) - clock_.read(nowNanos);
  const std::int64_t peak = leadNanos_;
  leadNanos_ = std::max(lead, peak - (peak - lead) / kLeadMemory);
}

}  // namespace playclock
