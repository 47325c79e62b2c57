#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>

namespace playclock {

/// The process-wide threads that open, decode and close media: one for each core, plus one for
/// each that is inside a `BlockingScope`. Times are readings of `monotonicNanos`.
class Pool {
 public:
  using Task = std::function<void()>;

  static Pool& shared();

  /// Runs `task` as soon as a thread is free, earliest deadline first. It must not throw.
  void post(std::int64_t deadlineNanos, Task task);
  /// As `post`, but not before `notBeforeNanos`.
  void postAfter(std::int64_t notBeforeNanos, std::int64_t deadlineNanos, Task task);
  /// Starts no more tasks, and waits briefly for those running. For the end of the process, when
  /// the libraries that tasks use are about to be torn down.
  void halt();

 private:
  friend class BlockingScope;
  struct Timed {
    std::int64_t deadlineNanos;
    Task task;
  };

  Pool();
  void work();
  void promoteDueTasks();
  void findThread();

  const int size_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable quiet_;
  std::multimap<std::int64_t, Task> ready_;
  std::multimap<std::int64_t, Timed> timed_;
  int available_ = 0;  // Threads that are not in a BlockingScope.
  int running_ = 0;    // Those of them that are in a task.
  bool halted_ = false;
};

/// Marks a wait of unknown length, such as for a network source, or a long computation such as a
/// scan of a whole file. The pool runs another thread meanwhile, so that other voices are not held
/// up. Scopes may nest, and do nothing off the pool.
class BlockingScope {
 public:
  BlockingScope();
  ~BlockingScope();
  BlockingScope(const BlockingScope&) = delete;
  BlockingScope& operator=(const BlockingScope&) = delete;

 private:
  bool counted_;
};

}  // namespace playclock
