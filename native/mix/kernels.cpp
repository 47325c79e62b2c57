#include "mix/kernels.h"

#include <cstring>

namespace playclock::kernels {
namespace {

// One AVX2 register, or two of SSE or NEON.
constexpr std::size_t kLanes = 8;
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));

[[gnu::always_inline]] inline void addScaledLoop(float* into, const float* from, std::size_t count,
                                                 float gain) noexcept {
  std::size_t i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    Lanes sum;
    Lanes samples;
    std::memcpy(&sum, into + i, sizeof sum);
    std::memcpy(&samples, from + i, sizeof samples);
    sum += samples * gain;
    std::memcpy(into + i, &sum, sizeof sum);
  }
  for (; i < count; ++i) into[i] += from[i] * gain;
}

[[gnu::always_inline]] inline float convolveLoop(const float* samples, const float* taps,
                                                 const float* slopes, float blend) noexcept {
  Lanes sum{};
  for (std::size_t i = 0; i < kTaps; i += kLanes) {
    Lanes sample;
    Lanes tap;
    Lanes slope;
    std::memcpy(&sample, samples + i, sizeof sample);
    std::memcpy(&tap, taps + i, sizeof tap);
    std::memcpy(&slope, slopes + i, sizeof slope);
    sum += sample * (tap + slope * blend);
  }
  return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
}

#if defined(__x86_64__)
#define PLAYCLOCK_WIDE [[gnu::target("avx2")]]
const bool kWide = (__builtin_cpu_init(), __builtin_cpu_supports("avx2") != 0);
#else
#define PLAYCLOCK_WIDE
constexpr bool kWide = false;
#endif

PLAYCLOCK_WIDE void addScaledWide(float* into, const float* from, std::size_t count,
                                  float gain) noexcept {
  addScaledLoop(into, from, count, gain);
}

PLAYCLOCK_WIDE float convolveWide(const float* samples, const float* taps, const float* slopes,
                                  float blend) noexcept {
  return convolveLoop(samples, taps, slopes, blend);
}

}  // namespace

void addScaled(float* into, const float* from, std::size_t count, float gain) noexcept {
  if (kWide) {
    addScaledWide(into, from, count, gain);
  } else {
    addScaledLoop(into, from, count, gain);
  }
}

float convolve(const float* samples, const float* taps, const float* slopes, float blend) noexcept {
  return kWide ? convolveWide(samples, taps, slopes, blend)
               : convolveLoop(samples, taps, slopes, blend);
}

}  // namespace playclock::kernels
