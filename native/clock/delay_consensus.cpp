#include "clock/delay_consensus.h"

#include <algorithm>
#include <cstddef>

namespace playclock {
namespace {

// Undisturbed estimates lie this close. Disturbed ones are spread over several milliseconds.
constexpr std::int64_t kAgreementNanos = 300'000;

}  // namespace

std::optional<std::int64_t> delayConsensus(std::vector<std::int64_t> estimatesNanos) {
  std::sort(estimatesNanos.begin(), estimatesNanos.end());
  std::optional<std::int64_t> agreed;
  std::int64_t narrowest = kAgreementNanos;
  for (std::size_t i = 1; i + 1 < estimatesNanos.size(); ++i) {
    const std::int64_t width = estimatesNanos[i + 1] - estimatesNanos[i - 1];
    if (width > narrowest) continue;
    narrowest = width;
    agreed = estimatesNanos[i];
  }
  return agreed;
}

std::int64_t delayCompromise(std::vector<std::int64_t> estimatesNanos) {
  std::sort(estimatesNanos.begin(), estimatesNanos.end());
  // Of two in the middle it takes the longer, as a disturbed estimate is mostly too short.
  return estimatesNanos[estimatesNanos.size() / 2];
}

}  // namespace playclock
