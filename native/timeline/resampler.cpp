#include "timeline/resampler.h"

#include <algorithm>

namespace playclock {
namespace {

/// libswresample keeps several buffers of about this size, and hundreds of voices each have one.
constexpr std::size_t kChunkFrames = 512;
/// Its default filter has 32 taps at the lower of the two rates, a little more for the cutoff. That
/// keeps noise and distortion below -100 dB, and gives the samples that the ffmpeg command does.
constexpr std::int64_t kFilterFrames = 36;

}  // namespace

Resampler::Resampler(int channels, int fromRate, int toRate, PcmPull pull)
    : channels_(static_cast<std::size_t>(channels)),
      fromRate_(fromRate),
      toRate_(toRate),
      reach_(kFilterFrames * std::max(fromRate, toRate) / toRate),
      pull_(std::move(pull)),
      input_(kChunkFrames * channels_) {
  AVChannelLayout layout{};
  layout.order = AV_CHANNEL_ORDER_UNSPEC;
  layout.nb_channels = channels;
  SwrContext* context = nullptr;
  check(swr_alloc_set_opts2(&context, &layout, AV_SAMPLE_FMT_FLT, toRate, &layout,
                            AV_SAMPLE_FMT_FLT, fromRate, 0, nullptr),
        "cannot make a resampler");
  context_.reset(context);
  check(swr_init(context), "cannot start the resampler");
}

void Resampler::reset() {
  if (pulled_ > 0 || inputEnded_) check(swr_init(context_.get()), "cannot restart the resampler");
  pulled_ = 0;
  holdsOutput_ = false;
  inputEnded_ = false;
}

std::size_t Resampler::read(std::span<float> samples) {
  const std::size_t room = std::min(samples.size() / channels_, kChunkFrames);
  const auto out = samples.first(room * channels_);
  while (true) {
    std::size_t in = 0;
    if (!holdsOutput_ && !inputEnded_) {
      in = refill(room * static_cast<std::size_t>(fromRate_) / static_cast<std::size_t>(toRate_));
    }
    const std::size_t frames = convert(out, inputEnded_ ? nullptr : input_.data(), in);
    holdsOutput_ = frames == room;
    if (frames > 0 || inputEnded_) return frames;
  }
}

std::size_t Resampler::refill(std::size_t wantedFrames) {
  // A little less than the room takes, so that one conversion usually gives out all it can.
  const std::size_t wanted = std::clamp<std::size_t>(wantedFrames, 2, kChunkFrames) - 1;
  std::size_t frames = pull_(std::span(input_).first(wanted * channels_));
  if (frames == 0 && pulled_ < reach_) {
    // It gives nothing at all for a sound that is shorter than its filter.
    frames = std::min(static_cast<std::size_t>(reach_ - pulled_), kChunkFrames);
    std::fill(input_.begin(), input_.end(), 0.0F);
  }
  pulled_ += static_cast<std::int64_t>(frames);
  inputEnded_ = frames == 0;
  return frames;
}

std::size_t Resampler::convert(std::span<float> out, const float* in, std::size_t frames) {
  auto* outBytes = reinterpret_cast<std::uint8_t*>(out.data());
  const auto* inBytes = reinterpret_cast<const std::uint8_t*>(in);
  const int result =
      swr_convert(context_.get(), &outBytes, static_cast<int>(out.size() / channels_),
                  in == nullptr ? nullptr : &inBytes, static_cast<int>(frames));
  return static_cast<std::size_t>(check(result, "cannot resample"));
}

}  // namespace playclock
