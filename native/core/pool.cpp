#include "core/pool.h"

#include <algorithm>
#include <cstdlib>
#include <thread>
#include <utility>

#include "core/thread.h"
#include "core/units.h"

namespace playclock {
namespace {

// Two threads keep a long open from starving playback on one core; past eight, decoding audio
// gains nothing.
constexpr int kMinThreads = 2;
constexpr int kMaxThreads = 8;
constexpr std::chrono::milliseconds kHaltPatience{500};

thread_local bool countsAsAvailable = false;

}  // namespace

Pool& Pool::shared() {
  // Never destroyed: a thread blocked in a read may outlast main().
  static Pool* const pool = new Pool();
  return *pool;
}

Pool::Pool()
    : size_(std::clamp(static_cast<int>(std::thread::hardware_concurrency()), kMinThreads,
                       kMaxThreads)) {
  std::atexit([] { shared().halt(); });
}

void Pool::post(std::int64_t deadlineNanos, Task task) {
  const std::lock_guard lock(mutex_);
  ready_.emplace(deadlineNanos, std::move(task));
  findThread();
}

void Pool::postAfter(std::int64_t notBeforeNanos, std::int64_t deadlineNanos, Task task) {
  const std::lock_guard lock(mutex_);
  const auto entry = timed_.emplace(notBeforeNanos, Timed{deadlineNanos, std::move(task)});
  if (entry == timed_.begin()) findThread();
}

void Pool::halt() {
  std::unique_lock lock(mutex_);
  halted_ = true;
  quiet_.wait_for(lock, kHaltPatience, [this] { return running_ == 0; });
}

void Pool::findThread() {
  if (available_ > running_) wake_.notify_one();
  const auto wanted =
      std::min<std::size_t>(size_, running_ + std::max<std::size_t>(ready_.size(), 1));
  if (halted_ || std::cmp_greater_equal(available_, wanted)) return;
  startThread("playclock-pool", [this] { work(); }).detach();
  ++available_;
}

void Pool::promoteDueTasks() {
  const std::int64_t now = monotonicNanos();
  while (!timed_.empty() && timed_.begin()->first <= now) {
    Timed due = std::move(timed_.extract(timed_.begin()).mapped());
    ready_.emplace(due.deadlineNanos, std::move(due.task));
  }
}

void Pool::work() {
  countsAsAvailable = true;
  std::unique_lock lock(mutex_);
  while (!halted_ && available_ <= size_) {
    promoteDueTasks();
    if (ready_.empty()) {
      if (timed_.empty()) {
        wake_.wait(lock);
      } else {
        wake_.wait_until(lock, toTimePoint(timed_.begin()->first));
      }
      continue;
    }
    Task task = std::move(ready_.extract(ready_.begin()).mapped());
    ++running_;
    if (!ready_.empty()) findThread();
    lock.unlock();
    task();
    task = nullptr;  // What it captured is released outside the lock.
    lock.lock();
    if (--running_ == 0) quiet_.notify_all();
  }
  --available_;
  wake_.notify_one();  // This thread may have been the one watching the timers.
}

BlockingScope::BlockingScope() : counted_(std::exchange(countsAsAvailable, false)) {
  if (!counted_) return;
  Pool& pool = Pool::shared();
  const std::lock_guard lock(pool.mutex_);
  --pool.available_;
  if (--pool.running_ == 0) pool.quiet_.notify_all();
  if (!pool.ready_.empty() || !pool.timed_.empty()) pool.findThread();
}

BlockingScope::~BlockingScope() {
  if (!counted_) return;
  Pool& pool = Pool::shared();
  const std::lock_guard lock(pool.mutex_);
  ++pool.available_;
  ++pool.running_;
  countsAsAvailable = true;
}

}  // namespace playclock
