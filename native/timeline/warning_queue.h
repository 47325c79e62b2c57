#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <vector>

#include "core/warning.h"

namespace playclock {

/// Holds the warnings of a timeline's sources until JavaScript takes them. Any thread may use it.
class WarningQueue {
 public:
  /// `onNews` is called for each warning that is kept.
  explicit WarningQueue(std::function<void()> onNews) : onNews_(std::move(onNews)) {}

  /// Drops a warning that was given lately: every loop and seek decodes the same damage again.
  void add(Warning warning);
  std::vector<Warning> take();

 private:
  const std::function<void()> onNews_;
  std::mutex mutex_;
  std::vector<Warning> waiting_;
  std::deque<Warning> recent_;
};

}  // namespace playclock
