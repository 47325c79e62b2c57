#include "video/color/tone_map.h"

#include <algorithm>
#include <cmath>

namespace playclock::video {
namespace {

// The curves are those of BT.2100, and the level of white is that of BT.2408.
constexpr float kReferenceWhiteNits = 203;
constexpr float kPqPeakNits = 10'000;
constexpr float kHlgPeakNits = 1'000;
// Light up to this share of reference white is shown as it is. White itself comes out at 0.85.
constexpr float kKnee = 0.7F;

float pqNits(float signal) {
  constexpr float kM1 = 2610.0F / 16384;
  constexpr float kM2 = 2523.0F / 32;
  constexpr float kC1 = 3424.0F / 4096;
  constexpr float kC2 = 2413.0F / 128;
  constexpr float kC3 = 2392.0F / 128;
  const float power = std::pow(std::min(signal, 1.0F), 1 / kM2);
  return kPqPeakNits * std::pow(std::max(power - kC1, 0.0F) / (kC2 - kC3 * power), 1 / kM1);
}

float hlgSceneLight(float signal) {
  constexpr float kA = 0.17883277F;
  constexpr float kB = 0.28466892F;
  constexpr float kC = 0.55991073F;
  return signal <= 0.5F ? signal * signal / 3 : (std::exp((signal - kC) / kA) + kB) / 12;
}

Rgb hlgNits(Rgb signal) {
  // BT.2100 applies its system gamma of 1.2 to luminance, but zimg, and so most files that ffmpeg
  // converted, to each channel. This split is about as near to both, and greys are exact in either.
  constexpr float kOnLuminance = 0.14F;
  constexpr float kOnChannel = 0.06F;
  Rgb light{};
  std::ranges::transform(signal, light.begin(), hlgSceneLight);
  const float luminance = 0.2627F * light[0] + 0.678F * light[1] + 0.0593F * light[2];
  const float gain = kHlgPeakNits * std::pow(luminance, kOnLuminance);
  for (float& value : light) value *= gain * std::pow(value, kOnChannel);
  return light;
}

/// Leaves the knee with a slope of 1, and never quite reaches 1.
float rolledOff(float light) {
  const float excess = (light - kKnee) / (1 - kKnee);
  return kKnee + (1 - kKnee) * excess / (1 + excess);
}

}  // namespace

Rgb toneMapped(Rgb signal, AVColorTransferCharacteristic transfer) {
  Rgb light = transfer == AVCOL_TRC_SMPTE2084
                  ? Rgb{pqNits(signal[0]), pqNits(signal[1]), pqNits(signal[2])}
                  : hlgNits(signal);
  // One gain for all three keeps the hue.
  const float brightest = std::ranges::max(light) / kReferenceWhiteNits;
  const float gain = brightest > kKnee ? rolledOff(brightest) / brightest : 1;
  for (float& value : light) value *= gain / kReferenceWhiteNits;
  return light;
}

}  // namespace playclock::video
