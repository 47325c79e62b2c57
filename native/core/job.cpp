#include "core/job.h"

#include <algorithm>

#include "core/pool.h"
#include "core/units.h"

namespace playclock {

void Job::schedule(std::int64_t notBeforeNanos, std::int64_t deadlineNanos) {
  const std::lock_guard lock(mutex_);
  if (notBeforeNanos >= notBeforeNanos_ && deadlineNanos >= deadlineNanos_) return;
  notBeforeNanos_ = std::min(notBeforeNanos_, notBeforeNanos);
  deadlineNanos_ = std::min(deadlineNanos_, deadlineNanos);
  if (!running_) submit();
}

void Job::scheduleNow() { schedule(0, monotonicNanos()); }

void Job::submit() {
  auto task = [weak = weak_from_this(), ticket = ++ticket_] {
    if (const auto job = weak.lock()) job->execute(ticket);
  };
  if (notBeforeNanos_ <= monotonicNanos()) {
    Pool::shared().post(deadlineNanos_, std::move(task));
  } else {
    Pool::shared().postAfter(notBeforeNanos_, deadlineNanos_, std::move(task));
  }
}

void Job::execute(std::uint64_t ticket) {
  std::unique_lock lock(mutex_);
  if (ticket != ticket_) return;
  notBeforeNanos_ = deadlineNanos_ = kNever;
  running_ = true;
  lock.unlock();
  run();
  lock.lock();
  running_ = false;
  if (notBeforeNanos_ != kNever) submit();
}

}  // namespace playclock
