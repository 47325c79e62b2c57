#pragma once

#include <cstddef>

/// The loops that the audio callback spends its time in. Each gives the same bits on every
/// processor, whichever instructions it runs on.
namespace playclock::kernels {

/// The length of the interpolation filter.
constexpr int kTaps = 32;

/// `into[i] += from[i] * gain`.
void addScaled(float* into, const float* from, std::size_t count, float gain) noexcept;

/// The sum of `samples[i] * (taps[i] + slopes[i] * blend)` over `kTaps` values.
float convolve(const float* samples, const float* taps, const float* slopes, float blend) noexcept;

}  // namespace playclock::kernels
