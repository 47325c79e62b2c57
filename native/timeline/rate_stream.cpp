#include "timeline/rate_stream.h"

#include <algorithm>
#include <cmath>

#include "timeline/timeline.h"

namespace playclock {
namespace {

/// The largest rate whose filter phases libswresample can count exactly.
constexpr int kMaxRatioTerm = (1 << 20) - 1;

}  // namespace

RateStream::RateStream(const std::shared_ptr<Timeline>& timeline, PcmFormat format,
                       const CancelToken& cancel)
    : format_(format),
      preservePitch_(timeline->options().preservePitch),
      sequencer_(timeline, format, cancel) {}

std::int64_t RateStream::seek(std::int64_t mediaFrame, double rate) {
  reverser_.reset();
  stretcher_.reset();
  resampler_.reset();
  speed_ = std::abs(rate);
  framesIn_ = 0;
  framesOut_ = 0;
  inputEnded_ = false;

  sequencer_.setLookingAhead(rate > 0);
  const std::int64_t position = sequencer_.seek(mediaFrame);
  if (rate < 0) reverser_ = std::make_unique<Reverser>(sequencer_, format_, position);
  if (speed_ == 1) return position;

  PcmPull pull = [this](std::span<float> samples) { return pullEndlessly(samples); };
  if (preservePitch_) {
    stretcher_ = std::make_unique<Stretcher>(format_, speed_, std::move(pull));
  } else {
    const AVRational ratio = av_d2q(speed_, kMaxRatioTerm);
    resampler_ =
        std::make_unique<Resampler>(format_.channels, ratio.num, ratio.den, std::move(pull));
  }
  return position;
}

std::size_t RateStream::read(std::span<float> samples) {
  if (!stretcher_ && !resampler_) return readAtUnitSpeed(samples);
  if (framesLeft() == 0) return 0;
  const std::size_t made = stretcher_ ? stretcher_->read(samples) : resampler_->read(samples);
  const std::int64_t frames = std::min(static_cast<std::int64_t>(made), framesLeft());
  framesOut_ += frames;
  return static_cast<std::size_t>(frames);
}

std::size_t RateStream::readAtUnitSpeed(std::span<float> samples) {
  return reverser_ ? reverser_->read(samples) : sequencer_.read(samples);
}

/// Silence follows the end, and pushes the last of the sound out. The length is then ours to set.
std::size_t RateStream::pullEndlessly(std::span<float> samples) {
  const std::size_t frames = inputEnded_ ? 0 : readAtUnitSpeed(samples);
  framesIn_ += static_cast<std::int64_t>(frames);
  if (frames > 0) return frames;
  inputEnded_ = true;
  std::fill(samples.begin(), samples.end(), 0.0F);
  return samples.size() / static_cast<std::size_t>(format_.channels);
}

std::int64_t RateStream::framesLeft() const {
  if (!inputEnded_) return kOpenEnd;
  const std::int64_t length = std::llround(static_cast<double>(framesIn_) / speed_);
  return std::max<std::int64_t>(length - framesOut_, 0);
}

}  // namespace playclock
