#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <mutex>

namespace playclock {

/// Recurring work on the pool. `run` is never on two threads at once, so what only it touches,
/// such as an FFmpeg context, needs no lock. Own it through a `shared_ptr`; a pending run does not
/// keep it alive.
class Job : public std::enable_shared_from_this<Job> {
 public:
  Job() = default;
  virtual ~Job() = default;
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

 protected:
  /// Asks for one more `run`, no sooner than `notBeforeNanos` and as urgent as `deadlineNanos`
  /// (both on the monotonic clock). Requests coalesce into the earliest. Any thread.
  void schedule(std::int64_t notBeforeNanos, std::int64_t deadlineNanos);
  void scheduleNow();

  virtual void run() noexcept = 0;

 private:
  static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

  void submit();
  void execute(std::uint64_t ticket);

  std::mutex mutex_;
  std::int64_t notBeforeNanos_ = kNever;
  std::int64_t deadlineNanos_ = kNever;
  std::uint64_t ticket_ = 0;  // Only the pool task that holds the newest ticket runs.
  bool running_ = false;
};

}  // namespace playclock
