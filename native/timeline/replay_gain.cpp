#include "timeline/replay_gain.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace playclock {
namespace {

/// R128 tags aim at -23 LUFS and ReplayGain at -18, so this makes a mixed list equally loud.
constexpr double kR128ToReplayGainDb = 5;
/// R128 tags are Q7.8 fixed-point decibels.
constexpr double kR128StepsPerDb = 256;
/// Scanners write nothing like this much, so a tag that asks for more is damaged.
constexpr double kMaxGainDb = 64;

/// Reads the start of "-6.50 dB" or "+1,25dB". Taggers use their locale's decimal mark, and the C
/// library's parsers would use ours.
std::optional<double> leadingNumber(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  std::optional<double> digits;
  double divisor = 1;
  bool fraction = false;
  for (const char letter : text) {
    if (letter >= '0' && letter <= '9') {
      digits = digits.value_or(0) * 10 + (letter - '0');
      if (fraction) divisor *= 10;
    } else if ((letter == '.' || letter == ',') && !fraction) {
      fraction = true;
    } else {
      break;
    }
  }
  if (!digits || !std::isfinite(*digits / divisor)) return std::nullopt;
  return (negative ? -*digits : *digits) / divisor;
}

std::optional<double> numberIn(const MediaInfo& info, const std::string& key) {
  if (const auto tag = info.tags.find(key); tag != info.tags.end()) {
    return leadingNumber(tag->second);
  }
  if (!info.audio) return std::nullopt;
  const auto tag = info.audio->tags.find(key);
  return tag == info.audio->tags.end() ? std::nullopt : leadingNumber(tag->second);
}

std::optional<double> gainDb(const MediaInfo& info, const std::string& scope) {
  auto gain = numberIn(info, "replaygain_" + scope + "_gain");
  if (const auto steps = numberIn(info, "r128_" + scope + "_gain")) {
    gain = *steps / kR128StepsPerDb + kR128ToReplayGainDb;
  }
  return gain && std::abs(*gain) <= kMaxGainDb ? gain : std::nullopt;
}

}  // namespace

double replayGainFactor(const MediaInfo& info, ReplayGainMode mode, double preampDb) {
  if (mode == ReplayGainMode::Off) return 1;
  const bool album = mode == ReplayGainMode::Album;
  for (const std::string scope : {album ? "album" : "track", album ? "track" : "album"}) {
    const auto gain = gainDb(info, scope);
    if (!gain) continue;
    const double factor = std::pow(10, (*gain + preampDb) / 20);
    const double peak = numberIn(info, "replaygain_" + scope + "_peak").value_or(0);
    return peak > 0 ? std::min(factor, 1 / peak) : factor;
  }
  return 1;
}

}  // namespace playclock
