#include "decode/frame_converter.h"

extern "C" {
#include <libavutil/opt.h>
}

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "decode/audio_start.h"

namespace playclock {
namespace {

// Loops over blocks of a fixed length are vectorised at -O2, where open-ended ones are not.
constexpr std::size_t kBlock = 8;
constexpr std::size_t kMapChunkFrames = 1'024;

inline float toFloat(float sample) {
  constexpr std::uint32_t kExponent = 0x7f80'0000;
  const auto bits = std::bit_cast<std::uint32_t>(sample);
  return std::bit_cast<float>((bits & kExponent) == kExponent ? 0U : bits);
}
inline float toFloat(double sample) { return toFloat(static_cast<float>(sample)); }
inline float toFloat(std::uint8_t sample) { return static_cast<float>(sample - 0x80) * 0x1p-7F; }
inline float toFloat(std::int16_t sample) { return static_cast<float>(sample) * 0x1p-15F; }
inline float toFloat(std::int32_t sample) { return static_cast<float>(sample) * 0x1p-31F; }
inline float toFloat(std::int64_t sample) { return static_cast<float>(sample) * 0x1p-63F; }

template <typename Sample>
[[gnu::noinline]] void convertRun(const Sample* __restrict from, float* __restrict into,
                                  std::size_t count) {
  std::size_t i = 0;
  for (; i + kBlock <= count; i += kBlock) {
    for (std::size_t k = 0; k < kBlock; ++k) into[i + k] = toFloat(from[i + k]);
  }
  for (; i < count; ++i) into[i] = toFloat(from[i]);
}

template <typename Sample>
[[gnu::noinline]] void interleavePair(const Sample* __restrict left, const Sample* __restrict right,
                                      float* __restrict into, std::size_t frames) {
  std::size_t i = 0;
  for (; i + kBlock <= frames; i += kBlock) {
    for (std::size_t k = 0; k < kBlock; ++k) {
      into[2 * (i + k)] = toFloat(left[i + k]);
      into[2 * (i + k) + 1] = toFloat(right[i + k]);
    }
  }
  for (; i < frames; ++i) {
    into[2 * i] = toFloat(left[i]);
    into[2 * i + 1] = toFloat(right[i]);
  }
}

template <typename Sample>
void convert(const AVFrame& frame, std::size_t from, std::span<float> into) {
  const auto channels = static_cast<std::size_t>(frame.ch_layout.nb_channels);
  const std::size_t frames = into.size() / channels;
  const auto plane = [&](std::size_t index) {
    return reinterpret_cast<const Sample*>(frame.extended_data[index]);
  };
  if (channels == 1 || av_sample_fmt_is_planar(static_cast<AVSampleFormat>(frame.format)) == 0) {
    convertRun(plane(0) + from * channels, into.data(), into.size());
  } else if (channels == 2) {
    interleavePair(plane(0) + from, plane(1) + from, into.data(), frames);
  } else {
    for (std::size_t channel = 0; channel < channels; ++channel) {
      const Sample* samples = plane(channel) + from;
      for (std::size_t i = 0; i < frames; ++i) into[i * channels + channel] = toFloat(samples[i]);
    }
  }
}

}  // namespace

void FrameConverter::setChannels(int channels) {
  format_.channels = channels;
  map_.reset();
}

bool FrameConverter::continues(const AVFrame& frame) const {
  if (!resampler_) return frame.sample_rate == format_.sampleRate;
  return frame.sample_rate == resamplerRate_ && frame.format == resamplerSampleFormat_ &&
         frame.ch_layout.nb_channels == resamplerChannels_;
}

std::size_t FrameConverter::load(AVFrame& frame) {
  av_frame_unref(frame_.get());
  if (av_channel_layout_compare(&frame.ch_layout, &layout_.get()) != 0) {
    layout_ = ChannelLayout(frame.ch_layout);
    map_.reset();
  }
  if (!resampler_) {
    av_frame_move_ref(frame_.get(), &frame);
    return static_cast<std::size_t>(frame_->nb_samples);
  }
  return resample(&frame);
}

double FrameConverter::beginRun(const AVFrame& frame, double position) {
  reset();
  if (continues(frame)) return position;
  startResampler(frame);
  constexpr int kMaxPeriod = 1'280;  // The longest between any two usual rates.
  const double step = static_cast<double>(format_.sampleRate) / frame.sample_rate;
  const auto error = [&](int frames) {
    return std::abs(std::remainder(position - frames * step, 1.0));
  };
  const int period =
      std::min(frame.sample_rate / std::gcd(frame.sample_rate, format_.sampleRate), kMaxPeriod);
  int silence = 0;
  for (int frames = 1; frames < period; ++frames) {
    if (error(frames) < error(silence)) silence = frames;
  }
  check(swr_inject_silence(resampler_.get(), silence), "Resampling");

  return position - silence * step;
}

std::size_t FrameConverter::flush() {
  av_frame_unref(frame_.get());
  const std::size_t frames = resampler_ ? resample(nullptr) : 0;
  reset();
  return frames;
}

void FrameConverter::startResampler(const AVFrame& frame) {
  resamplerRate_ = frame.sample_rate;
  resamplerSampleFormat_ = frame.format;
  resamplerChannels_ = frame.ch_layout.nb_channels;
  // FFmpeg 5.1 declares the layouts as changeable, though it only reads them.
  AVChannelLayout layout = ChannelLayout(resamplerChannels_).get();
  SwrContext* created = nullptr;
  int result =
      swr_alloc_set_opts2(&created, &layout, AV_SAMPLE_FMT_FLT, format_.sampleRate, &layout,
                          static_cast<AVSampleFormat>(frame.format), frame.sample_rate, 0, nullptr);
  resampler_.reset(created);
  // By default 16-bit samples would be resampled as such.
  if (result >= 0)
    result = av_opt_set_sample_fmt(created, "internal_sample_fmt", AV_SAMPLE_FMT_FLTP, 0);
  if (result >= 0) result = swr_init(created);
  if (result < 0) reset();
  check(result, "Converting a change of sample rate");
}

std::size_t FrameConverter::resample(const AVFrame* frame) {
  const int inputFrames = frame == nullptr ? 0 : frame->nb_samples;
  const int room = check(swr_get_out_samples(resampler_.get(), inputFrames), "Resampling");
  const auto channels = static_cast<std::size_t>(resamplerChannels_);
  converted_.resize(static_cast<std::size_t>(room) * channels);
  auto* output = reinterpret_cast<std::uint8_t*>(converted_.data());
  const auto** input =
      frame == nullptr ? nullptr : const_cast<const std::uint8_t**>(frame->extended_data);
  const int made =
      check(swr_convert(resampler_.get(), &output, room, input, inputFrames), "Resampling");
  return static_cast<std::size_t>(made);
}

void FrameConverter::copy(std::size_t from, std::span<float> into) {
  if (layout_.channels() == format_.channels) {
    copyUnmapped(from, into);
    return;
  }
  if (!map_) map_.emplace(usableLayout(layout_.get()), format_.channels);
  const auto channels = static_cast<std::size_t>(format_.channels);
  while (!into.empty()) {
    const std::size_t frames = std::min(into.size() / channels, kMapChunkFrames);
    unmapped_.resize(frames * static_cast<std::size_t>(layout_.channels()));
    copyUnmapped(from, unmapped_);
    map_->apply(unmapped_.data(), into.data(), frames);
    from += frames;
    into = into.subspan(frames * channels);
  }
}

void FrameConverter::copyUnmapped(std::size_t from, std::span<float> into) const {
  switch (av_get_packed_sample_fmt(static_cast<AVSampleFormat>(frame_->format))) {
    case AV_SAMPLE_FMT_U8:
      convert<std::uint8_t>(*frame_, from, into);
      break;
    case AV_SAMPLE_FMT_S16:
      convert<std::int16_t>(*frame_, from, into);
      break;
    case AV_SAMPLE_FMT_S32:
      convert<std::int32_t>(*frame_, from, into);
      break;
    case AV_SAMPLE_FMT_S64:
      convert<std::int64_t>(*frame_, from, into);
      break;
    case AV_SAMPLE_FMT_FLT:
      convert<float>(*frame_, from, into);
      break;
    case AV_SAMPLE_FMT_DBL:
      convert<double>(*frame_, from, into);
      break;
    default:
      convertRun(converted_.data() + from * static_cast<std::size_t>(layout_.channels()),
                 into.data(), into.size());
  }
}

}  // namespace playclock
