#pragma once

#include <chrono>
#include <cstdint>

namespace playclock {

constexpr std::int64_t kNanosPerSecond = 1'000'000'000;
constexpr std::int64_t kNanosPerMilli = 1'000'000;

/// `value * numerator / denominator` without overflow, rounded to nearest with halves upward.
constexpr std::int64_t rescale(std::int64_t value, std::int64_t numerator,
                               std::int64_t denominator) {
  const __int128 twice = static_cast<__int128>(value) * numerator * 2 + denominator;
  const __int128 divisor = static_cast<__int128>(denominator) * 2;
  return static_cast<std::int64_t>(twice / divisor - (twice % divisor < 0 ? 1 : 0));
}

constexpr std::int64_t framesToNanos(std::int64_t frames, int sampleRate) {
  return rescale(frames, kNanosPerSecond, sampleRate);
}

constexpr std::int64_t nanosToFrames(std::int64_t nanos, int sampleRate) {
  return rescale(nanos, sampleRate, kNanosPerSecond);
}

/// The monotonic clock. Safe in the audio callback.
inline std::int64_t monotonicNanos() noexcept {
  const auto sinceEpoch = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::nanoseconds>(sinceEpoch).count();
}

/// A reading of `monotonicNanos` in the form that condition variables wait for.
inline std::chrono::steady_clock::time_point toTimePoint(std::int64_t nanos) noexcept {
  return std::chrono::steady_clock::time_point(std::chrono::nanoseconds(nanos));
}

}  // namespace playclock
