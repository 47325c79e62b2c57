#include "timeline/warning_queue.h"

#include <algorithm>
#include <utility>

namespace playclock {
namespace {

/// Bounds both what is remembered, and what waits for a blocked event loop.
constexpr std::size_t kMaxWarnings = 256;

}  // namespace

void WarningQueue::add(Warning warning) {
  const std::lock_guard lock(mutex_);
  if (waiting_.size() == kMaxWarnings || std::ranges::find(recent_, warning) != recent_.end()) {
    return;
  }
  if (recent_.size() == kMaxWarnings) recent_.pop_front();
  recent_.push_back(warning);
  waiting_.push_back(std::move(warning));
  onNews_();
}

std::vector<Warning> WarningQueue::take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(waiting_, {});
}

}  // namespace playclock
