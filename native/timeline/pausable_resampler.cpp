#include "timeline/pausable_resampler.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/units.h"

namespace playclock {
namespace {

// Each look goes through up to a period again. Between the usual rates none is longer than this.
constexpr int kMaxPeriodFrames = 2'560;

}  // namespace

PausableResampler::PausableResampler(int channels, int fromRate, int toRate, PcmPull pull)
    : channels_(static_cast<std::size_t>(channels)),
      periodIn_(fromRate / std::gcd(fromRate, toRate)),
      periodOut_(toRate / std::gcd(fromRate, toRate)),
      pull_(std::move(pull)),
      resampler_(channels, fromRate, toRate,
                 [this](std::span<float> samples) { return pullAndRemember(samples); }) {}

std::size_t PausableResampler::read(std::span<float> samples) {
  if (!remembering_) recent_.clear();
  const std::size_t frames = resampler_.read(samples);
  remembering_ = false;
  framesOut_ += static_cast<std::int64_t>(frames);
  return frames;
}

void PausableResampler::reset() {
  resampler_.reset();
  framesIn_ = framesOut_ = 0;
  recent_.clear();
}

std::span<const float> PausableResampler::peekHeld() {
  remembering_ = std::max(periodIn_, periodOut_) <= kMaxPeriodFrames;
  const std::int64_t heldFrames = rescale(framesIn_, periodOut_, periodIn_) - framesOut_;
  if (!remembering_ || heldFrames <= 0 || recent_.empty()) return {};

  // A second filter starts at the same phase, early enough to have settled by the held frames.
  const std::int64_t periods =
      std::max<std::int64_t>(rescale(framesOut_, periodIn_, periodOut_) - reach(), 0) / periodIn_;
  const auto needed = static_cast<std::size_t>(framesIn_ - periods * periodIn_) * channels_;
  if (recent_.size() < needed) recent_.insert(recent_.begin(), needed - recent_.size(), 0.0F);
  recent_.erase(recent_.begin(), recent_.end() - static_cast<std::ptrdiff_t>(needed));
  if (!replay_) {
    replay_.emplace(static_cast<int>(channels_), periodIn_, periodOut_,
                    [this](std::span<float> samples) { return pullRemembered(samples); });
  }
  replay_->reset();
  replayed_ = 0;

  const auto given = static_cast<std::size_t>(framesOut_ - periods * periodOut_) * channels_;
  held_.assign(given + static_cast<std::size_t>(heldFrames) * channels_, 0.0F);
  for (std::span rest(held_); !rest.empty();) {
    const std::size_t frames = replay_->read(rest);
    if (frames == 0) break;
    rest = rest.subspan(frames * channels_);
  }
  return std::span(held_).subspan(given);
}

std::size_t PausableResampler::pullAndRemember(std::span<float> samples) {
  const std::size_t frames = pull_(samples);
  framesIn_ += static_cast<std::int64_t>(frames);
  const auto fresh = samples.first(frames * channels_);
  if (remembering_) recent_.insert(recent_.end(), fresh.begin(), fresh.end());
  return frames;
}

std::size_t PausableResampler::pullRemembered(std::span<float> samples) {
  const std::size_t count = std::min(samples.size(), recent_.size() - replayed_);
  std::copy_n(recent_.data() + replayed_, count, samples.data());
  replayed_ += count;
  return count / channels_;
}

}  // namespace playclock
