#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace playclock {

/// The middle of the three closest estimates of a card's delay, if those agree.
std::optional<std::int64_t> delayConsensus(std::vector<std::int64_t> estimatesNanos);

/// The best guess where no three agree: the median. There must be at least one estimate.
std::int64_t delayCompromise(std::vector<std::int64_t> estimatesNanos);

}  // namespace playclock
