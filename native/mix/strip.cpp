#include "mix/strip.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "mix/kernels.h"

namespace playclock {
namespace {

// Long enough not to click, short enough to feel immediate.
constexpr int kGlidesPerSecond = 200;

}  // namespace

Strip::Strip(PcmFormat output, std::vector<int> route, std::int64_t order)
    : output_(output),
      route_(std::move(route)),
      order_(order),
      glideFrames_(output.sampleRate / kGlidesPerSecond),
      straight_(std::cmp_equal(route_.size(), output.channels) &&
                std::is_sorted(route_.begin(), route_.end())) {}

PcmFormat Strip::format() const noexcept {
  return {output_.sampleRate, static_cast<int>(route_.size())};
}

Strip::Segment Strip::segmentAt(std::int64_t frame) const noexcept {
  const GainPlan& plan = plans_.current();
  int next = 0;
  while (next < plan.count && plan.points[next].frame <= frame) ++next;
  if (next == plan.count) {
    return {frame, std::numeric_limits<std::int64_t>::max(), plan.points[next - 1].gain, 0};
  }
  const GainPlan::Point& to = plan.points[next];
  if (next == 0) return {frame, to.frame, to.gain, 0};
  const GainPlan::Point& from = plan.points[next - 1];
  return {from.frame, to.frame, from.gain,
          (to.gain - from.gain) / static_cast<double>(to.frame - from.frame)};
}

double Strip::glideAt(std::int64_t frame) const noexcept {
  if (frame >= glideEndFrame_) return 0;
  return glideOffset_ * static_cast<double>(glideEndFrame_ - frame) /
         static_cast<double>(glideFrames_);
}

void Strip::takeNewPlan(std::int64_t frame) noexcept {
  const bool sounding = frame == nextFrame_;
  if (!sounding) glideEndFrame_ = 0;
  const double before = segmentAt(frame).at(frame) + glideAt(frame);
  if (!plans_.update() || !sounding) return;
  // Measured a frame back too, so that a step planned for this very frame stays a step.
  const double now = before - segmentAt(frame).at(frame);
  const double earlier = before - segmentAt(frame - 1).at(frame - 1);
  glideOffset_ = earlier == 0 ? 0 : now;
  glideEndFrame_ = glideOffset_ == 0 ? 0 : frame + glideFrames_;
}

void Strip::add(const Block& block, std::int64_t frame, std::span<const float> samples) noexcept {
  const auto channels = static_cast<std::int64_t>(route_.size());
  takeNewPlan(frame);
  nextFrame_ = frame + static_cast<std::int64_t>(samples.size()) / channels;
  const float* from = samples.data();
  float* into = block.samples + (frame - block.frame) * output_.channels;

  while (frame < nextFrame_) {
    const Segment segment = segmentAt(frame);
    const bool gliding = frame < glideEndFrame_;
    const std::int64_t until =
        std::min({nextFrame_, segment.until, gliding ? glideEndFrame_ : nextFrame_});
    if (straight_ && !gliding && segment.slope == 0) {
      const std::int64_t count = (until - frame) * channels;
      if (segment.gain != 0)
        kernels::addScaled(into, from, count, static_cast<float>(segment.gain));
      from += count;
      into += count;
      frame = until;
    }
    for (; frame < until; ++frame, into += output_.channels) {
      const auto gain = static_cast<float>(segment.at(frame) + glideAt(frame));
      for (const int channel : route_) into[channel] += *from++ * gain;
    }
  }
}

}  // namespace playclock
