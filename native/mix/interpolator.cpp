#include "mix/interpolator.h"

#include <array>
#include <cmath>
#include <numbers>

namespace playclock {
namespace {

using kernels::kTaps;

constexpr int kPhases = 256;
// A Kaiser window that keeps errors under -100 dB up to 0.4 of the sample rate.
constexpr double kBeta = 10;
constexpr auto kPlaneFrames =
    static_cast<std::int64_t>(Interpolator::kMaxFrames * Interpolator::kMaxStep) + kTaps + 1;

static_assert(Interpolator::kReach <= Ring::kHistoryFrames);

double besselI0(double x) {
  double sum = 1;
  for (double k = 1, term = 1; term > 1e-15; ++k) {
    term *= x * x / (4 * k * k);
    sum += term;
  }
  return sum;
}

std::array<double, kTaps> filterFor(double fraction) {
  std::array<double, kTaps> taps{};
  double sum = 0;
  for (int i = 0; i < kTaps; ++i) {
    const double x = static_cast<double>(i + 1 - Interpolator::kReach) - fraction;
    const double edge = x / Interpolator::kReach;
    const double angle = std::numbers::pi * x;
    const double whole = x == 0 ? 1 : 0;
    const double sinc = x == std::round(x) ? whole : std::sin(angle) / angle;
    taps[i] = sinc * besselI0(kBeta * std::sqrt(1 - edge * edge));
    sum += taps[i];
  }
  for (double& tap : taps) tap /= sum;
  return taps;
}

}  // namespace

Position Position::plus(double frames) const noexcept {
  const double whole = std::floor(fraction + frames);
  return {index + static_cast<std::int64_t>(whole), fraction + frames - whole};
}

struct Interpolator::Table {
  struct Phase {
    std::array<float, kTaps> taps;
    std::array<float, kTaps> slopes;  // Towards the next phase.
  };
  std::array<Phase, kPhases> phases;
};

const Interpolator::Table& Interpolator::table() {
  static const Table table = [] {
    Table made{};
    auto next = filterFor(0);
    for (int phase = 0; phase < kPhases; ++phase) {
      const auto taps = next;
      next = filterFor(static_cast<double>(phase + 1) / kPhases);
      for (int i = 0; i < kTaps; ++i) {
        made.phases[phase].taps[i] = static_cast<float>(taps[i]);
        made.phases[phase].slopes[i] = static_cast<float>(next[i] - taps[i]);
      }
    }
    return made;
  }();
  return table;
}

Interpolator::Interpolator(int channels)
    : table_(table()),
      channels_(channels),
      planes_(kPlaneFrames * channels),
      result_(kMaxFrames * channels) {}

std::span<const float> Interpolator::read(const Ring& ring, std::int64_t written, Position from,
                                          double step, std::int64_t frames) noexcept {
  const std::int64_t first = from.index + 1 - kReach;
  const std::int64_t count =
      static_cast<std::int64_t>(from.fraction + step * static_cast<double>(frames - 1)) + kTaps;
  const float* const samples = ring.at(0, 1).data();
  const std::int64_t mask = ring.capacity() - 1;
  for (int channel = 0; channel < channels_; ++channel) {
    float* const plane = planes_.data() + channel * kPlaneFrames;
    for (std::int64_t i = 0; i < count; ++i) {
      const std::int64_t index = first + i;
      plane[i] = index >= 0 && index < written ? samples[(index & mask) * channels_ + channel] : 0;
    }
  }

  float* into = result_.data();
  for (std::int64_t frame = 0; frame < frames; ++frame) {
    const double place = (from.fraction + step * static_cast<double>(frame)) * kPhases;
    const auto whole = static_cast<std::int64_t>(place);
    const Table::Phase& phase = table_.phases[whole % kPhases];
    const auto blend = static_cast<float>(place - static_cast<double>(whole));
    for (int channel = 0; channel < channels_; ++channel) {
      *into++ = kernels::convolve(planes_.data() + channel * kPlaneFrames + whole / kPhases,
                                  phase.taps.data(), phase.slopes.data(), blend);
    }
  }
  return {result_.data(), into};
}

}  // namespace playclock
